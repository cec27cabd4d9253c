using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// In a smooth series a wild cell is a spike. A series that goes its own way for a while is far from a low-rank fit
/// too, but its cells bear each other out.
/// </summary>
internal static class Spikes
{
    private const double MostDeviations = 3;

    // A series has kinks and rough stretches, so its usual departure is one that few exceed.
    private const double UsualQuantile = 0.8;

    /// <summary>Lowers each cell's size to its height as a spike, along any side that is smooth.</summary>
    /// <param name="cells">Of unit spread, and all in one process.</param>
    /// <param name="sizes">Each cell's distance from a robust fit, in deviations.</param>
    public static double[] Limit(KnownCells cells, double[] sizes)
    {
        double[] clipped = Arrays.Tabulate(cells.Count, cell =>
            Math.Clamp(cells.Values[cell], -MostDeviations, MostDeviations)
        );
        var tame = new KnownCells(cells.Pattern, clipped);
        var limited = new KnownCells(cells.Pattern, sizes);
        if (Ordering.IsSmooth(tame, Axis.Columns))
            limited = LimitInRows(cells, limited);
        if (Ordering.IsSmooth(tame, Axis.Rows))
            limited = LimitInRows(cells.Transposed(), limited.Transposed()).Transposed();

        // Where most suspects are spikes, the others are spikes that happen to stand side by side.
        double[] heights = limited.Values.ToArray();
        return 2 * Suspects(heights) < Suspects(sizes) ? heights : sizes;

        static int Suspects(double[] all) => Arrays.IndicesWhere(all.Length, cell => all[cell] > Tails.Wild).Length;
    }

    private static KnownCells LimitInRows(KnownCells series, KnownCells sizes)
    {
        double[] limited = sizes.Values.ToArray();
        for (int row = 0; row < series.Rows; row++)
        {
            int count = series.Pattern.CountIn(row);
            if (count < RobustColumn.LeastCells)
                continue;
            double[] departures = Arrays.Tabulate(count, cell =>
                Departure(series.ColumnsIn(row), series.ValuesIn(row), cell)
            );
            var own = limited.AsSpan(series.Pattern.Starts[row], count);
            double usual = Usual(departures, own.ToArray());
            for (int cell = 0; cell < count; cell++)
                own[cell] = departures[cell] == 0 ? 0 : Math.Min(own[cell], departures[cell] / usual);
        }
        return new(series.Pattern, limited);
    }

    // A spike makes its neighbours depart too, so those of suspects do not count, unless few others are left.
    private static double Usual(double[] departures, double[] sizes)
    {
        int[] calm = Arrays.IndicesWhere(sizes.Length, cell =>
            !IsSuspect(cell - 1) && !IsSuspect(cell) && !IsSuspect(cell + 1)
        );
        double[] sorted =
            calm.Length >= RobustColumn.LeastCells ? Array.ConvertAll(calm, cell => departures[cell]) : [.. departures];
        Array.Sort(sorted);
        return sorted[(int)(UsualQuantile * sorted.Length)];

        bool IsSuspect(int cell) => sizes[Math.Clamp(cell, 0, sizes.Length - 1)] > Tails.Wild;
    }

    // From the line through a cell's two nearest known neighbours, one on each side where there is. It counts for less
    // the further off they are.
    private static double Departure(ReadOnlySpan<int> times, ReadOnlySpan<double> values, int cell)
    {
        int a = cell == 0 ? 2 : cell - 1;
        int b = cell == times.Length - 1 ? cell - 2 : cell + 1;
        double expected = double.Lerp(values[a], values[b], (double)(times[cell] - times[a]) / (times[b] - times[a]));
        double reach = Math.Sqrt(Math.Abs((double)(times[cell] - times[a]) * (times[cell] - times[b])));
        return Math.Abs(values[cell] - expected) / reach;
    }
}
