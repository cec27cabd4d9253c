using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// In a smooth series a wild cell is a spike. A series that goes its own way for a while is far from a low-rank fit too, but its
/// cells bear each other out.
/// </summary>
internal static class Spikes
{
    // A spike beside another may depart from its neighbours by only half its size.
    private const double Allowance = 2;
    private const double MostDeviations = 3;

    /// <summary>Lowers each residual to what its cell's departure from its neighbours allows, along any side that is smooth.</summary>
    /// <param name="standard">The cells, of unit spread and all in one process.</param>
    /// <param name="residuals">One for each, in the same units.</param>
    public static void Limit(KnownCells standard, double[] residuals)
    {
        var tame = new KnownCells(standard.Pattern, Arrays.Tabulate(standard.Count, cell => Math.Clamp(standard.Values[cell], -MostDeviations, MostDeviations)));
        if (Ordering.IsSmooth(tame, Axis.Columns))
            LimitTo(Departures(standard));
        if (Ordering.IsSmooth(tame, Axis.Rows))
            LimitTo(Departures(standard.Transposed()).Transposed());

        void LimitTo(KnownCells departures)
        {
            for (int cell = 0; cell < residuals.Length; cell++)
                residuals[cell] = Math.Min(Math.Abs(residuals[cell]), Allowance * departures.Values[cell]);
        }
    }

    // From the line through a cell's two nearest known neighbours in its row, one on each side where there is.
    private static KnownCells Departures(KnownCells series)
    {
        double[] departures = Arrays.Filled(series.Count, double.PositiveInfinity);
        for (int row = 0; row < series.Rows; row++)
        {
            var times = series.ColumnsIn(row);
            var values = series.ValuesIn(row);
            for (int cell = 0; cell < times.Length && times.Length > 2; cell++)
            {
                int a = cell == 0 ? 2 : cell - 1;
                int b = cell == times.Length - 1 ? cell - 2 : cell + 1;
                double expected = double.Lerp(values[a], values[b], (double)(times[cell] - times[a]) / (times[b] - times[a]));
                departures[series.Pattern.Starts[row] + cell] = Math.Abs(values[cell] - expected);
            }
        }
        return new(series.Pattern, departures);
    }
}
