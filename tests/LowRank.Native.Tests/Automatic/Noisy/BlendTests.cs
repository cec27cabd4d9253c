using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Tests.Models;
using LowRank.Native.Tests.Solvers.Blend;
using LowRank.Native.Validation;

namespace LowRank.Native.Tests.Automatic;

public sealed class BlendTests
{
    [Theory]
    [InlineData(1200, false)]
    [InlineData(1200, true)]
    [InlineData(40_000, false)]
    public void ClustersAreFound(int rows, bool transposed)
    {
        var table = transposed ? PlantedTables.Clustered(rows).Transposed() : PlantedTables.Clustered(rows);
        var fit = AssertHonestBlend(table, mostError: 2 * PlantedTables.Noise);
        Assert.Contains("clusters", fit.Summary);
    }

    [Theory]
    [InlineData(500, "rows")]
    [InlineData(500, "columns")]
    [InlineData(30_000, "rows")]
    public void OrderIsFoundAlongEitherSide(int length, string side)
    {
        var table = side == "rows" ? PlantedTables.Series(length) : PlantedTables.Series(length).Transposed();
        Assert.Contains($"the order of the {side}", AssertHonestBlend(table, mostError: 0.19).Summary);
    }

    [Fact]
    public void AFewFactorsAndNoiseNeedNoBlend()
    {
        var fit = FitOf(GaussianTable.Draw(2000, 20, rank: 3, noise: 0.3, hidden: 0.2));
        Assert.Empty(fit.Blend);
        Assert.Equal(3, fit.Result.Rank);
    }

    [Fact]
    public void TheRankOfABlendCountsComponentsAboveTheNoise()
    {
        var fit = FitOf(
            GaussianTable.Draw(400, 30, rank: 3, noise: 0.3, hidden: 0.2),
            new() { Solver = SolverKind.Blend }
        );
        Assert.Equal((SolverKind.Blend, 3), (fit.Solver, fit.Result.Rank));
    }

    [Fact]
    public void NewRowsGainFromTheClusters()
    {
        var all = PlantedTables.Clustered(1800);
        var cells = all.Cells.Submatrix([.. Enumerable.Range(0, 1200)], columns: null);
        var model = Completion.Fit(cells, null, TestContext.Current.CancellationToken).Model;
        double[] row = new double[all.Columns];
        double[] deviations = new double[all.Columns];
        List<(double Error, double Deviation)> misses = [];
        foreach (var (i, j) in all.Hidden.Where(cell => cell.Row >= 1200))
        {
            model.FillNewRow(all.GivenRow(i), row, deviations);
            misses.Add((Math.Abs(row[j] - all.Full[i, j]), deviations[j]));
        }
        Assert.InRange(Math.Sqrt(misses.Average(miss => miss.Error * miss.Error)), 0, 2 * PlantedTables.Noise);
        Assert.InRange(misses.Average(miss => miss.Error <= 1.96 * miss.Deviation ? 1 : 0), 0.91, 0.98);
    }

    [Fact]
    public void AWarmStartFromABlendSavesIterations()
    {
        var table = PlantedTables.Clustered(600);
        var cold = FitOf(table);
        var warm = FitOf(table, new() { WarmStart = cold.Model });
        Assert.InRange(warm.Result.Iterations, 0, cold.Result.Iterations - 1);
        Assert.InRange(table.ErrorOf(warm.Model) / table.ErrorOf(cold.Model), 0.8, 1.2);
    }

    [Theory]
    [InlineData(1e-200)]
    [InlineData(1e200)]
    public void TheScaleOfTheDataDoesNotMatter(double scale)
    {
        var table = PlantedTables.Series(300).Times((_, _) => scale);
        Assert.InRange(table.ErrorOf(FitOf(table).Model, (_, _) => scale), 0.1, 0.2);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4.5)]
    public void AConstantTableIsFilledWithItsConstant(double constant)
    {
        double[,] flat = new double[60, 5];
        Elementwise.Fill(constant, flat);
        flat[1, 2] = double.NaN;
        Assert.True(Completion.Fill(flat, new() { Solver = SolverKind.Blend }).Result.Succeeded);
        Assert.Equal(constant, flat[1, 2], 1e-6);
    }

    [Fact]
    public void NoisierRowsAreNotWild()
    {
        var table = GaussianTable.Draw(300, 30, rank: 2, noise: 0.03, hidden: 0.2);
        var random = new RandomStream(5);
        for (int cell = 0; cell < 60 * 30; cell++)
            table.Given[cell / 30 * 5, cell % 30] += 0.5 * random.NextNormal();
        Assert.InRange(FitOf(table, new() { Robust = true }).Outliers.Count, 0, 15);
    }

    [Fact]
    public void ABlendThatCannotBeMadeIsRefused() =>
        Assert.Throws<NotSupportedException>(() =>
            FitOf(PlantedTables.Clustered(100), new() { Solver = SolverKind.Blend, Rank = 2 })
        );

    [Fact]
    public void OnlyLinesInOrderPassForIt()
    {
        var series = PlantedTables.Series(200, columns: 12).Cells;
        Assert.True(Ordering.Holds(series, Axis.Rows));
        Assert.False(Ordering.Holds(series, Axis.Columns));
        Assert.False(Ordering.Holds(PlantedTables.Clustered(500).Cells, Axis.Rows));
    }

    [Theory]
    [InlineData(3, true)]
    [InlineData(4, false)]
    public void ABlockWithNoGapsBoundsTheRankFromBelow(int rank, bool isExceeded) =>
        Assert.Equal(
            isExceeded,
            RankFloor.Exceeds(rank, GaussianTable.Draw(200, 10, rank: 4, noise: 0, hidden: 0.1).Cells)
        );

    [Fact]
    public void ASpikeStaysSuspectWhereASmoothStretchIsCleared()
    {
        const int Columns = 6;
        const int Spike = 70 * Columns + 2;
        var random = new RandomStream(3);
        double[] values = Arrays.Tabulate(100 * Columns, cell =>
            Math.Sin(cell / Columns / 9.0 + cell % Columns * 2) + 0.01 * random.NextNormal()
        );
        values[Spike] += 1;
        double[] sizes = Arrays.Tabulate(values.Length, cell =>
            cell == Spike || (cell % Columns == 0 && cell < 20 * Columns) ? 50.0 : 1
        );
        double[] limited = Spikes.Limit(
            KnownCells.FromMatrix(new ReadOnlyMatrixView(values, 100, Columns, MatrixOrder.RowMajor)),
            sizes
        );
        Assert.Equal([Spike], Arrays.IndicesWhere(limited.Length, cell => limited[cell] > Tails.Wild));
    }

    private static Fit FitOf(GaussianTable table, FitOptions? options = null) =>
        Completion.Fit(table.Cells, options, TestContext.Current.CancellationToken);

    private static Fit AssertHonestBlend(GaussianTable table, double mostError)
    {
        var fit = FitOf(table);
        double error = table.ErrorOf(fit.Model);
        Assert.Equal(SolverKind.Blend, fit.Solver);
        Assert.Empty(fit.Warnings);
        Assert.InRange(error, 0, mostError);
        Assert.InRange(fit.ValidationRmse!.Value / error, 0.7, 1.4);
        Assert.InRange(table.CoverageOf(fit.Model), 0.91, 0.98);
        Assert.Equal(1, fit.Blend.Sum(share => share.Weight), 1e-9);
        return fit;
    }
}
