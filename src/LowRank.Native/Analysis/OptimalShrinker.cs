namespace LowRank.Native.Analysis;

/// <summary>
/// Gavish and Donoho's shrinker of singular values, which leaves the least squared error under white noise.
/// </summary>
/// <param name="variance">That of an element of the noise.</param>
/// <param name="rows">The rows of the matrix.</param>
/// <param name="columns">Its columns.</param>
/// <param name="rank">The components that are kept, and so leave the noise fewer directions.</param>
internal readonly struct OptimalShrinker(double variance, int rows, int columns, int rank)
{
    private readonly double squaredUnit = variance * (Math.Max(rows, columns) - rank);
    private readonly double ratio = (double)(Math.Min(rows, columns) - rank) / (Math.Max(rows, columns) - rank);

    /// <summary>The largest singular value of the noise.</summary>
    public double Edge => Math.Sqrt(squaredUnit) * (1 + Math.Sqrt(ratio));

    /// <summary>What a value above the edge becomes.</summary>
    public double Shrink(double value) => squaredUnit * Root(value * value / squaredUnit) / value;

    /// <summary>Its divergence over n, given the kept values, with the rest as a Marchenko-Pastur bulk.</summary>
    public double Alpha(ReadOnlySpan<double> kept)
    {
        double divergence = 0;
        foreach (double value in kept)
        {
            double z = value * value / squaredUnit;
            double root = Root(z);
            double stieltjes = 2 / (z + ratio - 1 + root);
            divergence += (Math.Abs(rows - columns) - 1) * root / z + (z - 1 - ratio) / root;
            divergence += 2 * (Math.Min(rows, columns) - rank) * root * stieltjes;
            foreach (double other in kept)
            {
                double w = other * other / squaredUnit;
                divergence += (z + w - 2 - 2 * ratio) / (root + Root(w));
            }
        }

        return divergence / ((double)rows * columns);
    }

    private double Root(double z) => Math.Sqrt(Math.Max((z - 1 - ratio) * (z - 1 - ratio) - 4 * ratio, 0));
}
