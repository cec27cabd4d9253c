using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Tests.Automatic;

/// <summary>Gaps in bands and blocks: what they determine is recovered, and what they do not is said.</summary>
public sealed class PatternTests
{
    public static TheoryData<string, bool> Determined =>
        new()
        {
            { "band", false },
            { "band", true },
            { "staircase", true },
            { "chain", true },
            { "corner", false },
        };

    [Theory]
    [MemberData(nameof(Determined))]
    public void ExactDataIsRecoveredAtItsRank(string pattern, bool shuffled)
    {
        var problem = Patterned.Draw(pattern, shuffled: shuffled, condition: 10);
        foreach (int? rank in (int?[])[null, 3, 5])
        {
            var fit = Complete(problem, new() { Rank = rank });
            Assert.Equal((StopReason.Converged, 3), (fit.Result.Stop, fit.Result.Rank));
            Assert.Empty(fit.Warnings);
            Assert.InRange(problem.ErrorOf(fit), 0, 1e-6);
        }
    }

    [Theory]
    [MemberData(nameof(Determined))]
    public void NoisyDataIsRecoveredWithAnHonestError(string pattern, bool shuffled)
    {
        const double Noise = 0.02;
        var problem = Patterned.Draw(pattern, noise: Noise, shuffled: shuffled);
        var fit = Complete(problem);
        double error = problem.ErrorOf(fit);
        Assert.Empty(fit.Warnings);
        Assert.InRange(error, 0, 1.5 * Noise);
        Assert.InRange(fit.ValidationRmse!.Value / double.Hypot(Noise, error), 0.8, 1.4);
    }

    [Fact]
    public void ABandGivenAsAnOperatorIsRecoveredToo()
    {
        var problem = Patterned.Draw("band");
        Assert.InRange(
            problem.ErrorOf(
                Recovery.Fit(problem.Operator, problem.Y, cancellation: TestContext.Current.CancellationToken)
            ),
            0,
            1e-6
        );
    }

    [Fact]
    public void BlocksThatShareTooFewRowsAreNoSuccessAndTheirOpenCellsHaveWideBars()
    {
        var fit = Complete(
            Patterned.Draw((row, column) => Patterned.Named("hinge")(row, column) && (row + column) % 11 != 0, rank: 3)
        );
        Assert.Equal(
            (StopReason.Stalled, SolveWarnings.NotUnique, 3),
            (fit.Result.Stop, fit.Result.Warnings, fit.Result.Rank)
        );
        Assert.Contains("not unique", fit.Warnings[0]);
        Assert.Matches("gaps of (58|60) rows.*60 columns", fit.Warnings[0]);
        Assert.InRange(fit.Model.StandardDeviation(5, 100), 0.7, 5);
        Assert.InRange(fit.Model.StandardDeviation(100, 5), 0.7, 5);
        Assert.InRange(fit.Model.StandardDeviation(5, 6), 0, 0.01);
    }

    [Fact]
    public void NoisyBlocksThatShareTooFewRowsSayThatNothingResemblesTheGaps()
    {
        var problem = Patterned.Draw("hinge", rank: 4, noise: 0.05);
        var fit = Complete(problem, new() { Solver = SolverKind.Variational });
        Assert.Contains(fit.Warnings, warning => warning.Contains("resemble the gaps"));
        Assert.InRange(fit.ValidationRmse!.Value / problem.ErrorOf(fit), 0.7, 4);
        Assert.InRange(fit.Model.StandardDeviation(5, 100), 0.5, 5);
    }

    [Fact]
    public void ASmoothMatrixUnderADctWithoutSignsIsRightOrWarnedOf()
    {
        const int Side = 32;
        double[] truth =
        [
            .. Enumerable
                .Range(0, Side * Side)
                .Select(at => Math.Exp(-(at % Side) / 20.0) * Math.Cos(at / Side / 10.0)),
        ];
        int wrong = 0;
        for (int seed = 0; seed < 6; seed++)
        {
            var dct = new PartialDct(Side, Side, new RandomStream(seed).Choose(400, truth.Length));
            var problem = new PlantedProblem(dct, new double[400], truth);
            dct.Forward(truth, problem.Y);
            var fit = Recovery.Fit(dct, problem.Y, cancellation: TestContext.Current.CancellationToken);
            wrong += problem.ErrorOf(fit) > 0.01 ? 1 : 0;
            Assert.True(problem.ErrorOf(fit) <= 0.01 || fit.Warnings.Count > 0, $"seed {seed}");
        }
        Assert.InRange(wrong, 1, 6);
    }

    [Fact]
    public void RecoveryOfNoisyMeasurementsReportsAHeldOutError()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Dct, 60, 50, 3, 1600, seed: 2, noise: 0.05);
        var fit = Recovery.Fit(problem.Operator, problem.Y, cancellation: TestContext.Current.CancellationToken);
        Assert.InRange(fit.ValidationRmse!.Value / double.Hypot(0.05, problem.ErrorOf(fit)), 0.8, 1.25);
    }

    [Fact]
    public void RunsAtTheEndOfRandomWalksAreHeldOutAsRuns()
    {
        var random = new RandomStream(3);
        double[,] truth = new double[200, 40];
        double[,] table = new double[200, 40];
        for (int row = 0; row < 200; row++)
        {
            for (int column = 0; column < 40; column++)
            {
                truth[row, column] =
                    (column == 0 ? 5 * random.NextNormal() : truth[row, column - 1]) + random.NextNormal();
                table[row, column] = row % 3 == 0 && column >= 20 + row % 10 ? double.NaN : truth[row, column];
            }
        }
        var fit = Completion.Fit(KnownCells.FromMatrix(table), cancellation: TestContext.Current.CancellationToken);
        (int Row, int Column)[] gaps =
        [
            .. from row in Enumerable.Range(0, 200)
            from column in Enumerable.Range(0, 40)
            where double.IsNaN(table[row, column])
            select (row, column),
        ];
        double Error((int Row, int Column) gap) => fit.Model.Predict(gap.Row, gap.Column) - truth[gap.Row, gap.Column];
        Assert.InRange(fit.ValidationRmse!.Value / Math.Sqrt(gaps.Average(gap => Error(gap) * Error(gap))), 0.75, 1.35);
        Assert.InRange(
            gaps.Average(gap =>
                Math.Abs(Error(gap)) <= 1.96 * fit.Model.StandardDeviation(gap.Row, gap.Column) ? 1 : 0
            ),
            0.9,
            0.995
        );
    }

    private static Fit Complete(PlantedProblem problem, FitOptions? options = null) =>
        Completion.Fit(problem.Cells, options, TestContext.Current.CancellationToken);
}
