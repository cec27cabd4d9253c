using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// X = w Z + S, with S on the known cells only. Its update X = c (1 − α) Z − c α S drops the low-rank remainder of R,
/// which does no good, and keeps an iteration to O(m r + (n1 + n2) r²).
/// </summary>
internal sealed class SparseIterate : TarmIterate
{
    private const int TrimmedIterations = 5;

    private readonly BackProjection extra;
    private readonly LowRankPlusGradient sum;
    private readonly PooledBuffer zOnCells;
    private readonly Factor left;
    private readonly Factor right;
    private int trimsLeft;

    public SparseIterate(Workspace workspace, OperatorPlan plan, Factorization z, TarmStep rule)
        : base(workspace, plan, z, rule)
    {
        extra = plan.NewBackProjection();
        sum = new(workspace, plan, z, extra);
        zOnCells = plan.NewVector();
        left = workspace.Factor();
        right = workspace.Factor();
    }

    public override IProposal Proposal => sum;

    public override void Start(ReadOnlySpan<double> y)
    {
        base.Start(y);
        sum.Weight = 1;
        trimsLeft = Z.Rank == 0 ? TrimmedIterations : 0;
        extra.Values.Clear();
        A.Forward(Z, zOnCells);
    }

    protected override void Advance(ReadOnlySpan<double> y)
    {
        Vectors.Combine(1, y, -sum.Weight, zOnCells, Gradient.Values);
        Vectors.Subtract(Gradient.Values, extra.Values, Gradient.Values);
        SquaredResidual = A.SumOfSquares(Gradient.Values);
        Step = StepLength();
        Vectors.AddScaled(Step, Gradient.Values, extra.Values);
        SquaredNorm =
            sum.Weight * (sum.Weight * Z.SquaredNorm + 2 * A.Dot(zOnCells, extra.Values))
            + A.SumOfSquares(extra.Values);
    }

    public override double Assess(ReadOnlySpan<double> y)
    {
        if (trimsLeft-- > 0 && !RowTrimming.TryApply(Z, left, right))
            return double.NaN;
        A.Forward(Z, zOnCells);
        return Math.Sqrt(A.Peers.Sum(Vectors.SquaredDistance(y, zOnCells)));
    }

    public override void Combine(double gain, double alpha)
    {
        sum.Weight = gain * (1 - alpha);
        Vectors.Scale(-gain * alpha, extra.Values, extra.Values);
    }
}
