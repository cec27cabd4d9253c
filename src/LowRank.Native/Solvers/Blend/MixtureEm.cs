using LowRank.Native.Matrices;
using LowRank.Native.Execution;
using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

/// <summary>
/// A few steps of expectation-maximisation for a mixture of Gaussians behind rows with gaps (Ghahramani and Jordan). Each
/// cluster is shrunk toward the pooled covariance. Several threads may fit at once.
/// </summary>
internal sealed class MixtureEm
{
    // More steps fit the rows more closely, and predict no better.
    private const int Steps = 4;
    private const int ClustersPerRow = 3;
    private const double DiagonalBoost = 1.1;

    private readonly double[] rows;
    private readonly FixedGaussian single;
    private readonly double ridge;
    private readonly double[] points;
    private readonly int size;
    private readonly int lines;

    /// <param name="rows">One after another, with NaN for a gap.</param>
    /// <param name="single">The one Gaussian of all of them.</param>
    /// <param name="ridge">Its ridge.</param>
    public MixtureEm(double[] rows, FixedGaussian single, double ridge)
    {
        this.rows = rows;
        this.single = single;
        this.ridge = ridge;
        size = single.Mean.Length;
        lines = rows.Length / size;
        points = new double[rows.Length];
        using var workspace = new Workspace(threads: 1);
        new MixtureBatch(workspace, size).AddMoments(Mixture.Of(single), 1, rows, points, new double[rows.Length]);
        var view = new MatrixView(points, lines, size, MatrixOrder.RowMajor);
        Elementwise.ScaleColumns(view, Arrays.Tabulate(size, j => 1 / Math.Sqrt(single.Covariance[j * size + j])), view);
    }

    public Mixture Fit(int count, RandomStream random)
    {
        using var workspace = new Workspace(threads: 1);
        var batch = new MixtureBatch(workspace, size);
        var doubts = new CovarianceSums(workspace, size);
        double[] shares = new double[count * lines];
        int[] nearest = KMeans.Assign(new(points, lines, size, MatrixOrder.RowMajor), count, random);
        for (int line = 0; line < lines; line++)
            shares[nearest[line] * lines + line] = 1;
        var mixture = Maximize(Arrays.Tabulate(count, _ => single), shares, batch, doubts);

        Array.Fill(shares, 1);
        for (int step = 0; step < Steps; step++)
        {
            batch.Weigh(mixture, rows, shares);
            mixture = Maximize(mixture.Clusters, shares, batch, doubts);
            KeepLikeliest(shares);
        }
        return mixture;
    }

    // Σₖ = (Tₖ + s W) / (Nₖ + s), for a cluster's scatter Tₖ and size Nₖ, and the pooled covariance W.
    private Mixture Maximize(FixedGaussian[] clusters, double[] shares, MixtureBatch batch, CovarianceSums doubts)
    {
        double[] sizes = new double[clusters.Length];
        double[][] means = Arrays.Tabulate(clusters.Length, _ => new double[size]);
        double[][] scatters = Arrays.Tabulate(clusters.Length, _ => new double[size * size]);
        double[] pooled = new double[size * size];
        for (int k = 0; k < clusters.Length; k++)
        {
            var scatter = new MatrixView(scatters[k], size, size, MatrixOrder.RowMajor);
            doubts.Clear();
            sizes[k] = batch.Accumulate(clusters[k], rows, shares.AsSpan(k * lines, lines), means[k], scatter, doubts);
            Vectors.Scale(sizes[k] > 0 ? 1 / sizes[k] : 0, means[k], means[k]);
            Vectors.AddScaled(1, doubts.OfHidden, scatters[k]);
            for (int j = 0; j < size; j++)
                Vectors.AddScaled(-sizes[k] * means[k][j], means[k], scatter.Line(j));
            Elementwise.MirrorLower(scatter);
            Vectors.AddScaled(1.0 / lines, scatters[k], pooled);
        }
        for (int diagonal = 0; diagonal < pooled.Length; diagonal += size + 1)
            pooled[diagonal] = DiagonalBoost * (pooled[diagonal] + Math.Max(ridge / lines, Gaussian.LeastVariance));

        double strength = 2 + size / 4.0;
        return new(Array.ConvertAll(sizes, members => members + 1), Arrays.Tabulate(clusters.Length, Shrunk));

        FixedGaussian Shrunk(int k)
        {
            Vectors.Combine(1 / (sizes[k] + strength), scatters[k], strength / (sizes[k] + strength), pooled, scatters[k]);
            return new(means[k], scatters[k]);
        }
    }

    private void KeepLikeliest(double[] shares)
    {
        Span<double> largest = stackalloc double[ClustersPerRow];
        for (int line = 0; line < lines; line++)
        {
            largest.Clear();
            for (int at = line; at < shares.Length; at += lines)
            {
                double share = shares[at];
                for (int rank = 0; rank < largest.Length && share > largest[^1]; rank++)
                    (largest[rank], share) = share > largest[rank] ? (share, largest[rank]) : (largest[rank], share);
            }
            for (int at = line; at < shares.Length; at += lines)
                shares[at] = shares[at] >= largest[^1] ? shares[at] : 0;
        }
    }
}
