using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>The known samples of one column.</summary>
/// <param name="Times">Their rows, ascending.</param>
/// <param name="Values">Their values over the scale, with the two parts of a complex one together.</param>
/// <param name="Scale">What makes their mean square 1.</param>
internal sealed record Samples(int[] Times, double[] Values, double Scale);

/// <summary>Columns that are sampled at the same even steps of time.</summary>
internal sealed class SeriesData
{
    // A series with less than this share of the fullest one's samples has no say in the tones.
    private const double LeadingShare = 0.25;

    /// <param name="cells">The cells, <see cref="Stacked"/> if they are complex.</param>
    /// <param name="parts">The real numbers in each.</param>
    public SeriesData(KnownCells cells, int parts)
    {
        (Length, Parts) = (cells.Rows / parts, parts);
        var byColumn = cells.Transposed();
        Columns = Arrays.Tabulate(cells.Columns, column => Take(byColumn.ColumnsIn(column), byColumn.ValuesIn(column)));
        int[] signals = Arrays.IndicesWhere(Columns.Length, column => !IsClock(column));
        int most = Arrays.Max(Array.ConvertAll(signals, column => Columns[column].Times.Length));
        Leading = Array.FindAll(signals, column => Columns[column].Times.Length >= Math.Max(1, LeadingShare * most));
        Fewest = Leading.Length == 0 ? 0 : int.MaxValue;
        foreach (int column in Leading)
        {
            var (times, values, _) = Columns[column];
            Fewest = Math.Min(Fewest, values.Length);
            Count += values.Length;
            for (int sample = 1; sample < times.Length && Stride != 1; sample++)
                Stride = CommonDivisor(Stride, times[sample] - times[sample - 1]);
        }

        Stride = Math.Max(Stride, 1);
    }

    public int Length { get; }

    public int Parts { get; }

    public Samples[] Columns { get; }

    /// <summary>The columns from which the tones are found.</summary>
    public int[] Leading { get; }

    /// <summary>The real numbers known in the thinnest of those.</summary>
    public int Fewest { get; }

    /// <summary>The real numbers known in all of those.</summary>
    public long Count { get; }

    /// <summary>
    /// What divides every step between known samples. Above 1, tones cannot be told from their aliases.
    /// </summary>
    public int Stride { get; }

    /// <summary>Whether a column is whole and rises evenly, as the time beside a signal does.</summary>
    public bool IsClock(int column)
    {
        const double Evenness = 1e-3;
        double[] values = Columns[column].Values;
        if (Parts > 1 || Columns.Length == 1 || values.Length < Math.Max(Length, 3))
            return false;
        double step = (values[^1] - values[0]) / (Length - 1);
        for (int time = 0; time < Length; time++)
        {
            if (Math.Abs(values[time] - values[0] - time * step) > Evenness * Math.Abs(step) * Length)
                return false;
        }

        return true;
    }

    private Samples Take(ReadOnlySpan<int> rows, ReadOnlySpan<double> given)
    {
        int[] times = new int[rows.Length / Parts];
        for (int sample = 0; sample < times.Length; sample++)
            times[sample] = rows[Parts * sample] / Parts;
        double[] values = [.. given];
        double largest = Vectors.MaxMagnitude(values);
        if (!double.IsNormal(largest))
            return new(times, values, 1);
        Vectors.Scale(1 / largest, values, values);
        double size = Vectors.Norm(values) / Math.Sqrt(values.Length);
        Vectors.Scale(1 / size, values, values);
        return new(times, values, largest * size);
    }

    private static int CommonDivisor(int a, int b) => b == 0 ? a : CommonDivisor(b, a % b);
}
