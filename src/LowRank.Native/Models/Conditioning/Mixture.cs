using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>A mixture of Gaussians, each a cluster of rows.</summary>
/// <param name="Count">The number of clusters.</param>
/// <param name="Groups">The clusters, four at a time. Lanes to spare have a prior of zero.</param>
internal sealed record Mixture(int Count, ClusterGroup[] Groups)
{
    private const int Lanes = LaneCholesky.Lanes;

    public int Size => Groups[0].Size;

    /// <summary>The lanes of all its groups.</summary>
    public int Width => Lanes * Groups.Length;

    /// <summary>
    /// From each cluster's size in any unit, its mean, and its full covariance, one cluster after another.
    /// </summary>
    public static Mixture Of(ReadOnlySpan<double> priors, ReadOnlySpan<double> means, ReadOnlySpan<double> covariances)
    {
        int size = means.Length / priors.Length;
        var groups = new ClusterGroup[(priors.Length + Lanes - 1) / Lanes];
        for (int group = 0; group < groups.Length; group++)
        {
            double[] ownPriors = new double[Lanes];
            double[] mean = new double[Lanes * size];
            double[] covariance = new double[Lanes * LaneCholesky.RowStart(size)];
            for (int lane = 0; lane < Lanes; lane++)
            {
                int k = Math.Min(group * Lanes + lane, priors.Length - 1);
                ownPriors[lane] = k == group * Lanes + lane ? priors[k] : 0;
                for (int i = 0; i < size; i++)
                {
                    mean[i * Lanes + lane] = means[k * size + i];
                    for (int j = 0; j <= i; j++)
                    {
                        covariance[(LaneCholesky.RowStart(i) + j) * Lanes + lane] = covariances[
                            (k * size + i) * size + j
                        ];
                    }
                }
            }
            groups[group] = new(ownPriors, mean, covariance);
        }
        return new(priors.Length, groups);
    }

    /// <summary>Adds its clusters to lists that are laid out as <see cref="Of"/> takes them.</summary>
    public void AppendTo(List<double> priors, List<double> means, List<double> covariances)
    {
        for (int cluster = 0; cluster < Count; cluster++)
        {
            var group = Groups[cluster / Lanes];
            int lane = cluster % Lanes;
            priors.Add(group.Priors[lane]);
            for (int i = 0; i < Size; i++)
            {
                means.Add(group.Mean[i].At(lane));
                for (int j = 0; j < Size; j++)
                    covariances.Add(group.Covariance[LaneCholesky.RowStart(Math.Max(i, j)) + Math.Min(i, j)].At(lane));
            }
        }
    }
}
