using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Validation;

namespace LowRank.Native.Tests.Validation;

/// <summary>Held-out cells lie as the gaps do.</summary>
public sealed class ShapedFoldsTests
{
    [Theory]
    [InlineData("scattered")]
    [InlineData("band")]
    [InlineData("hinge")]
    public void ScatteredGapsNeedNoneAndRemoteOnesHaveNone(string pattern) =>
        Assert.Null(ShapedFolds.For(Patterned.Draw(pattern).Cells, seed: 0));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void RunsAtTheEndAreHiddenAtTheEndOfFullLines(bool transposed)
    {
        var cells = Table(200, 40, (row, column) => row % 4 != 0 || column < 30);
        var given = transposed ? cells.Transposed() : cells;
        var split = ShapedFolds.For(given, seed: 0)!.Split(given, fold: 3);
        var heldOut = transposed ? split.HeldOut.Transposed() : split.HeldOut;
        int[] rows = [.. Enumerable.Range(0, 200).Where(row => heldOut.ColumnsIn(row).Length > 0)];
        Assert.True(split.HoldsRuns);
        Assert.InRange(rows.Length, 10, 40);
        Assert.All(rows, row => Assert.Equal(Enumerable.Range(30, 10), heldOut.ColumnsIn(row).ToArray()));
        Assert.Equal(given.Count, split.Training.Count + split.HeldOut.Count);
    }

    [Fact]
    public void AnOutageIsMovedAlongItsOwnColumn()
    {
        var cells = Table(1000, 6, (row, column) => column != 2 || row is < 300 or >= 360);
        var heldOut = ShapedFolds.For(cells, seed: 0)!.Split(cells, fold: 1).HeldOut.Transposed();
        int[] rows = heldOut.ColumnsIn(2).ToArray();
        Assert.Equal((60, 60), (heldOut.Count, rows.Length));
        Assert.InRange(rows.Zip(rows.Skip(1)).Count(pair => pair.Second != pair.First + 1), 0, 1);
    }

    [Fact]
    public void OnlyColumnsWithGapsAreHeldOutInProportion()
    {
        var random = new RandomStream(1);
        double[] rates = [0, 0.3, 0, 0.1, 0];
        var cells = Table(2000, 5, (_, column) => random.NextDouble() >= rates[column]);
        var split = ShapedFolds.For(cells, seed: 0)!.Split(cells, fold: 0);
        int[] counts = split.HeldOut.Pattern.PositionCounts;
        Assert.False(split.HoldsRuns);
        Assert.Equal(0, counts[0] + counts[2] + counts[4]);
        Assert.InRange((double)counts[1] / counts[3], 2, 4.5);
    }

    private static KnownCells Table(int rows, int columns, Func<int, int, bool> isKnown)
    {
        double[,] table = new double[rows, columns];
        for (int cell = 0; cell < table.Length; cell++)
            table[cell / columns, cell % columns] = isKnown(cell / columns, cell % columns) ? cell : double.NaN;
        return KnownCells.FromMatrix(table);
    }
}
