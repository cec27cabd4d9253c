using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Tests.Automatic;

public class DecayingSpectrumTests
{
    [Theory]
    [InlineData(150, 120, 1e3, 6000, 1e-6)]
    [InlineData(60, 400, 1e8, 8000, 1e-12)]
    [InlineData(150, 120, 10, 2700, 1e-6)]
    public void AGrowingRankRecoversExactData(int rows, int columns, double condition, int count, double tolerance)
    {
        var problem = PlantedProblem.Draw(OperatorKind.Dct, rows, columns, 8, count, seed: 1, condition: condition);
        var fit = Recovery.Fit(problem.Operator, problem.Y, new() { Tolerance = tolerance });
        Assert.Equal((SolverKind.Tarm, StopReason.Converged, 8), (fit.Solver, fit.Result.Stop, fit.Model.Rank));
        Assert.InRange(ErrorOf(fit, problem), 0, 4 * tolerance);
    }

    [Fact]
    public void UnderNoiseItBeatsLeastSquaresAndKnowsItsError()
    {
        var exact = PlantedProblem.Draw(OperatorKind.Dct, 200, 150, 16, 12_000, seed: 2, condition: 100);
        double size = Vectors.Norm(exact.Truth) / Math.Sqrt(exact.Truth.Length);
        var problem = PlantedProblem.Draw(OperatorKind.Dct, 200, 150, 16, 12_000, seed: 2, 0.1 * size, 100);
        var fit = Recovery.Fit(problem.Operator, problem.Y);
        var plain = Recovery.Fit(problem.Operator, problem.Y, new() { Rank = 16 });
        Assert.Equal((SolverKind.Tarm, StopReason.NoiseFloor), (fit.Solver, fit.Result.Stop));
        Assert.InRange(ErrorOf(fit, problem) / ErrorOf(plain, problem), 0, 0.9);
        Assert.InRange(fit.ValidationRmse.Value / size / double.Hypot(0.1, ErrorOf(fit, problem)), 0.93, 1.07);
    }

    [Fact]
    public void ARankPastTheMeasurementsIsNoSuccessButANearAnswer()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Dct, 100, 100, 36, 4000, seed: 3, condition: 1e3);
        var fit = Recovery.Fit(problem.Operator, problem.Y);
        Assert.False(fit.Succeeded);
        Assert.InRange(ErrorOf(fit, problem), 0, 0.15);
    }

    [Fact]
    public void TheShrinkersAlphaIsItsDivergence()
    {
        const int Rows = 240;
        const int Columns = 120;
        const int Rank = 6;
        const double Nudge = 1e-5;
        using var workspace = new Workspace(threads: 1);
        var random = new RandomStream(4);
        var shrinker = new OptimalShrinker(variance: 1, Rows, Columns, Rank);
        var (r, probe) = (workspace.Matrix(Rows, Columns), workspace.Matrix(Rows, Columns));
        var z = new Factorization(workspace, Rows, Columns, 0);
        random.FillNormal(r.Span);
        for (int k = 0; k < Rank; k++)
            r[k, k] += 25 + 10 * k;

        const int Probes = 12;
        var (alpha, measured) = (0.0, 0.0);
        for (int trial = 0; trial < Probes; trial++)
        {
            random.FillNormal(probe.Span);
            double before = Overlap();
            Vectors.AddScaled(Nudge, probe.Span, r.Span);
            measured += (Overlap() - before) / (Nudge * Rows * Columns * Probes);
        }

        Assert.InRange(alpha / measured, 0.97, 1.03);

        double Overlap()
        {
            Assert.True(z.TryAssignDense(r, 0));
            z.Truncate(Rank);
            alpha = shrinker.Alpha(z.S);
            foreach (ref double value in z.S)
                value = shrinker.Shrink(value);
            var dense = workspace.Matrix(Rows, Columns);
            z.Expand(dense);
            return Vectors.Dot(dense.Span, probe.Span);
        }
    }

    [Fact]
    public void ScarceCellsAreRecoveredThoughLinesPileUp()
    {
        int recovered = Enumerable
            .Range(0, 6)
            .Count(seed =>
            {
                var problem = PlantedProblem.Draw(OperatorKind.Entries, 300, 300, 5, 4000, seed, condition: 10);
                using var solver = new GaussNewtonSolver(problem.Operator, 5, new() { MaxIterations = 120 });
                return SolverChecks.Solve(solver, problem) is ({ Succeeded: true }, < 1e-3);
            });
        Assert.InRange(recovered, 5, 6);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(100)]
    public void AlsReachesRoundingWithItsKeptSystems(double condition)
    {
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 403, 301, 5, 24_000, seed: 5, condition: condition);
        var result = SolverChecks.AssertRecovers(
            new AlsSolver((SampledEntries)problem.Operator, 5, new() { Tolerance = 1e-12 }),
            problem,
            1e-11
        );
        Assert.InRange(result.Iterations, 1, 40);
        SolverChecks.AssertRepeatsWithoutAllocating(new AlsSolver((SampledEntries)problem.Operator, 5), problem);
    }

    private static double ErrorOf(Fit fit, PlantedProblem problem)
    {
        double[] answer = new double[problem.Truth.Length];
        fit.Model.CopyTo(problem.View(answer));
        return problem.ErrorOf(answer);
    }
}
