using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Tests.Solvers.Blend;

namespace LowRank.Native.Tests.Models;

public sealed class RowFillerTests
{
    private const int Fitted = 1200;
    private const int New = 200;

    [Theory]
    [InlineData("exact", 1e-4)]
    [InlineData("factors", 0.4)]
    [InlineData("table", 0.4)]
    [InlineData("clusters", 0.6)]
    [InlineData("logarithms", 0.45)]
    public void EveryKindOfModelFillsRowsWithoutAllocating(string kind, double mostError)
    {
        var (table, model) = Fit(kind);
        int width = table.Columns;
        double[] given = [.. table.Given.Cast<double>().Skip(Fitted * width)];
        double[] truth = [.. table.Full.Cast<double>().Skip(Fitted * width)];
        double[] singly = new double[given.Length];
        double[] batch = [.. given];
        double[] deviations = new double[given.Length];
        double[] ofBatch = new double[given.Length];
        float[] singles = Array.ConvertAll(given, value => (float)value);
        var support = new RowSupport[New];
        var filler = new RowFiller(model);
        filler.Fill(truth.AsSpan(0, width), new double[width], new double[width]);

        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int start = 0; start < given.Length; start += width)
            filler.Fill(given.AsSpan(start, width), singly.AsSpan(start, width), deviations.AsSpan(start, width));
        filler.FillRows(
            new MatrixView(batch, New, width, MatrixOrder.RowMajor),
            new(ofBatch, New, width, MatrixOrder.RowMajor),
            support
        );
        filler.FillRows(new SingleMatrixView(singles, New, width, MatrixOrder.RowMajor));
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);

        int[] gaps = Arrays.IndicesWhere(given.Length, at => double.IsNaN(given[at]));
        Func<double, double> scale = kind == "logarithms" ? Math.Log : value => value;
        Assert.InRange(Math.Sqrt(gaps.Average(at => Math.Pow(scale(singly[at]) - scale(truth[at]), 2))), 0, mostError);
        Assert.Equal(gaps, Arrays.IndicesWhere(given.Length, at => deviations[at] > 0));
        Assert.Equal(singly, batch);
        Assert.Equal(deviations, ofBatch);
        Assert.All(gaps, at => Assert.Equal(singly[at], singles[at], 1e-4 * (1 + Math.Abs(singly[at]))));
        Assert.All(support, own => Assert.Equal(RowSupport.Enough, own));
    }

    [Fact]
    public void BadRowsAreRefusedAndAnEmptyOneStaysEmpty()
    {
        var filler = new RowFiller(
            Completion
                .Fill(
                    new double[,]
                    {
                        { 1, 2, 3 },
                        { 2, 4, 6 },
                        { 3, 6, 9 },
                    }
                )
                .Model
        );
        float[] row = [float.NaN, float.NaN, float.NaN];
        Assert.Equal(RowSupport.Empty, filler.Fill(row, row));
        Assert.All(row, value => Assert.True(float.IsNaN(value)));
        row[1] = 10;
        filler.Fill(row, row);
        Assert.Equal(15, row[2], 1e-4);

        row[1] = float.NegativeInfinity;
        Assert.Contains("column '2'", Assert.Throws<ArgumentException>(() => filler.Fill(row, row)).Message);
        Assert.Throws<ArgumentException>(() => filler.FillRows(new double[2, 4]));
    }

    private static (GaussianTable Table, LowRankModel Model) Fit(string kind)
    {
        var table =
            kind == "clusters"
                ? PlantedTables.Clustered(Fitted + New)
                : GaussianTable.Draw(Fitted + New, 24, rank: 3, noise: kind == "exact" ? 0 : 0.3, hidden: 0.2);
        if (kind == "logarithms")
            table = table.Times((row, column) => Math.Exp(table.Full[row, column]) / table.Full[row, column]);
        var solver = kind switch
        {
            "factors" => SolverKind.Variational,
            "table" => SolverKind.BarmTable,
            _ => SolverKind.Auto,
        };
        var cells = table.Cells.Submatrix([.. Enumerable.Range(0, Fitted)], columns: null);
        var model = Completion.Fit(cells, new() { Solver = solver }).Model;
        Assert.Equal(kind == "logarithms", model.Parts.Recoded is not null);
        Assert.Equal(kind == "clusters", model.Parts.RowModel is MixtureRows);
        return (table, model);
    }
}
