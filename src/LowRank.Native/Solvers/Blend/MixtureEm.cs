using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

/// <summary>
/// A few steps of expectation-maximisation for a mixture of Gaussians behind rows with gaps (Ghahramani and Jordan).
/// Each cluster is shrunk toward the pooled covariance. Several threads may fit at once.
/// </summary>
internal sealed class MixtureEm
{
    private const double DiagonalBoost = 1.1;

    // A row adds nothing to a group in which it has no share above this.
    private const double LeastShare = 0.05;

    private readonly double[] rows;
    private readonly ClusterGroup single;
    private readonly double ridge;
    private readonly double[] points;
    private readonly int size;
    private readonly int lines;

    /// <param name="rows">One after another, with NaN for a gap.</param>
    /// <param name="gaussian">The one Gaussian of all of them.</param>
    /// <param name="ridge">Its ridge.</param>
    public MixtureEm(double[] rows, FixedGaussian gaussian, double ridge)
    {
        this.rows = SortedByGaps(rows, gaussian.Mean.Length);
        this.ridge = ridge;
        single = Mixture.Of([1], gaussian.Mean, gaussian.Covariance).Groups[0];
        size = single.Size;
        lines = rows.Length / size;
        points = new double[rows.Length];
        using var workspace = new Workspace(threads: 1);
        gaussian.Fill(new(workspace, gaussian, size), this.rows, points, variances: []);
        var view = new MatrixView(points, lines, size, MatrixOrder.RowMajor);
        Elementwise.ScaleColumns(
            view,
            Arrays.Tabulate(size, j => 1 / Math.Sqrt(gaussian.Covariance[j * size + j])),
            view
        );
    }

    public Mixture Fit(int count, int steps, RandomStream random)
    {
        using var workspace = new Workspace(threads: 1);
        var batch = new MixtureBatch(workspace, size);
        var mixture = new Mixture(count, Arrays.Tabulate((count + Lane4.Count - 1) / Lane4.Count, _ => single));
        var shares = workspace.Vector((long)mixture.Width * lines).Span;
        int[] nearest = KMeans.Assign(new(points, lines, size, MatrixOrder.RowMajor), count, random);
        for (int line = 0; line < lines; line++)
            shares[line * mixture.Width + nearest[line]] = 1;
        mixture = Maximize(mixture, shares, batch.Conditioner);

        // After the first step, a row visits only the clusters that are near it.
        shares.Fill(1);
        for (int step = 0; step < steps; step++)
        {
            batch.Weigh(mixture, rows, shares);
            mixture = Maximize(mixture, shares, batch.Conditioner);
        }
        return mixture;
    }

    // Loops over a row's gaps then run as they did for the row before, and the processor foresees their ends.
    private static double[] SortedByGaps(double[] rows, int size)
    {
        int[] order = Arrays.Tabulate(rows.Length / size, line => line);
        Array.Sort(Arrays.Tabulate(order.Length, line => Vectors.CountNaN(rows.AsSpan(line * size, size))), order);
        double[] sorted = new double[rows.Length];
        for (int line = 0; line < order.Length; line++)
            rows.AsSpan(order[line] * size, size).CopyTo(sorted.AsSpan(line * size));
        return sorted;
    }

    private Mixture Maximize(Mixture mixture, Span<double> shares, ClusterConditioner conditioner)
    {
        var byGroup = ClusterGroup.AsLanes(shares);
        var sums = Array.ConvertAll(mixture.Groups, group => new ClusterSums(group));
        double[] pooled = new double[sums[0].Scatter.Length];
        for (int group = 0; group < sums.Length; group++)
        {
            for (int line = 0; line < lines; line++)
            {
                var own = byGroup[line * sums.Length + group];
                if (!Vector256.GreaterThanAny(own, Vector256.Create(LeastShare)))
                    continue;
                conditioner.Load(rows.AsSpan(line * size, size));
                sums[group].Add(own, conditioner);
            }
            sums[group].Centre();
            Vectors.AddScaled(1.0 / lines, sums[group].Scatter, pooled);
        }

        var common = ClusterGroup.AsLanes(pooled);
        foreach (ref var lanes in common)
            lanes = Simd.SumInEveryLane(lanes);
        for (int j = 0; j < size; j++)
        {
            ref var diagonal = ref common[LaneCholesky.RowStart(j) + j];
            diagonal = DiagonalBoost * (diagonal + Vector256.Create(Math.Max(ridge / lines, Gaussian.LeastVariance)));
        }
        return mixture with
        {
            Groups = Arrays.Tabulate(sums.Length, group =>
                Shrunk(sums[group], pooled, mixture.Count - group * Lane4.Count)
            ),
        };
    }

    // Σ = (T + s W) / (N + s), for a cluster's scatter T and size N, and the pooled covariance W.
    private ClusterGroup Shrunk(ClusterSums sums, double[] pooled, int usedLanes)
    {
        double strength = 2 + size / 4.0;
        var share = Lane4.One / (Vector256.Create(sums.Sizes) + Vector256.Create(strength));
        Vectors.AddScaled(strength, pooled, sums.Scatter);
        foreach (ref var lanes in ClusterGroup.AsLanes(sums.Scatter))
            lanes *= share;
        return new(
            Arrays.Tabulate(Lane4.Count, lane => lane < usedLanes ? sums.Sizes[lane] + 1 : 0),
            sums.Mean,
            sums.Scatter
        );
    }
}
