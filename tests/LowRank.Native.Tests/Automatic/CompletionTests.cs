using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Tests.Automatic;

public sealed class CompletionTests
{
    private const double Gap = double.NaN;

    public static TheoryData<SolverKind> Solvers => [.. Catalogue.AutoAnd(entry => entry.Factory is not null)];

    [Theory]
    [InlineData(300, 300, 20, 4, null, SolverKind.Tarm)]
    [InlineData(900, 700, 4, 6, null, SolverKind.Als)]
    [InlineData(400, 400, 4, 1.8, 1e4, SolverKind.GaussNewton)]
    [InlineData(40, 40, 9, 1.25, null, SolverKind.GaussNewton)]
    public void ExactDataIsRecoveredWithItsRank(
        int rows,
        int columns,
        int rank,
        double oversampling,
        double? condition,
        SolverKind expected
    )
    {
        var problem = PlantedProblem.Draw(
            OperatorKind.Entries,
            rows,
            columns,
            rank,
            (int)(oversampling * rank * (rows + columns - rank)),
            seed: 1,
            condition: condition
        );
        double[] matrix = WithGaps(problem);
        var fit = Completion.Fill(problem.View(matrix));
        Assert.Equal(
            (expected, StopReason.Converged, rank, null),
            (fit.Solver, fit.Result.Stop, fit.Model.Rank, fit.ValidationRmse)
        );
        Assert.InRange(problem.ErrorOf(matrix), 0, 1e-5);
        Assert.Empty(fit.Warnings);
    }

    [Theory]
    [InlineData(1e-5)]
    [InlineData(0.2)]
    public void NoisyDataGetsAHeldOutError(double noise)
    {
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 300, 250, 3, 16_000, seed: 2, noise);
        var fit = Completion.Fit(problem.Cells);
        Assert.Equal((StopReason.NoiseFloor, 3), (fit.Result.Stop, fit.Model.Rank));
        Assert.InRange(fit.ValidationRmse.Value / noise, 0.95, 1.25);
    }

    [Fact]
    public void TheAnswerSurvivesScalingTransposingAndPermuting()
    {
        for (int seed = 0; seed < 6; seed++)
        {
            var problem = PlantedProblem.Draw(
                OperatorKind.Entries,
                30 + 5 * seed,
                26,
                1 + seed % 3,
                500 + 80 * seed,
                seed
            );
            double[] matrix = WithGaps(problem);
            int[] shuffled = [.. Enumerable.Range(0, problem.Rows)];
            new Random(seed).Shuffle(shuffled);
            double scale = seed % 2 == 0 ? 1e12 : -1e-12;
            double[,] changed = new double[26, problem.Rows];
            for (int k = 0; k < matrix.Length; k++)
                changed[k / problem.Rows, shuffled[k % problem.Rows]] = scale * matrix[k];

            Assert.Equal(1 + seed % 3, Completion.Fill(changed).Model.Rank);
            Assert.InRange(
                problem.ErrorOf([
                    .. matrix.Select((_, k) => changed[k / problem.Rows, shuffled[k % problem.Rows]] / scale),
                ]),
                0,
                1e-5
            );
        }
    }

    [Theory]
    [InlineData(1e3, 0)]
    [InlineData(1, 1e7)]
    public void SmallColumnsAndSmallVariationsAreFilledAsWellAsLargeOnes(double ratio, double offset)
    {
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 200, 16, 2, 2400, seed: 3);
        double Unit(int k) => Math.Pow(ratio, k / 200 % 4);
        double[] matrix = [.. WithGaps(problem).Select((value, k) => value * Unit(k) + offset)];
        Assert.True(Completion.Fill(problem.View(matrix)).Result.Succeeded);
        Assert.InRange(problem.ErrorOf([.. matrix.Select((value, k) => (value - offset) / Unit(k))]), 0, 1e-4);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void DegenerateMatricesComeBackFiniteAndCorrect(SolverKind solver)
    {
        var options = new FitOptions { Solver = solver, Rank = solver == SolverKind.Auto ? null : 1 };
        foreach (double constant in new[] { 0, 4.5 })
        {
            double[,] flat = new double[6, 5];
            Elementwise.Fill(constant, flat);
            flat[1, 2] = Gap;
            flat[4, 0] = Gap;
            Assert.True(Completion.Fill(flat, options).Result.Succeeded);
            Assert.All(flat.Cast<double>(), value => Assert.Equal(constant, value, 1e-3));
        }

        foreach (
            double[,] matrix in new[]
            {
                new[,]
                {
                    { 3.0 },
                },
                new[,]
                {
                    { 1, Gap, 3 },
                },
                new[,]
                {
                    { 1 },
                    { Gap },
                    { -2 },
                },
                new[,]
                {
                    { 1.0, 2 },
                    { 2, 4 },
                },
            }
        )
        {
            double[,] filled = (double[,])matrix.Clone();
            var fit = Completion.Fill(filled, options);
            Assert.True(fit.Result.Succeeded, fit.Result.ToString());
            Assert.Equal(matrix, filled);
        }
    }

    [Fact]
    public void TheSmallestExampleMeansRankOne()
    {
        double[,] matrix =
        {
            { 1, 2 },
            { 3, Gap },
        };
        Completion.Fill(matrix);
        Assert.Equal(6, matrix[1, 1], 1e-4);
    }

    [Fact]
    public void WarningsNameWhatTheDataCannotDetermine()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 40, 30, 2, 900, seed: 4);
        double[] matrix = WithGaps(problem);
        for (int column = 0; column < 30; column++)
        {
            matrix[column * 40 + 4] = Gap;
            matrix[column * 40 + 7] = column == 0 ? 1 : Gap;
        }
        var fit = Completion.Fill(
            problem.View(matrix),
            new() { RowIds = [.. Enumerable.Range(0, 40).Select(row => $"r{row}")] }
        );
        Assert.Equal(StopReason.Converged, fit.Result.Stop);
        Assert.Collection(
            fit.Warnings,
            text => Assert.Matches("Nothing is known in row 'r4'", text),
            text => Assert.Matches("fewer known cells than the rank, 2, in row 'r7'", text)
        );
        Assert.Equal(30, matrix.Count(double.IsNaN));

        double[] blocks = [.. problem.Truth.Select((value, k) => (k % 40 < 25) == (k / 40 < 12) ? value : Gap)];
        Assert.Contains(Completion.Fill(problem.View(blocks)).Warnings, text =>
            text.Contains(
                "2 unconnected blocks (25 x 12 with row 1 and column 1; 15 x 18 with row 26 and column 13)",
                StringComparison.Ordinal
            )
        );
    }

    [Fact]
    public void ARowAndAColumnThatShareTheirFewCellsAreNamed()
    {
        // Row 5 and column 8 have two cells each, but only three between them for four unknowns.
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 40, 30, 2, 900, seed: 4);
        double[] matrix =
        [
            .. problem.Truth.Select(
                (value, k) => (k % 40, k / 40) is (4, 7) or (4, 0) or (0, 7) or (not 4, not 7) ? value : Gap
            ),
        ];
        var warnings = Completion.Fill(problem.View(matrix)).Warnings;
        Assert.Contains(warnings, text =>
            text.Contains("in row 5. The data cannot determine", StringComparison.Ordinal)
        );
        Assert.Contains(warnings, text =>
            text.Contains("in column 8. The data cannot determine", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(SolverKind.Auto)]
    [InlineData(SolverKind.Tarm)]
    public void FewerCellsThanFreedomDrawAWarning(SolverKind solver)
    {
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 20, 20, 6, 190, seed: 5);
        Assert.Contains(Completion.Fit(problem.Cells, new() { Solver = solver, Rank = 6 }).Warnings, text =>
            text.Contains("cannot determine", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void ANamedSolverGetsOffsetsOnlyWhereTheyHelp()
    {
        var options = new FitOptions { Solver = SolverKind.Tarm, Rank = 2 };
        var exact = PlantedProblem.Draw(OperatorKind.Entries, 300, 20, 2, 4500, seed: 6);
        Assert.Equal(0, Vectors.MaxMagnitude(Completion.Fit(exact.Cells, options).Model.ColumnOffsets));
        var shifted = new KnownCells(
            exact.Cells.Pattern,
            [.. exact.Y.Select((value, cell) => value + 10 + exact.Cells.Pattern.Indices[cell])]
        );
        Assert.Equal(29, Completion.Fit(shifted, options).Model.ColumnOffsets[19], 0.3);
    }

    [Fact]
    public void BoundsHoldAndAnEarlierModelSavesIterations()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 200, 150, 3, 9000, seed: 7);
        var first = Completion.Fit(problem.Cells);
        double[] matrix = WithGaps(problem);
        double[] gaps = WithGaps(problem);
        var second = Completion.Fill(problem.View(matrix), new() { WarmStart = first.Model, LowerBound = 0 });
        Assert.InRange(second.Result.Iterations, 0, first.Result.Iterations / 2);
        Assert.Equal(
            problem.Truth.Select((value, k) => double.IsNaN(gaps[k]) ? Math.Max(0, value) : value),
            matrix,
            (a, b) => Math.Abs(a - b) < 1e-4
        );
    }

    [Fact]
    public void ACancelledFitIsNotASuccess()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 100, 100, 3, 3000, seed: 8);
        Assert.Equal(
            StopReason.Cancelled,
            Completion.Fit(problem.Cells, cancellation: new(canceled: true)).Result.Stop
        );
        Assert.False(Completion.Fit(problem.Cells, new() { MaxIterations = 1 }).Result.Succeeded);
    }

    [Theory]
    [InlineData(OperatorKind.Dct, 150, 10, 4, null)]
    [InlineData(OperatorKind.Dct, 80, 4, 2.5, 1e4)]
    [InlineData(OperatorKind.Gaussian, 20, 4, 1.4, null)]
    public void RecoveryFindsTheRank(OperatorKind kind, int side, int rank, double oversampling, double? condition)
    {
        var problem = PlantedProblem.Draw(
            kind,
            side,
            side,
            rank,
            (int)(oversampling * rank * (2 * side - rank)),
            seed: 9,
            condition: condition
        );
        var fit = Recovery.Fit(problem.Operator, problem.Y);
        Assert.Equal((StopReason.Converged, rank), (fit.Result.Stop, fit.Model.Rank));
        Assert.InRange(
            problem.ErrorOf([.. problem.Truth.Select((_, k) => fit.Model.Predict(k % side, k / side))]),
            0,
            1e-5
        );
    }

    private static double[] WithGaps(PlantedProblem problem)
    {
        double[] matrix = new double[problem.Truth.Length];
        double[] known = new double[matrix.Length];
        problem.Operator.Adjoint(problem.Y, matrix);
        problem.Operator.Adjoint([.. problem.Y.Select(_ => 1.0)], known);
        return [.. matrix.Zip(known, (value, isKnown) => isKnown == 1 ? value : Gap)];
    }
}
