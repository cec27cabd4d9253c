using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// The projection P of a gradient onto the singular vectors of Z: U Uᵀ G, G V Vᵀ, or the tangent space that both span.
/// </summary>
internal enum Projection
{
    Left,
    Right,
    Tangent,
}

/// <summary>The adaptive step μ = |P(G)|² / |A(P(G))|², which minimises the residual along P(G).</summary>
internal sealed class TangentStep(Workspace workspace, OperatorPlan plan)
{
    private readonly Matrix core = workspace.Matrix();
    private readonly PooledBuffer measured = plan.NewScratch();

    /// <summary>Gᵀ U. The tangent projection is U <see cref="AlongU"/>ᵀ + <see cref="AlongV"/> Vᵀ.</summary>
    public Factor AlongU { get; } = workspace.Factor();

    /// <summary>G V, and for the tangent projection only its part outside U.</summary>
    public Factor AlongV { get; } = workspace.Factor();

    /// <summary>|P(G)|² of the last call.</summary>
    public double SquaredNorm { get; private set; }

    /// <summary>Takes the memory for a rank now, for a solver that may first need the step in a later solve.</summary>
    public void Reserve(int rank)
    {
        AlongU.Resize(plan.Columns, rank);
        AlongV.Resize(plan.Rows, rank);
        core.Resize(rank, rank);
        measured.Resize(plan.Count);
    }

    public double Length(BackProjection g, Factorization z, Projection projection)
    {
        Reserve(z.Rank);
        if (projection != Projection.Right)
            g.MultiplyTransposed(z.U, AlongU);
        if (projection != Projection.Left)
            g.Multiply(z.V, AlongV);

        if (projection == Projection.Tangent)
        {
            workspace.Algebra.Multiply(z.U.T, AlongV, core);
            workspace.Algebra.Multiply(z.U, core, AlongV, -1, 1);
            plan.Forward(z.U, AlongU, AlongV, z.V, measured);
        }
        else
        {
            plan.Forward(
                projection == Projection.Left ? z.U : AlongV,
                projection == Projection.Left ? AlongU : z.V,
                measured
            );
        }

        SquaredNorm =
            (projection == Projection.Right ? 0 : Vectors.SumOfSquares(AlongU.Span))
            + (projection == Projection.Left ? 0 : Vectors.SumOfSquares(AlongV.Span));
        return plan.SumOfSquares(measured) is > 0 and var seen ? SquaredNorm / seen : plan.UnbiasedStep;
    }
}
