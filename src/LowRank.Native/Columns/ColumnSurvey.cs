using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Columns;

/// <summary>Samples of a table's values, each drawn when it is first asked for. Every process gets the same.</summary>
/// <param name="cells">The known cells.</param>
/// <param name="moments">Those of their columns.</param>
/// <param name="isUniform">Whether all the columns are known to be of one kind.</param>
internal sealed class ColumnSurvey(KnownCells cells, LineMoments moments, bool isUniform)
{
    /// <summary>Below this share of known cells, the data is no table.</summary>
    public const double LeastDensity = 0.05;

    // More columns than this hold one quantity.
    private const int MostColumns = 500;

    private const int SampledCells = 100_000;
    private const int MostRows = 2000;
    private const int PooledCells = 4000;

    private readonly Dictionary<int, ValueSample> samples = [];

    public KnownCells Cells => cells;

    public LineMoments Moments => moments;

    /// <summary>Whether each column is judged by its own cells, rather than all by the whole table's.</summary>
    public bool IsByColumn { get; } =
        !isUniform && cells.Columns <= MostColumns && cells.Total >= LeastDensity * cells.Rows * cells.Columns;

    public bool IsUniform => isUniform;

    /// <summary>The rows that columns are sampled from.</summary>
    public int[] Rows => field ??= ChooseRows();

    public ValueSample Pooled => field ??= Pool();

    public ValueSample Of(int column)
    {
        if (samples.TryGetValue(column, out var sample))
            return sample;
        double[] own = CellsOf(column).Values;
        return samples[column] = new(
            cells.Peers.Concatenate<double>(own),
            moments.Lowest(column),
            moments.Highest(column)
        );
    }

    /// <summary>This process's cells of a column, in the sampled rows.</summary>
    public (int[] Rows, double[] Values) CellsOf(int column)
    {
        List<int> rows = [];
        List<double> values = [];
        foreach (int row in Rows)
        {
            int cell = cells.ColumnsIn(row).BinarySearch(column);
            if (cell < 0)
                continue;
            rows.Add(row);
            values.Add(cells.ValuesIn(row)[cell]);
        }
        return ([.. rows], [.. values]);
    }

    // At random, since even spacing could meet only one year of a panel.
    private int[] ChooseRows()
    {
        int wanted = Math.Min(MostRows, SampledCells / Math.Min(cells.Columns, MostColumns));
        return wanted < cells.Rows
            ? new RandomStream(0).Choose(wanted, cells.Rows)
            : Arrays.Tabulate(cells.Rows, row => row);
    }

    private ValueSample Pool()
    {
        double lowest = double.PositiveInfinity;
        double highest = double.NegativeInfinity;
        for (int column = 0; column < cells.Columns; column++)
        {
            lowest = Math.Min(lowest, moments.Lowest(column));
            highest = Math.Max(highest, moments.Highest(column));
        }

        var random = new RandomStream(0);
        long stride = 1 + cells.Total / PooledCells;
        List<double> own = [];
        for (long start = 0; start + stride <= cells.Total; start += stride)
        {
            long place = start + (long)(stride * random.NextDouble()) - cells.Pattern.TotalBefore;
            if (place >= 0 && place < cells.Count)
                own.Add(cells.Values[(int)place]);
        }
        return new(cells.Peers.Concatenate<double>([.. own]), lowest, highest);
    }
}
