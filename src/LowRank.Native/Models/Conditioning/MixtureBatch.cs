using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>
/// Takes rows through the clusters of a <see cref="Mixture"/>. Rows come one after another with NaN for a gap, and so
/// do their shares, one for each of its lanes. One object serves one thread.
/// </summary>
internal sealed class MixtureBatch(Workspace workspace, int size)
{
    // Clusters that were fitted to few rows are too sure of them, so predictions take the posterior to this power.
    private const double Tempering = 0.6;

    // A log-posterior this far below the largest gives no share.
    private const double Vanishing = -5;

    private readonly PooledBuffer ownShares = workspace.Vector();

    public ClusterConditioner Conditioner { get; } = new(workspace, size);

    /// <summary>Gives each row's posterior shares, to a power, among the groups in which it had some share.</summary>
    public void Weigh(Mixture mixture, ReadOnlySpan<double> rows, Span<double> shares, double power = 1)
    {
        var byGroup = ClusterGroup.AsLanes(shares);
        int groups = mixture.Groups.Length;
        for (int first = 0; first < groups; first += Conditioner.GroupsAtOnce)
        {
            for (int line = 0; line * size < rows.Length; line++)
            {
                Conditioner.Load(rows.Slice(line * size, size));
                for (int group = first; group < Math.Min(first + Conditioner.GroupsAtOnce, groups); group++)
                {
                    ref var own = ref byGroup[line * groups + group];
                    own =
                        own == Vector256<double>.Zero
                            ? Vector256.Create(double.NegativeInfinity)
                            : power * Conditioner.LogPosterior(mixture.Groups[group]);
                }
            }
        }
        for (int start = 0; start < shares.Length; start += mixture.Width)
            Softmax(shares.Slice(start, mixture.Width));
    }

    /// <summary>Adds, times a weight, each gap's conditional mean and mean square to the sums.</summary>
    public void AddMoments(
        Mixture mixture,
        double weight,
        ReadOnlySpan<double> rows,
        Span<double> means,
        Span<double> squares
    )
    {
        var shares = ownShares.Resize(rows.Length / size * mixture.Width);
        for (int line = 0; line * size < rows.Length; line++)
            shares.Slice(line * mixture.Width, mixture.Width).Fill(Vectors.CountNaN(rows.Slice(line * size, size)));
        Weigh(mixture, rows, shares, Tempering);

        var byGroup = ClusterGroup.AsLanes(shares);
        int groups = mixture.Groups.Length;
        for (int start = 0, at = 0; start < rows.Length; start += size)
        {
            Conditioner.Load(rows.Slice(start, size));
            for (int group = 0; group < groups; group++, at++)
            {
                if (byGroup[at] != Vector256<double>.Zero)
                    AddMoments(mixture.Groups[group], weight * byGroup[at], means[start..], squares[start..]);
            }
        }
    }

    // A row that is too far out for any finite likelihood goes to the first cluster.
    private static void Softmax(Span<double> logarithms)
    {
        double largest = double.NegativeInfinity;
        foreach (double logarithm in logarithms)
            largest = logarithm > largest ? logarithm : largest;
        double sum = 0;
        foreach (ref double value in logarithms)
        {
            value = value - largest > Vanishing ? Math.Exp(value - largest) : 0;
            sum += value;
        }
        if (sum > 0)
            Vectors.Scale(1 / sum, logarithms, logarithms);
        else
            logarithms[0] = 1;
    }

    private void AddMoments(ClusterGroup group, in Vector256<double> shares, Span<double> means, Span<double> squares)
    {
        Conditioner.Fill(group, diagonalOnly: true);
        var gaps = Conditioner.Gaps;
        var centred = Conditioner.Centred;
        var covariance = Conditioner.GapCovariance;
        for (int k = 0; k < gaps.Length; k++)
        {
            var mean = group.Mean[gaps[k]] + centred[gaps[k]];
            means[gaps[k]] += Vector256.Dot(shares, mean);
            squares[gaps[k]] += Vector256.Dot(shares, mean * mean + covariance[LaneCholesky.RowStart(k) + k]);
        }
    }
}
