using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// An explicit A, whose cost is that of reading it. Steps may use its rounded copy, but only on the change of x since a
/// point whose residual was measured exactly, so they converge as far as exact steps do.
/// </summary>
internal sealed class DensePlan(DenseOperator dense, Workspace workspace) : OperatorPlan(dense, workspace)
{
    // The anchor moves before what rounding spoils of a change is this share of the residual.
    private const double MostSpoiled = 0.03;

    private readonly PooledBuffer anchor = workspace.Vector();
    private readonly PooledBuffer anchorResidual = workspace.Vector();
    private readonly PooledBuffer change = workspace.Vector();
    private readonly PooledBuffer scratch = workspace.Vector();
    private RoundedRows? rounded;
    private double lastResidual;
    private int steps;

    public override void PrepareSteps(ReadOnlySpan<double> y, bool mayRound)
    {
        rounded = mayRound ? dense.Rounded(Workspace.Team, fourDigits: true) : null;
        if (rounded is null)
            return;
        anchor.Resize(Size).Clear();
        y.CopyTo(anchorResidual.Resize(Count));
        lastResidual = 0;
        steps = 0;
    }

    public override (double Residual, double Iterate) GradientStep(Matrix x, ReadOnlySpan<double> y, double step)
    {
        if (rounded is null)
            return base.GradientStep(x, y, step);
        Vectors.Subtract(x.Span, anchor, change.Resize(Size));
        if (MostSpoiled * lastResidual < rounded.Precision * Vectors.Norm(change) / Math.Sqrt(UnbiasedStep))
        {
            x.Span.CopyTo(anchor);
            change.Span.Clear();
            Apply(anchor, anchorResidual);
            Vectors.Subtract(y, anchorResidual, anchorResidual);
        }

        double squares = rounded.Gradient(
            anchorResidual,
            change,
            change,
            Workspace.Team,
            scratch,
            backwards: steps++ % 2 == 0
        );
        Vectors.AddScaled(step, change, x.Span);
        lastResidual = Math.Sqrt(squares);
        return (squares, Vectors.SumOfSquares(x.Span));
    }

    public override void ApplyNormalOperator(Matrix x)
    {
        if (dense.Rounded(Workspace.Team) is not { } rows)
        {
            base.ApplyNormalOperator(x);
            return;
        }

        Vectors.Scale(-1, x.Span, x.Span);
        rows.Gradient([], x.Span, x.Span, Workspace.Team, scratch);
    }

    protected override void Apply(ReadOnlySpan<double> x, Span<double> y) => Workspace.Algebra.Multiply(dense.A, x, y);

    protected override void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> x) =>
        Workspace.Algebra.Multiply(dense.A.T, y, x);

    protected override double MeasureRowNorm() => dense.SquaredNorm / Count;
}
