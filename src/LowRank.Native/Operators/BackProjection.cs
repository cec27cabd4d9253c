using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>The matrix Aᵀ(values). Write <see cref="Values"/>, call <see cref="Update"/>, then multiply.</summary>
internal abstract class BackProjection(PooledBuffer values) : IImplicitMatrix
{
    public Span<double> Values => values.Span;

    public abstract void Update();

    public abstract void Multiply(Factor right, Factor left);

    public abstract void MultiplyTransposed(Factor left, Factor right);

    /// <summary>x += scale Aᵀ(values), for an x from <see cref="OperatorPlan.NewMatrix"/>.</summary>
    public abstract void AddTo(double scale, Matrix x);
}

internal sealed class DenseBackProjection(OperatorPlan plan, Workspace workspace)
    : BackProjection(workspace.Scratch(plan.Count))
{
    private readonly Matrix matrix = workspace.Matrix(order: plan.Order).Reserve(plan.Size);

    public override void Update() => plan.Adjoint(Values, matrix.Resize(plan.Rows, plan.Columns));

    public override void Multiply(Factor right, Factor left)
    {
        workspace.Algebra.Multiply(matrix, right, left);
        workspace.Algebra.MakeBlocks(left);
    }

    public override void MultiplyTransposed(Factor left, Factor right) =>
        workspace.Algebra.Multiply(matrix.T, left, right);

    public override void AddTo(double scale, Matrix x) => Vectors.AddScaled(scale, matrix.Span, x.Span);
}

internal sealed class SparseBackProjection(SparseProducts products, PooledBuffer values, Algebra algebra)
    : BackProjection(values)
{
    public override void Update() { }

    public override void Multiply(Factor right, Factor left)
    {
        products.Multiply(Values, right, left);
        algebra.MakeBlocks(left);
    }

    public override void MultiplyTransposed(Factor left, Factor right) =>
        products.MultiplyTransposed(Values, left, right);

    public override void AddTo(double scale, Matrix x) => products.Pattern.AddTo(scale, Values, x);
}
