namespace LowRank.Native.Analysis;

/// <summary>
/// TARM's weights α and c for a denoiser that acts on singular values. α is the denoiser's divergence over n.
/// </summary>
internal static class TruncationDivergence
{
    /// <summary>Past this, Z − αR is mostly −R.</summary>
    public const double LargestAlpha = 0.9;

    /// <summary>
    /// α of rank truncation from the kept values alone, the rest taken as a Marchenko-Pastur bulk of the given energy.
    /// Each value may stand several times, and shares its energy among them.
    /// </summary>
    public static double Alpha(ReadOnlySpan<double> s, double tailEnergy, int rows, int columns, int repeats = 1)
    {
        double r = s.Length / repeats;
        double p = Math.Min(rows, columns) - r;
        double ratio = p / (Math.Max(rows, columns) - r);
        double size = (double)rows * columns;
        double kept = 0;
        foreach (double value in s)
            kept += value * value;
        if (p == 0 || tailEnergy <= 1e-12 * kept)
            return Math.Min(LargestAlpha, r * ((double)rows + columns - r) / size);

        double edge = Math.Pow(1 + Math.Sqrt(ratio), 2);
        double stieltjes = 0;
        foreach (double value in s)
        {
            double z = Math.Max(repeats * value * value * p / tailEnergy, edge);
            stieltjes +=
                2 * z / (z + ratio - 1 + Math.Sqrt(Math.Max((z - 1 - ratio) * (z - 1 - ratio) - 4 * ratio, 0)));
        }

        return Math.Min(LargestAlpha, (Math.Abs(rows - columns) * r + r * r + 2 * p * stieltjes / repeats) / size);
    }

    /// <summary>
    /// α from the whole spectrum, when the first <paramref name="rank"/> values are kept less
    /// <paramref name="threshold"/> (Candès, Sing-Long and Trzasko).
    /// </summary>
    public static double ExactAlpha(ReadOnlySpan<double> spectrum, int rank, double threshold, int rows, int columns)
    {
        double divergence = 0;
        for (int i = 0; i < rank && spectrum[i] > threshold; i++)
        {
            double s = spectrum[i];
            divergence += 1 + Math.Abs(rows - columns) * (1 - threshold / s);
            for (int j = i + 1; j < spectrum.Length; j++)
            {
                divergence +=
                    j < rank
                        ? 2 * (1 - threshold / (s + spectrum[j]))
                        : 2 * s * (s - threshold) / ((s - spectrum[j]) * (s + spectrum[j]));
            }
        }

        return Math.Min(LargestAlpha, divergence / ((double)rows * columns));
    }

    /// <summary>c = ⟨Z − αR, R⟩ / |Z − αR|² for rank truncation, where ⟨Z, R⟩ = |Z|².</summary>
    public static double Gain(double alpha, double zz, double rr) => Gain(alpha, zz, zz, rr);

    /// <summary>c = ⟨Z − αR, R⟩ / |Z − αR|².</summary>
    public static double Gain(double alpha, double zz, double zr, double rr) =>
        (zr - alpha * rr) / (zz - 2 * alpha * zr + alpha * alpha * rr);
}
