using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// Consecutive lines of a table as one series for each variable, in standard units, with their gaps filled so far.
/// </summary>
internal sealed class SeriesWindow
{
    // A block of gaps grows to the first size, and on to the second while its gaps stay close together.
    private const int UsualBlock = 8;
    private const int LargestBlock = 96;
    private const int Close = 2;

    private readonly Units units;
    private readonly int first;
    private readonly int length;
    private readonly double[] sums;
    private readonly double[] leastVariances;
    private readonly double[] drawnSquares;
    private int means;
    private int draws;

    public SeriesWindow(GappedTable table, Units units, int first, int length)
    {
        this.units = units;
        this.first = first;
        this.length = length;
        double[] rows = new double[length * table.Size];
        double[] series = new double[rows.Length];
        table.Read(first, units, rows);
        Elementwise.Copy(
            new(rows, length, table.Size, MatrixOrder.RowMajor),
            new(series, length, table.Size, MatrixOrder.ColumnMajor)
        );
        Gaps = Arrays.IndicesWhere(series.Length, cell => double.IsNaN(series[cell]));
        for (int start = 0; start < series.Length; start += length)
            Interpolate(series.AsSpan(start, length));
        Mean = series;
        Draw = [.. series];
        Blocks = CutIntoBlocks();
        sums = new double[Gaps.Length];
        leastVariances = new double[Gaps.Length];
        drawnSquares = new double[Gaps.Length];
    }

    /// <summary>The latest posterior mean, series after series.</summary>
    public double[] Mean { get; }

    /// <summary>The latest draw from the posterior.</summary>
    public double[] Draw { get; }

    /// <summary>The ascending places of the gaps in those.</summary>
    public int[] Gaps { get; }

    /// <summary>
    /// Where each block of neighbouring gaps of one series starts among <see cref="Gaps"/>, and then their end.
    /// </summary>
    public int[] Blocks { get; }

    /// <summary>Whether some run is too long for a block, which then understates its variances.</summary>
    public bool HasLongRuns { get; private set; }

    /// <summary>Adds the mean, and if it is fresh the draw, to the averages.</summary>
    /// <param name="withinBlocks">Each gap's variance, were all outside its block known.</param>
    /// <param name="hasDraw">Whether the draw is fresh.</param>
    public void Record(ReadOnlySpan<double> withinBlocks, bool hasDraw)
    {
        means++;
        draws += hasDraw ? 1 : 0;
        Vectors.AddScaled(1, withinBlocks, leastVariances);
        for (int gap = 0; gap < Gaps.Length; gap++)
        {
            double departure = hasDraw ? Draw[Gaps[gap]] - Mean[Gaps[gap]] : 0;
            sums[gap] += Mean[Gaps[gap]];
            drawnSquares[gap] += departure * departure;
        }
    }

    /// <summary>Writes the averages of the gaps in the table's lines from one up to another.</summary>
    public void WriteTo(GapFills fills, int from, int to)
    {
        for (int block = 0; block + 1 < Blocks.Length; block++)
        {
            int start = Blocks[block];
            int count = Blocks[block + 1] - start;

            // A few draws say little of one gap, but show by how much a whole block's variances fall short.
            double drawn = Vectors.Sum(drawnSquares.AsSpan(start, count)) / Math.Max(draws, 1);
            double shortfall = Math.Max(1, drawn * means / Vectors.Sum(leastVariances.AsSpan(start, count)));
            for (int gap = start; gap < start + count; gap++)
            {
                var (variable, time) = Math.DivRem(Gaps[gap], length);
                if (first + time >= from && first + time < to)
                {
                    fills.Take(
                        first + time,
                        variable,
                        sums[gap] / means,
                        shortfall * leastVariances[gap] / means,
                        units
                    );
                }
            }
        }
    }

    // Linearly, and level beyond the first and the last known value.
    private static void Interpolate(Span<double> series)
    {
        int before = -1;
        for (int after = 0; after <= series.Length; after++)
        {
            if (after < series.Length && double.IsNaN(series[after]))
                continue;
            double left = before >= 0 ? series[before] : double.NaN;
            double right = after < series.Length ? series[after] : left;
            left = before >= 0 ? left : right;
            for (int time = before + 1; time < after; time++)
            {
                series[time] = double.IsNaN(left)
                    ? 0
                    : double.Lerp(left, right, (double)(time - before) / (after - before));
            }
            before = after;
        }
    }

    private int[] CutIntoBlocks()
    {
        List<int> starts = [];
        for (int gap = 0; gap < Gaps.Length; gap++)
        {
            if (gap > 0 && Gaps[gap] / length == Gaps[gap - 1] / length)
            {
                int size = gap - starts[^1];
                bool isClose = Gaps[gap] - Gaps[gap - 1] <= Close;
                if (size < (isClose ? LargestBlock : UsualBlock))
                    continue;
                HasLongRuns |= isClose;
            }
            starts.Add(gap);
        }
        return [.. starts, Gaps.Length];
    }
}
