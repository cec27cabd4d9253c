using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Validation;

/// <summary>How far the largest of some errors lie beyond the usual ones.</summary>
/// <param name="WildShare">The share of the squared error that lies beyond <see cref="Wild"/> deviations.</param>
/// <param name="Beyond">The number of errors beyond twice that.</param>
/// <param name="Between">The number between the two.</param>
/// <param name="Largest">The largest error, in deviations.</param>
internal readonly record struct Tails(double WildShare, int Beyond, int Between, double Largest)
{
    /// <summary>
    /// The robust deviations beyond which an error may be wild. Normal noise gets there once in 150,000 times.
    /// </summary>
    public const double Wild = 4.5;

    private const double DeviationsPerMedian = 1.4826;

    /// <summary>Whether the large errors are a group of their own. A tail of the others would thin out.</summary>
    public bool AreApart => Beyond > Between;

    /// <summary>
    /// The deviation of normal noise with this median size. A fit makes the smallest share of them too small to count.
    /// </summary>
    public static double Deviation(ReadOnlySpan<double> errors, double fittedShare = 0)
    {
        const int Consulted = 4096;
        int stride = 1 + errors.Length / Consulted;
        double[] sizes = new double[errors.Length / stride];
        var random = new RandomStream(0);
        for (int k = 0; k < sizes.Length; k++)
            sizes[k] = Math.Abs(errors[k * stride + (int)random.NextIndex(stride)]);
        Array.Sort(sizes);
        return sizes.Length == 0
            ? 0
            : DeviationsPerMedian * sizes[(int)(sizes.Length * (1 + Math.Min(fittedShare, 0.8)) / 2)];
    }

    public static Tails Of(ReadOnlySpan<double> errors) => Of(errors, Deviation(errors));

    public static Tails Of(ReadOnlySpan<double> errors, double deviation)
    {
        if (!(deviation > 0))
            return default;
        double whole = 0;
        double wild = 0;
        int beyond = 0;
        int between = 0;
        foreach (double error in errors)
        {
            double size = Math.Abs(error) / deviation;
            whole += size * size;
            wild += size > Wild ? size * size : 0;
            beyond += size > 2 * Wild ? 1 : 0;
            between += size is > Wild and <= 2 * Wild ? 1 : 0;
        }
        return new(wild / whole, beyond, between, Vectors.MaxMagnitude(errors) / deviation);
    }
}
