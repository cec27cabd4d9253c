using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Tests.Solvers;

/// <summary>A solver object claims no success on an answer that the measurements leave open.</summary>
public sealed class UniquenessTests
{
    [Theory]
    [InlineData(SolverKind.Tarm, false)]
    [InlineData(SolverKind.GaussNewton, false)]
    [InlineData(SolverKind.GaussNewton, true)]
    [InlineData(SolverKind.Als, false)]
    public void EvenTheTruthIsNoSuccessIfOthersFitAsWell(SolverKind kind, bool isUserDefined)
    {
        Assert.Equal((StopReason.Stalled, SolveWarnings.NotUnique), FromTheTruth(rank: 3));
        Assert.Equal((StopReason.Converged, SolveWarnings.None), FromTheTruth(rank: 2));

        // The blocks share two rows.
        (StopReason, SolveWarnings) FromTheTruth(int rank)
        {
            var problem = Patterned.Draw("hinge", rank);
            using var workspace = new Workspace(threads: 1);
            var truth = new Factorization(workspace, problem.Rows, problem.Columns, 0);
            Assert.True(truth.TryAssignDense(problem.TruthView, 1e-9));
            using var solver = Catalogue
                .Of(kind)
                .Create((isUserDefined ? problem.AsUserDefined() : problem).Operator, rank, new());
            solver.StartFrom(truth.ScaledU(), truth.V);
            var result = solver.Solve(problem.Y, cancellation: TestContext.Current.CancellationToken);
            return (result.Stop, result.Warnings);
        }
    }

    [Theory]
    [InlineData(SolverKind.Tarm, 0)]
    [InlineData(SolverKind.Als, 0.1)]
    [InlineData(SolverKind.GaussNewton, 0)]
    [InlineData(SolverKind.GaussNewton, 0.1)]
    [InlineData(SolverKind.Variational, 0)]
    [InlineData(SolverKind.Variational, 0.1)]
    [InlineData(SolverKind.BarmTable, 0.1)]
    public void OnABandASolverIsRightOrSaysThatItMayNotBe(SolverKind kind, double noise)
    {
        var problem = Patterned.Draw("band", noise: noise);
        int? rank = Catalogue.Of(kind).Rank == RankUse.Needs ? 4 : null;
        var (result, error) = SolverChecks.Solve(
            Catalogue.Of(kind).Create(problem.Operator, rank, new() { MaxIterations = 300 }),
            problem
        );
        Assert.InRange(result.RelativeResidual, 0, 0.6);
        Assert.True(
            error <= 1e-3 + 3 * noise || !result.Succeeded || result.Warnings != SolveWarnings.None,
            $"{result}, error {error}"
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.01)]
    public void TheTestAllocatesNothingInAReusedSolver(double noise)
    {
        var problem = Patterned.Draw("hinge", noise: noise);
        SolverChecks.AssertRepeatsWithoutAllocating(new GaussNewtonSolver(problem.Operator, 3), problem);
    }

    [Fact]
    public void ALineWithTooFewCellsIsFlagged()
    {
        var problem = Patterned.Draw(
            (row, column) => row == 7 ? column < 2 : Patterned.Named("scattered")(row, column),
            rank: 3
        );
        var (result, _) = SolverChecks.Solve(new GaussNewtonSolver(problem.Operator, 3), problem);
        Assert.Equal((StopReason.Converged, SolveWarnings.ThinLines), (result.Stop, result.Warnings));
    }

    [Fact]
    public void AFalseMinimumOfUnevenMeasurementsIsNoNoiseFloor()
    {
        int stuck = 0;
        for (int seed = 0; seed < 8; seed++)
        {
            var even = PlantedProblem.Draw(OperatorKind.Gaussian, 20, 20, 2, 300, seed);
            var uneven = new WeightedOperator(
                even.Operator,
                [.. Enumerable.Range(0, 300).Select(k => Math.Pow(10, -k / 30.0))]
            );
            uneven.Weigh(even.Y, even.Y);
            var (result, error) = SolverChecks.Solve(new TarmSolver(uneven, 2), even);
            stuck += result.Stop == StopReason.Stalled ? 1 : 0;
            Assert.True(error < 0.01 || !result.Succeeded, $"seed {seed}: {result}, error {error}");
        }
        Assert.InRange(stuck, 1, 8);
    }

    [Theory]
    [InlineData("scattered", true, false)]
    [InlineData("band", false, true)]
    [InlineData("corner", false, true)]
    [InlineData("hinge", false, true)]
    [InlineData("staircase", false, false)]
    public void MixingTellsScatteredCellsFromRemoteParts(string pattern, bool isEven, bool isRemote)
    {
        var mixing = Mixing.Of(Patterned.Draw(pattern, shuffled: true).Cells.Pattern, Team.Lone);
        Assert.Equal(new Mixing(isEven, !isEven, isRemote), mixing);
    }
}
