using LowRank.Native.Automatic;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Tests.Models;

namespace LowRank.Native.Tests.Automatic;

public sealed class FormTests
{
    private const double Gap = double.NaN;

    [Fact]
    public void CountsAreNeverNegativeUnlessThatIsAllowed()
    {
        var table = Map(GaussianTable.Draw(200, 8, rank: 1, noise: 0.2, hidden: 0.2), value =>
            Math.Max(0, Math.Round(10 * value + 3))
        );
        Assert.Equal(0, Fills(table, FitOf(table)).Min());
        Assert.InRange(
            Fills(table, FitOf(table, new() { InferBounds = false, Solver = SolverKind.BarmTable })).Min(),
            -50,
            -0.1
        );
    }

    [Fact]
    public void AnExactFitGoesBeyondTheKnownCells()
    {
        double[,] table = new double[12, 6];
        for (int cell = 0; cell < table.Length; cell++)
            table[cell / 6, cell % 6] = 2 * (cell / 6) + 3 * (cell % 6) - 1;
        table[0, 0] = Gap;
        Completion.Fill(table);
        Assert.Equal(-1, table[0, 0], 1e-3);
    }

    [Fact]
    public void BoundsOfOneColumnComeFirst()
    {
        var table = GaussianTable.Draw(100, 6, rank: 1, noise: 0.2, hidden: 0.3);
        var columns = new Dictionary<string, ColumnOptions>
        {
            ["2"] = new() { LowerBound = 4, UpperBound = 5 },
        };
        var model = FitOf(table, new() { UpperBound = 0.1, Columns = columns }).Model;
        Assert.All(table.Hidden, cell =>
            Assert.InRange(model.Predict(cell.Row, cell.Column), cell.Column == 1 ? 4 : -99, cell.Column == 1 ? 5 : 0.1)
        );
        columns["9"] = new();
        Assert.Contains(
            "'9'",
            Assert.Throws<ArgumentException>(() => FitOf(table, new() { Columns = columns })).Message
        );
    }

    [Fact]
    public void OneColumnKeepsItsBoundsAmongColumnsWithoutAny()
    {
        var table = GaussianTable.Draw(100, 6, rank: 1, noise: 0.2, hidden: 0.3);
        var hidden = table.Hidden.Where(cell => cell.Column == 1).ToList();
        var columns = new Dictionary<string, ColumnOptions> { ["2"] = new() { LowerBound = 4 } };
        Completion.Fill(table.Given, new() { Columns = columns });
        Assert.Equal(4, hidden.Min(cell => table.Given[cell.Row, 1]));
    }

    [Theory]
    [InlineData(120, 8)]
    [InlineData(30, 700)]
    public void SizesOverDecadesAreFilledWithinTwofold(int rows, int columns)
    {
        var table = Map(GaussianTable.Draw(rows, columns, rank: 0, noise: 0.1, hidden: 0.2, offsets: 1), value =>
            Math.Exp(2.5 * value)
        );
        var fit = FitOf(table);
        Assert.All(fit.Model.ColumnForms, form => Assert.Equal(ColumnKind.Logarithmic, form.Kind));
        Assert.InRange(
            table.Hidden.Average(cell =>
                Math.Abs(Math.Log2(fit.Model.Predict(cell.Row, cell.Column) / table.Full[cell.Row, cell.Column])) < 1
                    ? 1
                    : 0
            ),
            0.95,
            1
        );
        Assert.InRange(table.CoverageOf(fit.Model), 0.92, 0.995);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public void ExactSizesOverDecadesStayExact()
    {
        var table = Map(GaussianTable.Draw(60, 8, rank: 0, noise: 0, hidden: 0.2, offsets: 1), value =>
            Math.Exp(2 * value)
        );
        var fit = FitOf(table);
        Assert.Equal(1, fit.Model.Rank);
        Assert.InRange(table.ErrorOf(fit.Model, (row, column) => table.Full[row, column]), 0, 1e-2);
    }

    [Fact]
    public void CodesForAGapAreKeptOutAndStayAsTyped()
    {
        var table = GaussianTable.Draw(60, 6, rank: 1, noise: 0.1, hidden: 0.15, offsets: 2);
        for (int row = 0; row < 60; row += 7)
            table.Given[row, row % 6] = -999;
        var fit = FitOf(table);
        double[] row0 = new double[6];
        fit.Model.FillRow(0, row0);
        Assert.Equal(-999, row0[0]);
        Assert.InRange(table.ErrorOf(fit.Model), 0, 0.4);
        Assert.Contains("--missing -999", Assert.Single(fit.Warnings));

        double[] fresh = [-999, .. Enumerable.Range(1, 4).Select(column => table.Full[1, column]), Gap];
        fit.Model.FillNewRow(fresh, fresh);
        Assert.Equal(table.Full[1, 5], fresh[5], 0.5);
    }

    [Fact]
    public void IdsAreNotModelledAndEachColumnHasItsOwnError()
    {
        var table = GaussianTable
            .Draw(300, 5, rank: 1, noise: 0.1, hidden: 0.15)
            .Times((_, column) => column == 1 ? 1000 : 1);
        for (int row = 0; row < 300; row++)
            table.Given[row, 0] = row == 4 ? Gap : 500_000 + row * 7919 % 100_000;
        var fit = FitOf(table, new() { ColumnIds = ["id", "grams", "b", "c", "d"] });
        double[] filled = new double[5];
        fit.Model.FillRow(4, filled);
        Assert.Equal(Gap, filled[0]);
        Assert.Contains(fit.Warnings, warning => warning.Contains("'id'"));
        Assert.InRange(fit.Model.ColumnForms[1].ValidationRmse!.Value, 60, 400);
        Assert.InRange(fit.Model.ColumnForms[2].ValidationRmse!.Value, 0.06, 0.4);
    }

    [Fact]
    public void TheErrorIsOfTheColumnsThatHaveGaps()
    {
        var table = GaussianTable.Draw(40, 5, rank: 1, noise: 0.1, hidden: 0.1);
        for (int row = 0; row < 40; row++)
            table.Given[row, 0] = 1e5 * Math.Sin(row * row);
        Assert.InRange(FitOf(table).ValidationRmse!.Value, 0.05, 0.6);
    }

    [Fact]
    public void CategoriesInformTheNumbersAndAreFilledFromThem()
    {
        string[] breeds = ["terrier", "collie", "mastiff"];
        double[] weights = [7, 22, 80];
        var random = new RandomStream(2);
        int[] truth = Arrays.Tabulate(90, _ => (int)random.NextIndex(3));
        double[,] table = new double[90, 2];
        for (int row = 0; row < 90; row++)
        {
            (table[row, 0], table[row, 1]) = (
                random.NextNormal(),
                row % 9 == 0 ? Gap : weights[truth[row]] + random.NextNormal()
            );
        }
        var breed = new Category("breed", truth.Select((level, row) => row % 9 == 1 ? null : breeds[level]));
        var model = Completion.Fill(table, new() { Categories = [breed] }).Model;
        var filler = new CategoryFiller(model);
        var filled = filler.FillFittedRows()[0];
        for (int row = 0; row < 90; row++)
        {
            Assert.Equal(weights[truth[row]], table[row, 1], 4.0);
            Assert.Equal(breeds[truth[row]], filled[row]);
        }

        double[] fresh = [0, Gap];
        model.FillNewRowWith(["mastiff"], fresh, fresh);
        Assert.Equal(80, fresh[1], 3.0);
        Assert.Equal("collie", filler.FillNewRow([0, 21], [null])[0]);
    }

    [Theory]
    [InlineData(0, false, 1e-4)]
    [InlineData(0, true, 1e-4)]
    [InlineData(0.1, false, 0.15)]
    [InlineData(0.1, true, 0.15)]
    public void SymmetricTablesComeBackSymmetric(double noise, bool isTriangle, double mostError)
    {
        const int Size = 40;
        var random = new RandomStream(3);
        double[] x = Arrays.Tabulate(2 * Size, _ => random.NextNormal());
        double[,] table = new double[Size, Size];
        for (int i = 0; i < Size; i++)
        {
            for (int j = i; j < Size; j++)
            {
                table[j, i] = table[i, j] = random.NextDouble() < 0.3 ? Gap : Truth(i, j) + noise * random.NextNormal();
                table[j, i] = isTriangle && j > i ? Gap : table[j, i];
            }
        }
        string[] ids = [.. Enumerable.Range(0, Size).Select(line => $"n{line}")];
        var fit = Completion.Fill(table, isTriangle ? new() { RowIds = ids, ColumnIds = ids } : null);
        Assert.True(fit.IsSymmetric && fit.Result.Succeeded);
        double squares = 0;
        for (int cell = 0; cell < table.Length; cell++)
        {
            var (i, j) = Math.DivRem(cell, Size);
            Assert.Equal(table[i, j], table[j, i], 1e-10);
            squares += Math.Pow(table[i, j] - Truth(i, j), 2) / table.Length;
        }
        Assert.InRange(Math.Sqrt(squares), 0, mostError);

        double Truth(int i, int j) => x[i] * x[j] - x[Size + i] * x[Size + j];
    }

    [Fact]
    public void ASquareTableIsNotSymmetricByChance()
    {
        var table = GaussianTable.Draw(20, 20, rank: 1, noise: 0.1, hidden: 0.2);
        Assert.False(FitOf(table).IsSymmetric);
        Assert.Throws<ArgumentException>(() =>
            FitOf(GaussianTable.Draw(9, 8, 1, 0, 0), new() { Structure = MatrixStructure.Symmetric })
        );
    }

    [Fact]
    public void ANewRowOfAnExactFitGetsTheColumnsMean()
    {
        double[,] table =
        {
            { 1, 2, 3 },
            { 2, 4, Gap },
            { 3, 6, 9 },
            { 6, 12, 18 },
        };
        Assert.Equal(6, Completion.Fill(table).Model.Predict("newcomer", "2").Value, 1e-4);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e308)]
    public void EqualValuesAreFilledExactlyAndNamed(double value)
    {
        double[,] table =
        {
            { value, value, value },
            { value, Gap, value },
            { value, value, Gap },
        };
        Assert.Contains("equal", Assert.Single(Completion.Fill(table).Warnings));
        Assert.Equal(value, table[1, 1]);
    }

    [Fact]
    public void AFitThatOverflowsIsRefused()
    {
        double[,] table =
        {
            { 1e307, 4e307, 8e307 },
            { 2e307, 8e307, 1.6e308 },
            { 4e307, 1.6e308, Gap },
        };
        Assert.Contains("overflows", Assert.Throws<ArgumentException>(() => Completion.Fill(table)).Message);
    }

    [Fact]
    public void ThinLinesOfNoisyDataDrawNoWarning()
    {
        var table = GaussianTable.Draw(400, 400, rank: 3, noise: 0.3, hidden: 0.9);
        for (int column = 1; column < 400; column++)
            table.Given[0, column] = Gap;
        table.Given[0, 0] = 1;
        Assert.Empty(FitOf(table).Warnings);
    }

    [Fact]
    public void AThinTableSettlesWellWithinTheIterationLimit()
    {
        var table = GaussianTable.Draw(48, 24, rank: 1, noise: 0.2, hidden: 0.75, offsets: 3);
        var result = FitOf(table, new() { Solver = SolverKind.BarmTable }).Result;
        Assert.True(result.Succeeded);
        Assert.InRange(result.Iterations, 1, 400);
    }

    private static GaussianTable Map(GaussianTable table, Func<double, double> change)
    {
        for (int cell = 0; cell < table.Full.Length; cell++)
        {
            var (i, j) = Math.DivRem(cell, table.Columns);
            table.Full[i, j] = change(table.Full[i, j]);
            table.Given[i, j] = double.IsNaN(table.Given[i, j]) ? Gap : table.Full[i, j];
        }
        return table;
    }

    private static IEnumerable<double> Fills(GaussianTable table, Fit fit) =>
        table.Hidden.Select(cell => fit.Model.Predict(cell.Row, cell.Column));

    private static Fit FitOf(GaussianTable table, FitOptions? options = null) =>
        Completion.Fit(table.Cells, options, TestContext.Current.CancellationToken);
}
