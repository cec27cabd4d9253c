
namespace LowRank.Native.Models;

/// <summary>A mixture of Gaussians, each a cluster of rows.</summary>
/// <param name="Priors">The positive sizes of the clusters, in any unit.</param>
/// <param name="Clusters">Their distributions.</param>
internal sealed record Mixture(double[] Priors, FixedGaussian[] Clusters)
{
    public int Count => Clusters.Length;

    public static Mixture Of(FixedGaussian only) => new([1], [only]);
}
