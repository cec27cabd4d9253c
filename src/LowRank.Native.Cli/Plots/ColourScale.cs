using LowRank.Native.Matrices;

namespace LowRank.Native.Cli.Plots;

/// <summary>One mapping from values to colours for the data and the result, so that the two can be compared.</summary>
internal sealed class ColourScale
{
    // Columns count as being in different units when the widest spans this many times what a narrow one does.
    public const double MixedUnitsRatio = 10;

    // The share of values at each end that may fall outside the colours, so that outliers do not wash out the rest.
    private const double Tail = 0.005;

    private readonly (double Mean, double Spread)[] columns;

    public ColourScale(Sample result, bool mayStandardise)
    {
        columns =
        [
            .. Enumerable
                .Range(0, result.Cells[0].Length)
                .Select(column => Moments([.. result.Cells.Select(row => row[column]).Where(double.IsFinite)])),
        ];
        double[] spreads = [.. columns.Select(column => column.Spread).Where(spread => spread > 0).Order()];
        double overall = Moments([.. result.Cells.SelectMany(row => row).Where(double.IsFinite)]).Spread;
        IsStandardised =
            mayStandardise
            && spreads.Length > 1
            && Math.Max(overall, spreads[^1]) > MixedUnitsRatio * spreads[spreads.Length / 4];

        double[] shown = [.. Apply(result).Cast<double>().Where(double.IsFinite).Order()];
        int skipped = (int)(Tail * shown.Length);
        (Low, High) = shown.Length == 0 ? (0, 0) : (shown[skipped], shown[^(skipped + 1)]);
        if (High - Low <= 1e-5 * Math.Abs(High))
            (Low, High) = High == 0 ? (-1, 1) : (Low - Math.Abs(Low) / 2, High + Math.Abs(High) / 2);
    }

    public bool IsStandardised { get; }

    /// <summary>Whether some columns are shown by their logarithms.</summary>
    public bool HasLogarithms { get; init; }

    public string Label =>
        (IsStandardised ? "Deviations from the column's mean" : "Value") + (HasLogarithms ? ", sizes as log10" : "");

    public double Low { get; }

    public double High { get; }

    public double[,] Apply(Sample sample)
    {
        // ScottPlot draws nothing for a single row or column, so such a line is doubled.
        double[,] shown = new double[Math.Max(2, sample.Cells.Length), Math.Max(2, columns.Length)];
        for (int row = 0; row < shown.GetLength(0); row++)
        {
            for (int column = 0; column < shown.GetLength(1); column++)
            {
                var (mean, spread) = IsStandardised ? columns[column % columns.Length] : (0, 1);
                double value = sample.Cells[row % sample.Cells.Length][column % columns.Length];
                shown[row, column] = (value - mean) / (spread > 0 ? spread : 1);
            }
        }

        return shown;
    }

    private static (double Mean, double Spread) Moments(double[] values)
    {
        double mean = values.Sum(value => value / values.Length);
        if (values.Length < 2)
            return (mean, 0);
        double[] centred = Array.ConvertAll(values, value => value - mean);
        return (mean, Vectors.Norm(centred) / Math.Sqrt(values.Length));
    }
}
