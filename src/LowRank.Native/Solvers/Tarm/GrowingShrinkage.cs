using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Keeps the components of R that rise above its noise, each shrunk as far as is best. That noise is mostly the error
/// of X, so weaker components come in as the error falls.
/// </summary>
internal sealed class GrowingShrinkage(Workspace workspace, OperatorPlan plan, int highestRank)
    : Denoiser(workspace, plan.Rows, plan.Columns, rank: 0)
{
    private const int FirstWidth = 16;
    private const int Spare = 4;
    private const int WidthMultiple = 8;

    // Below this share of |R|², what the components leave of it is lost in rounding.
    private const double LeastTail = 1e-5;

    private readonly SubspaceSvd subspace = new(workspace, plan.Rows, plan.Columns);
    private readonly Factor known = workspace.Factor();
    private readonly double margin = ResidualSpectrum.EdgeMargin(plan);
    private RandomStream random = new(0);
    private double squaredNorm;
    private double squaredResidual;
    private double overlap;
    private int passes;

    public override double Overlap => overlap;

    /// <summary>Its divergence at the last R, over n.</summary>
    public double Alpha { get; private set; }

    public override void Restart(Factorization start, RandomStream random)
    {
        base.Restart(start, random);
        this.random = random;
        subspace.Restart(Math.Max(FirstWidth, start.Rank + Spare), random, start.V, spare: 0);
        passes = 2;
    }

    public override void Expect(double squaredNorm, double squaredResidual) =>
        (this.squaredNorm, this.squaredResidual) = (squaredNorm, squaredResidual);

    public override bool TryUpdate(IProposal r)
    {
        if (!subspace.TryUpdate(r, passes))
            return false;
        passes = 1;
        var values = subspace.Values;
        int rank = 0;
        while (rank < Math.Min(values.Length, highestRank) && values[rank] > margin * ShrinkerFor(rank + 1).Edge)
            rank++;

        var shrinker = ShrinkerFor(rank);
        subspace.Extract(rank, Z);
        Alpha = shrinker.Alpha(Z.S);
        foreach (ref double value in Z.S)
            value = shrinker.Shrink(value);
        overlap = Vectors.Dot(Z.S, values[..rank]);
        Widen(rank, values.Length);
        return true;
    }

    // Components still hidden count as noise. The step alone gives it between 1/δ − 1 and 1/δ of X's squared misses.
    private OptimalShrinker ShrinkerFor(int rank)
    {
        double most = plan.UnbiasedStep * squaredResidual / plan.Total;
        double tail = squaredNorm - Vectors.SumOfSquares(subspace.Values[..rank]);
        double variance = tail > LeastTail * squaredNorm ? tail / (plan.Rows - rank) / (plan.Columns - rank) : most;
        return new(Math.Max(variance, 1e-32 * squaredNorm / plan.Size), plan.Rows, plan.Columns, rank);
    }

    private void Widen(int rank, int width)
    {
        int wanted = Math.Min(rank < width - 1 ? rank + Spare : 2 * rank, highestRank + Spare);
        if (wanted <= width)
            return;
        known.Assign(subspace.RightVectors);
        subspace.Restart((wanted + WidthMultiple - 1) / WidthMultiple * WidthMultiple, random, known, spare: 0);
    }
}
