using LowRank.Native.Columns;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

/// <summary>
/// A weighted sum of members' fills. Its variance is the average of those that were claimed, plus how far the members
/// disagree.
/// </summary>
internal sealed class FillSum
{
    private readonly GapFills first;
    private readonly Units units;

    // In the variables' units, and about the first member's means.
    private readonly double[] shifts;
    private readonly double[] squaredShifts;
    private readonly double[] variances;
    private readonly double[] claims;

    /// <param name="first">The fills of the one Gaussian, which take the weight that the others leave.</param>
    /// <param name="units">Keep the squares in range.</param>
    /// <param name="weights">Its weight for each variable.</param>
    public FillSum(GapFills first, Units units, double[] weights)
    {
        this.first = first;
        this.units = units;
        shifts = new double[first.Means.Length];
        squaredShifts = new double[shifts.Length];
        variances = new double[shifts.Length];
        claims = new double[weights.Length];
        Add(first, Array.ConvertAll(weights, weight => weight + MixtureRows.GaussianSay));
    }

    public void Add(GapFills fills, double[] weights)
    {
        int[] variables = first.Gaps.Indices;
        if (fills.Deviations is not null)
            Vectors.AddScaled(1, weights, claims);
        for (int gap = 0; gap < shifts.Length; gap++)
        {
            double weight = weights[variables[gap]];
            double scale = units.ScaleOf(variables[gap]);
            double shift = (fills.Means[gap] - first.Means[gap]) / scale;
            double deviation = (fills.Deviations?[gap] ?? 0) / scale;
            shifts[gap] += weight * shift;
            squaredShifts[gap] += weight * shift * shift;
            variances[gap] += weight * deviation * deviation;
        }
    }

    /// <summary>The blend. Nothing may be added after it.</summary>
    public GapFills Total()
    {
        int[] variables = first.Gaps.Indices;
        for (int gap = 0; gap < shifts.Length; gap++)
        {
            double scale = units.ScaleOf(variables[gap]);
            double disagreement = Math.Max(0, squaredShifts[gap] - shifts[gap] * shifts[gap]);
            variances[gap] = scale * Math.Sqrt(variances[gap] / claims[variables[gap]] + disagreement);
            shifts[gap] = first.Means[gap] + scale * shifts[gap];
        }
        return new(first.Gaps, shifts, variances);
    }
}
