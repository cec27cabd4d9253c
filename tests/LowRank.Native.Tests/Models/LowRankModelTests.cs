using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Tests.Models;

public class LowRankModelTests
{
    private const double Gap = double.NaN;

    // X[i,j] = (2 u[i] v[j] + rowOffset[i]) scale[j] + columnOffset[j]. The last row and the last column have nothing
    // known.
    private static readonly LowRankModel Small = new LowRankModel(
        new double[,]
        {
            { 1 },
            { 2 },
            { 9 },
        },
        [2],
        new double[,]
        {
            { 1 },
            { 3 },
            { 2 },
            { 9 },
        },
        new(RowOffsets: [1, 3, 50], ColumnScales: [1, 2, 3, 4], ColumnOffsets: [10, 20, 30, 500])
    ).WithData(
        KnownCells.FromMatrix(
            new double[,]
            {
                { 7, Gap, Gap, Gap },
                { Gap, 8, 9, Gap },
                { Gap, Gap, Gap, Gap },
            }
        ),
        ["a", "b", "c"],
        ["w", "x", "y", "z"]
    );

    [Fact]
    public void RowsFollowTheFormulaBitForBit()
    {
        var table = GaussianTable.Draw(9, 37, 3, noise: 0, hidden: 0);
        var model = table.Truncated(3).WithBounds(-1, 2);
        double[] row = new double[37];
        for (int i = 0; i < 9; i++)
        {
            model.PredictRow(i, row);
            for (int j = 0; j < 37; j++)
            {
                Assert.Equal(model.Predict(i, j), row[j]);
                Assert.Equal(Math.Clamp(table.Full[i, j], -1, 2), row[j], 1e-12);
            }
        }

        Assert.Throws<ArgumentOutOfRangeException>(() => model.Predict(0, 37));
    }

    [Fact]
    public void FillingKeepsKnownCellsAndInventsNothing()
    {
        double[] row = new double[4];
        Small.FillRow(0, row);
        Assert.Equal([7, 34, 45, Gap], row);
        Small.FillRow(0, row, denoise: true);
        Assert.Equal([13, 34, 45, Gap], row);
        Small.WithBounds(10, 40).FillRow(0, row);
        Assert.Equal([7, 34, 40, Gap], row);
        Small.FillRow(2, row);
        Assert.All(row, value => Assert.True(double.IsNaN(value)));
        Small.StandardDeviations(0, row);
        Assert.True(row is [0, > 0, > 0, double.NaN]);
        Assert.Equal(row[1], Small.StandardDeviation(0, 1));
    }

    [Theory]
    [InlineData("a", "x", 34, false)]
    [InlineData("new", "x", 42, true)]
    [InlineData("c", "x", 42, true)]
    [InlineData("b", "new", 130.0 / 3, true)]
    [InlineData("b", "z", 130.0 / 3, true)]
    [InlineData("new", "new", 37, true)]
    public void UnknownIdsAndEmptyLinesAreTakenAsAverage(string row, string column, double value, bool isFallback)
    {
        Assert.Equal(value, Small.Predict(row, column).Value, 1e-12);
        Assert.Equal(isFallback, Small.Predict(row, column).IsFallback);
    }

    [Fact]
    public void IdsArePositionsUnlessGivenAndMustBeUnambiguous()
    {
        var model = Small.WithData(Small.KnownCells, columnIds: ["w", "w", "y", "z"]);
        Assert.Equal(["1", "2", "3"], model.RowIds);
        Assert.Equal([2, -1, -1, -1, -1], ((string[])["3", "0", "4", "03", ""]).Select(model.IndexOfRow));
        Assert.Contains("'w'", Assert.Throws<ArgumentException>(() => model.Predict("1", "w")).Message);
    }

    [Fact]
    public void TopRanksUnseenColumnsBeforeClipping()
    {
        var table = GaussianTable.Draw(20, 90, 2, noise: 0, hidden: 0.5);
        var model = table.Truncated(2).WithData(table.Cells).WithBounds(-0.1, 0.1);
        for (int row = 0; row < 20; row++)
        {
            var best = table
                .Hidden.Where(cell => cell.Row == row)
                .OrderByDescending(cell => table.Full[row, cell.Column])
                .Take(7);
            Assert.Equal(
                best.Select(cell => new RankedColumn(cell.Column, model.Predict(row, cell.Column))),
                model.Top(row, 7)
            );
        }

        Assert.Equal([new(2, 45), new(1, 34)], Small.Top(0, 10));
        Assert.Equal([new(2, 54)], Small.Top(2, 1));
        Assert.Empty(Small.Top(0, 0));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e-150)]
    [InlineData(1e150)]
    public void NewRowsOfAnExactTableAreFilledExactly(double scale)
    {
        var table = GaussianTable.Draw(40, 12, 3, noise: 0, hidden: 0.2).Times((_, _) => scale);
        var model = table.Truncated(3).WithData(table.Cells);
        double[] truth = [.. Enumerable.Range(0, 12).Select(j => 5 * table.Full[0, j] - 3 * table.Full[1, j])];
        double[] filled = new double[12];
        double[] deviations = new double[12];
        double[] row = [.. truth.Select((value, j) => j % 4 == 0 ? value : Gap)];
        Assert.Equal(RowSupport.Enough, model.FillNewRow(row, filled, deviations));
        for (int j = 0; j < 12; j++)
            Assert.Equal(truth[j], filled[j], 1e-11 * scale);
        Assert.InRange(deviations.Max(), 0, 1e-10 * scale);

        row[0] = Gap;
        Assert.Equal(RowSupport.TooFewCells, model.FillNewRow(row, row, deviations));
        Assert.True(row.All(double.IsFinite) && row[4] == truth[4] && deviations.Max() > 0.1 * scale);
        Array.Fill(row, Gap);
        Assert.Equal(RowSupport.Empty, model.FillNewRow(row, filled));
        Assert.True(filled.All(double.IsNaN));
        row[3] = double.PositiveInfinity;
        Assert.Throws<ArgumentException>(() => model.FillNewRow(row, filled));
    }

    [Fact]
    public void APlainModelHasLeastSquaresErrorBars()
    {
        var table = GaussianTable.Draw(300, 60, 3, noise: 0.2, hidden: 0.3);
        var model = table.Truncated(3).WithData(table.Cells);

        // A line of c cells adds about rank / (c − rank) of the noise's variance.
        double expected = 0.2 * Math.Sqrt(1 + 3.0 / 39 + 3.0 / 207);
        Assert.Equal(
            expected,
            table.Hidden.Average(cell => model.StandardDeviation(cell.Row, cell.Column)),
            0.05 * expected
        );
        Assert.Throws<InvalidOperationException>(() => table.Truncated(3).StandardDeviation(0, 0));
    }

    [Fact]
    public void AFullCovarianceConditionsAsTheTextbookSays()
    {
        // With correlation 0.6, one known deviation gives a mean of 0.6 deviations and leaves 0.8 of one.
        var table = new GaussianRows([10, 100], [2, 5], [1, 0.6, 0.6, 1]);
        var cells = KnownCells.FromMatrix(
            new double[,]
            {
                { 12, Gap },
                { 9, 99 },
            }
        );
        var plain = new LowRankModel(new double[2, 0], [], new double[2, 0]);
        double[] filled = new double[2];
        double[] deviations = new double[2];
        new LowRankModel(plain.Parts with { Known = cells, RowModel = table, Calibration = 2 }).FillNewRow(
            [12, Gap],
            filled,
            deviations
        );
        Assert.Equal(103, filled[1], 1e-12);
        Assert.Equal(8, deviations[1], 1e-12);
        Assert.Equal(
            4,
            plain.WithData(cells.Transposed()).WithRowModel(table with { AlongColumns = true }).StandardDeviation(1, 0),
            1e-12
        );

        (table with { Tails = 4 })
            .NewFiller(new(threads: 1), plain)
            .Condition([0], [14], [1], filled.AsSpan(0, 1), deviations.AsSpan(0, 1));
        Assert.Equal(106, filled[0], 1e-12);
        Assert.Equal(4 * Math.Sqrt((4 + 4) / 5.0), deviations[0], 1e-12);
    }

    [Theory]
    [InlineData(0.2)]
    [InlineData(0.8)]
    public void EitherBlockGivesTheMomentsOfConditioningCellByCell(double hidden)
    {
        const int Size = 11;
        var draws = GaussianTable.Draw(40, Size, 2, noise: 0.5, hidden);
        double[] covariance =
        [
            .. Enumerable
                .Range(0, Size * Size)
                .Select(k => Enumerable.Range(0, 40).Average(i => draws.Full[i, k / Size] * draws.Full[i, k % Size])),
        ];
        var rows = new GaussianRows(new double[Size], [.. Enumerable.Repeat(1.0, Size)], covariance) { Tails = 4 };
        var model = LowRankModel.Zero(1, Size).WithData(KnownCells.FromMatrix(new double[1, Size])).WithRowModel(rows);
        double[] filled = new double[Size];
        double[] deviations = new double[Size];
        foreach (double[] row in Enumerable.Range(0, 40).Select(draws.GivenRow).Where(row => row.Any(double.IsFinite)))
        {
            double[] mean = new double[Size];
            double[] left = covariance;
            double distance = 0;
            foreach (int o in Enumerable.Range(0, Size).Where(j => double.IsFinite(row[j])))
            {
                double[] c = left;
                double miss = row[o] - mean[o];
                double variance = c[o * Size + o];
                distance += miss * miss / variance;
                mean = [.. mean.Select((value, i) => value + c[i * Size + o] / variance * miss)];
                left = [.. c.Select((value, k) => value - c[k / Size * Size + o] * c[o * Size + k % Size] / variance)];
            }

            model.FillNewRow(row, filled, deviations);
            double factor = (4 + distance) / (4 + row.Count(double.IsFinite));
            Assert.Equal(mean, filled, (a, b) => Math.Abs(a - b) < 1e-10);
            Assert.All(Enumerable.Range(0, Size), j =>
                Assert.Equal(factor * left[j * Size + j], deviations[j] * deviations[j], 1e-10)
            );
        }
    }

    [Fact]
    public void ASingularCovarianceStillFills()
    {
        var model = LowRankModel
            .Zero(1, 3)
            .WithRowModel(new GaussianRows([0, 0, 0], [1, 1, 1], [1, 1, 1, 1, 1, 1, 1, 1, 1]));
        double[] row = [2, 2, Gap];
        model.FillNewRow(row, row);
        Assert.Equal(2, row[2], 1e-3);
    }

    [Fact]
    public void StartingFactorsFollowIdsAndCoverNewLines()
    {
        // The earlier model knows all but the last rows and columns, and the new data is in reverse order.
        var table = GaussianTable.Draw(30, 20, 2, noise: 0, hidden: 0.3);
        var whole = table.Truncated(2);
        var earlier = new LowRankModel(whole.U.RowRange(0, 25), whole.SingularValues, whole.V.RowRange(0, 17));
        double[,] reversed = new double[30, 20];
        for (int cell = 0; cell < 600; cell++)
            reversed[29 - cell / 20, 19 - cell % 20] = table.Given[cell / 20, cell % 20];
        var start = StartingFactors.Align(
            earlier,
            KnownCells.FromMatrix(reversed),
            [.. whole.RowIds.Reverse()],
            [.. whole.ColumnIds.Reverse()]
        )!;
        var product = new LowRankModel(start.Left, [1, 1], start.Right);
        for (int cell = 0; cell < 600; cell++)
            Assert.Equal(table.Full[cell / 20, cell % 20], product.Predict(29 - cell / 20, 19 - cell % 20), 1e-6);
        Assert.Null(StartingFactors.Align(Small, table.Cells, null, null));
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1e-9, 1)]
    [InlineData(1e150, 0)]
    [InlineData(1e-150, 0)]
    [InlineData(0, 5)]
    public void TopOfManyRowsIsThatOfAPlainSort(double scale, double level)
    {
        var table = GaussianTable.Draw(15, 300, 4, noise: 0, hidden: 0.7);
        var factors = table.Truncated(4).Parts;
        double[] offsets = [.. Enumerable.Range(0, 300).Select(column => level * (1 + column % 3))];
        var model = new LowRankModel(
            factors with
            {
                ColumnScales = [.. Enumerable.Repeat(scale, 300)],
                ColumnOffsets = offsets,
            }
        ).WithData(table.Cells);
        var tops = model.TopColumns.Of(firstRow: 2, rows: 13, count: 9);
        for (int row = 2; row < 15; row++)
        {
            var unseen = table
                .Hidden.Where(cell => cell.Row == row && !model.IsEmptyColumn(cell.Column))
                .Select(cell => new RankedColumn(cell.Column, model.Predict(row, cell.Column)));
            Assert.Equal(unseen.OrderByDescending(ranked => ranked.Value).Take(9), tops[row - 2]);
        }
    }
}
