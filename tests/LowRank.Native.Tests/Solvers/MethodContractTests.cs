using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Matrices;
using LowRank.Native.Solvers;
using static LowRank.Native.Tests.SolverChecks;

namespace LowRank.Native.Tests.Solvers;

/// <summary>What every method in the catalogue promises.</summary>
public sealed class MethodContractTests
{
    private const int Rank = 2;

    private static readonly PlantedProblem Problem = PlantedProblem.Draw(
        OperatorKind.Entries,
        24,
        18,
        Rank,
        330,
        seed: 1
    );

    public static TheoryData<SolverKind> Methods => [.. Catalogue.All.Select(entry => entry.Kind)];

    public static TheoryData<SolverKind> Solvers =>
        [.. Catalogue.All.Where(entry => entry.Factory is not null).Select(entry => entry.Kind)];

    [Fact]
    public void TheCatalogueListsEveryKindOnce() =>
        Assert.Equal(Enum.GetValues<SolverKind>(), Catalogue.AutoAnd(_ => true));

    [Theory]
    [MemberData(nameof(Methods))]
    public void RefusesWhatItsEntrySaysItCannotTake(SolverKind kind)
    {
        var entry = Catalogue.Of(kind);
        var dct = PlantedProblem.Draw(OperatorKind.Dct, 12, 10, Rank, 100, seed: 1);
        var onDct = Record.Exception(() => AssertRecovers(entry.Create(dct.Operator, Rank, new()), dct, 1e-3));
        var withoutRank = Record.Exception(() => entry.Create(Problem.Operator, null, new()).Dispose());
        Assert.Equal(entry.Takes == Input.AnyOperator ? null : typeof(ArgumentException), onDct?.GetType());
        Assert.Equal(
            entry.Rank == RankUse.Needs || entry.Factory is null ? typeof(ArgumentException) : null,
            withoutRank?.GetType()
        );
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void FindsAPlantedMatrixAtAnyScaleAndItsModelAgrees(SolverKind kind)
    {
        // An estimator that shrinks every component takes some of the data for noise.
        double allowed = Catalogue.Of(kind).Rank == RankUse.Shrinks ? 0.25 : 1e-3;
        foreach (double scale in new[] { 1, 1e-200, 1e200 })
        {
            using var solver = Create(kind);
            double[] answer = new double[Problem.Truth.Length];
            var result = solver.Solve([.. Problem.Y.Select(value => scale * value)], Problem.View(answer));
            var model = solver.ToModel();
            Assert.True(result.Succeeded, result.ToString());
            Assert.Equal((Rank, Rank), (result.Rank, model.Rank));
            Assert.InRange(Problem.ErrorOf([.. answer.Select(value => value / scale)]), 0, allowed);
            Assert.All(answer.Index(), cell =>
                Assert.Equal(cell.Item / scale, model.Unclipped(cell.Index % 24, cell.Index / 24) / scale, 1e-9)
            );
        }
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void ARepeatedSolveAllocatesNothing(SolverKind kind) =>
        AssertRepeatsWithoutAllocating(Create(kind, new() { Threads = 2 }), Problem);

    [Theory]
    [MemberData(nameof(Solvers))]
    public void TheObserverSeesEveryIterationAndTheTrueError(SolverKind kind)
    {
        List<IterationInfo> seen = [];
        var (result, error) = Solve(Create(kind, new() { Observer = seen.Add, Truth = Problem.Truth }), Problem);
        Assert.Equal(Enumerable.Range(1, result.Iterations), seen.Select(info => info.Iteration));
        Assert.Equal(error, seen[^1].RelativeError, 0.01);
        Assert.InRange(error, 0, 0.25);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void AnInterruptedSolveSaysSoAndLeavesAFiniteAnswer(SolverKind kind)
    {
        using var solver = Create(kind);
        double[] answer = new double[Problem.Truth.Length];
        Assert.Equal(
            StopReason.Cancelled,
            solver.Solve(Problem.Y, Problem.View(answer), cancellation: new(canceled: true)).Stop
        );
        Assert.True(answer.All(double.IsFinite));
        Assert.Equal(
            StopReason.TimeLimit,
            Solve(Create(kind, new() { TimeLimit = TimeSpan.Zero }), Problem).Result.Stop
        );
        Assert.Equal(StopReason.IterationLimit, Solve(Create(kind, new() { MaxIterations = 1 }), Problem).Result.Stop);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void ZerosAfterOtherDataGiveZeros(SolverKind kind)
    {
        using var solver = Create(kind);
        double[] answer = new double[Problem.Truth.Length];
        solver.Solve(Problem.Y, Problem.View(answer));
        var result = solver.Solve(new double[Problem.Y.Length], Problem.View(answer), warmStart: true);
        Assert.Equal((StopReason.Converged, 0, 0), (result.Stop, result.Rank, solver.ToModel().Rank));
        Assert.Equal(0, Vectors.MaxMagnitude(answer));
    }

    private static Solver Create(SolverKind kind, SolverOptions? options = null) =>
        Catalogue.Of(kind).Create(Problem.Operator, Rank, options ?? new());
}
