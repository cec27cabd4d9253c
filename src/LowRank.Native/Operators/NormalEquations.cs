using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// The Gauss-Newton step for |y − A(L Rᵀ)|² + Σ wₖ (|Lₖ|² + |Rₖ|²), by preconditioned conjugate gradients. A subclass
/// may leave the left factor out of the unknowns, by giving it no rows.
/// </summary>
internal abstract class NormalEquations(Workspace workspace, OperatorPlan plan, FactorPair at, PooledBuffer weights)
{
    private readonly FactorPair remainder = new(workspace);
    private readonly FactorPair direction = new(workspace);
    private readonly FactorPair product = new(workspace);
    private readonly FactorPair solution = new(workspace);
    private double energy;
    private double firstEnergy;

    protected OperatorPlan A => plan;

    protected FactorPair At => at;

    protected ReadOnlySpan<double> Weights => weights.Span;

    public static NormalEquations For(Workspace workspace, OperatorPlan plan, FactorPair at, PooledBuffer weights) =>
        plan.Products is { } products
            ? new ReducedEquations(workspace, plan, products, at, weights)
            : new JointEquations(workspace, plan, at, weights);

    /// <summary>
    /// Starts on (Jᵀ J + W) step = Jᵀ residual − W anchor. The anchor of the formula above is the factors.
    /// </summary>
    public void Begin(BackProjection residual, FactorPair anchor)
    {
        residual.Update();
        Prepare(residual, anchor, remainder);
        solution.Combine(0, remainder, 0, remainder);
        direction.Combine(0, remainder, 0, remainder);
        product.Combine(0, remainder, 0, remainder);
        energy = Precondition(remainder, direction);
        firstEnergy = energy;
    }

    /// <summary>
    /// Goes on until the preconditioned squared residual has fallen by <paramref name="reduction"/>, and writes the
    /// step so far. Returns the iterations taken.
    /// </summary>
    public int Advance(double reduction, int maxSteps, IInterruptible work, FactorPair step)
    {
        int count = 0;
        for (; count < maxSteps && energy > reduction * firstEnergy && !work.IsInterrupted(); count++)
        {
            Apply(direction, product);
            if (energy / direction.Dot(product) is not (> 0 and < double.PositiveInfinity and var length))
                break;
            solution.Combine(1, solution, length, direction);
            remainder.Combine(1, remainder, -length, product);
            double before = energy;
            energy = Precondition(remainder, product);
            direction.Combine(1, product, energy / before, direction);
        }

        step.Combine(1, solution, 0, solution);
        Complete(step);
        return count;
    }

    /// <summary>Builds the preconditioner and the right-hand side.</summary>
    protected abstract void Prepare(BackProjection residual, FactorPair anchor, FactorPair rightSide);

    protected abstract void Apply(FactorPair direction, FactorPair product);

    /// <summary>Returns ⟨remainder, result⟩.</summary>
    protected abstract double Precondition(FactorPair remainder, FactorPair result);

    protected virtual void Complete(FactorPair step) { }

    /// <summary>result = Jᵀ values + sign · factors · diag(w).</summary>
    protected void PullBack(IImplicitMatrix values, double sign, FactorPair factors, FactorPair result)
    {
        result.Resize(plan.Rows, plan.Columns, Weights.Length);
        values.Multiply(at.Right, result.Left);
        values.MultiplyTransposed(at.Left, result.Right);
        factors.Left.AddScaledColumnsTo(sign, Weights, result.Left);
        factors.Right.AddScaledColumnsTo(sign, Weights, result.Right);
    }
}

/// <summary>Any operator: both factors are unknowns, and the preconditioner takes Aᵀ A at its average.</summary>
internal sealed class JointEquations : NormalEquations
{
    private readonly Algebra algebra;
    private readonly PooledBuffer scales;
    private readonly Matrix change;
    private readonly DenseProducts reflected;

    public JointEquations(Workspace workspace, OperatorPlan plan, FactorPair at, PooledBuffer weights)
        : base(workspace, plan, at, weights)
    {
        algebra = workspace.Algebra;
        scales = workspace.Vector();
        change = plan.NewMatrix();
        reflected = new(algebra, change);
    }

    protected override void Prepare(BackProjection residual, FactorPair anchor, FactorPair rightSide)
    {
        scales.Resize(Weights.Length);
        for (int k = 0; k < scales.Length; k++)
            scales[k] = 1 / (Elementwise.SumOfSquares(At.Left.View.ColumnRange(k, 1)) / A.UnbiasedStep + Weights[k]);
        PullBack(residual, -1, anchor, rightSide);
    }

    protected override void Apply(FactorPair direction, FactorPair product)
    {
        algebra.Multiply(direction.Left, At.Right.T, change);
        algebra.Multiply(At.Left, direction.Right.T, change, beta: 1);
        A.ApplyNormalOperator(change);
        PullBack(reflected, 1, direction, product);
    }

    protected override double Precondition(FactorPair remainder, FactorPair result)
    {
        Elementwise.ScaleColumns(remainder.Left, scales, result.Left);
        Elementwise.ScaleColumns(remainder.Right, scales, result.Right);
        return remainder.Dot(result);
    }
}

/// <summary>
/// Sampled entries: given the right factor's change, each row's is a small solve, so only the right factor is an
/// unknown. That costs no more for each step, and halves the steps.
/// </summary>
internal sealed class ReducedEquations(
    Workspace workspace,
    OperatorPlan plan,
    SparseProducts products,
    FactorPair at,
    PooledBuffer weights
) : NormalEquations(workspace, plan, at, weights)
{
    private readonly BackProjection image = plan.NewBackProjection();
    private readonly LineSystems rows = new(workspace, products.Pattern);
    private readonly LineSystems columns = new(workspace, products.Pattern.TransposedBy(workspace.Team));
    private readonly Factor leftAlone = workspace.Factor();
    private readonly Factor response = workspace.Factor();
    private readonly double[] rootsByColumn = ByColumn(products.Pattern, plan);

    protected override void Prepare(BackProjection residual, FactorPair anchor, FactorPair rightSide)
    {
        rows.Factorize(At.Right, Weights, A.RootWeights);
        columns.Factorize(At.Left, Weights, rootsByColumn);
        rightSide.Resize(0, A.Columns, Weights.Length);
        leftAlone.Resize(A.Rows, Weights.Length);
        response.Resize(A.Rows, Weights.Length);

        residual.Multiply(At.Right, leftAlone);
        anchor.Left.AddScaledColumnsTo(-1, Weights, leftAlone);
        rows.Solve(leftAlone, leftAlone);
        A.Forward(leftAlone, At.Right, image.Values);
        Vectors.Subtract(residual.Values, image.Values, image.Values);
        image.Update();
        image.MultiplyTransposed(At.Left, rightSide.Right);
        anchor.Right.AddScaledColumnsTo(-1, Weights, rightSide.Right);
    }

    protected override void Apply(FactorPair direction, FactorPair product)
    {
        Respond(direction.Right);
        A.AddForward(response, At.Right, image.Values);
        image.Update();
        image.MultiplyTransposed(At.Left, product.Right);
        direction.Right.AddScaledColumnsTo(1, Weights, product.Right);
    }

    protected override double Precondition(FactorPair remainder, FactorPair result) =>
        columns.Solve(remainder.Right, result.Right);

    protected override void Complete(FactorPair step)
    {
        Respond(step.Right);
        step.Left.Resize(A.Rows, Weights.Length);
        Vectors.Combine(1, leftAlone.Span, 1, response.Span, step.Left.Span);
    }

    private static double[] ByColumn(CellPattern pattern, OperatorPlan plan)
    {
        if (!plan.Traits.IsWeighted)
            return [];
        double[] byColumn = new double[pattern.Transposed.Count];
        pattern.TransposeValues(plan.RootWeights, new int[pattern.Width], byColumn.AsSpan());
        return byColumn;
    }

    // The change of the left factor that best undoes a change of the right one.
    private void Respond(Factor change)
    {
        A.Forward(At.Left, change, image.Values);
        image.Update();
        image.Multiply(At.Right, response);
        rows.Solve(response, response);
        Vectors.Scale(-1, response.Span, response.Span);
    }
}
