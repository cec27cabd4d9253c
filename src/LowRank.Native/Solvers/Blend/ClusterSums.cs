using System.Runtime.Intrinsics;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

/// <summary>The weighted moments of rows under the four Gaussians of a group.</summary>
internal sealed class ClusterSums(ClusterGroup group)
{
    /// <summary>The sums of the shares.</summary>
    public double[] Sizes { get; } = new double[Lane4.Count];

    /// <summary>The sums of the rows about the group's means, and after <see cref="Centre"/> their own means.</summary>
    public double[] Mean { get; } = new double[Lane4.Count * group.Size];

    /// <summary>Their expected scatter, laid out as the group's covariance is.</summary>
    public double[] Scatter { get; } = new double[Lane4.Count * LaneCholesky.RowStart(group.Size)];

    /// <summary>Adds the row that the conditioner holds.</summary>
    public void Add(in Lane4 shares, ClusterConditioner conditioner)
    {
        conditioner.Fill(group, diagonalOnly: false);
        ClusterGroup.AsLanes(Sizes)[0] += shares;
        var x = conditioner.Centred;
        var sum = ClusterGroup.AsLanes(Mean);
        for (int i = 0; i < x.Length; i++)
            sum[i] = Simd.MultiplyAdd(shares, x[i], sum[i]);
        AddOuterProduct(shares, x);

        var scatter = ClusterGroup.AsLanes(Scatter);
        var gaps = conditioner.Gaps;
        var covariance = conditioner.GapCovariance;
        for (int k = 0, at = 0; k < gaps.Length; k++)
        {
            var own = scatter[LaneCholesky.RowStart(gaps[k])..];
            foreach (int other in gaps[..(k + 1)])
                own[other] = Simd.MultiplyAdd(shares, covariance[at++], own[other]);
        }
    }

    /// <summary>Takes the scatter about the rows' own means. An empty cluster keeps its mean.</summary>
    public void Centre()
    {
        const double Empty = 1e-9;
        var sum = ClusterGroup.AsLanes(Mean);
        var sizes = Vector256.Create(Sizes) + Vector256.Create(Empty);
        AddOuterProduct(-Lane4.One / sizes, sum);
        for (int i = 0; i < sum.Length; i++)
            sum[i] = group.Mean[i] + sum[i] / sizes;
    }

    private void AddOuterProduct(in Lane4 weights, ReadOnlySpan<Lane4> x)
    {
        var rest = ClusterGroup.AsLanes(Scatter);
        for (int i = 0; i < x.Length; i++)
        {
            var weighted = weights * x[i];
            var before = x[..(i + 1)];
            var row = rest[..before.Length];
            for (int j = 0; j < row.Length; j++)
                row[j] = Simd.MultiplyAdd(weighted, before[j], row[j]);
            rest = rest[row.Length..];
        }
    }
}
