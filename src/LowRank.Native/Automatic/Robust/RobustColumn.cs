using LowRank.Native.Columns;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>A column's middle and spread, measured so that wild cells do not move them.</summary>
/// <param name="Knee">If positive, values above it are taken by their logarithms, since they run over decades.</param>
/// <param name="Middle">The median, after that.</param>
/// <param name="Spread">The deviation, from the median distance. It is 0 if most values are the same.</param>
internal readonly record struct RobustColumn(double Knee, double Middle, double Spread)
{
    /// <summary>Fewer cells say little of a column's spread.</summary>
    public const int LeastCells = 12;

    public static RobustColumn Of(ReadOnlySpan<double> values)
    {
        const int Consulted = 2000;
        if (values.IsEmpty)
            return default;
        double[] sorted = new double[Math.Min(values.Length, Consulted)];
        for (int k = 0; k < sorted.Length; k++)
            sorted[k] = values[(int)((long)k * values.Length / sorted.Length)];
        Array.Sort(sorted);
        double median = sorted[sorted.Length / 2];
        var bent = new RobustColumn(Decades.AreLopsided(sorted) ? median / 4 : 0, 0, 0);
        var centred = bent with { Middle = bent.Distance(median) };
        return centred with { Spread = Tails.Deviation(Array.ConvertAll(sorted, centred.Distance)) };
    }

    /// <summary>How far a value lies from the middle.</summary>
    public double Distance(double value) => (Knee > 0 ? Math.Asinh(value / Knee) : value) - Middle;
}
