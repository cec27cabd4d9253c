using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>Another plan, with each measurement multiplied by the root of its weight.</summary>
internal sealed class WeightedPlan(
    WeightedOperator source,
    OperatorPlan inner,
    double[] givenRoots,
    Workspace workspace
) : OperatorPlan(source, workspace)
{
    private readonly double[] roots = inner.Arrange(givenRoots).ToArray();
    private readonly PooledBuffer scratch = workspace.Vector();

    public override ReadOnlySpan<double> RootWeights => roots;

    public override SparseProducts? Products => Traits.IsSparse ? inner.Products : null;

    public override MatrixOrder Order => inner.Order;

    public override bool HasOwnBasis => inner.HasOwnBasis;

    public override void ChangeBasis(Factorization x, bool toCaller) => inner.ChangeBasis(x, toCaller);

    public override ReadOnlySpan<double> Arrange(ReadOnlySpan<double> y) => inner.Arrange(y);

    public override void Forward(ReadOnlyMatrixView x, Span<double> y)
    {
        inner.Forward(x, y);
        Vectors.Multiply(roots, y, y);
    }

    public override void Forward(Factor left, Factor right, Span<double> y)
    {
        inner.Forward(left, right, y);
        Vectors.Multiply(roots, y, y);
    }

    public override void Forward(Factor left, Factor right, Factor otherLeft, Factor otherRight, Span<double> y)
    {
        inner.Forward(left, right, otherLeft, otherRight, y);
        Vectors.Multiply(roots, y, y);
    }

    public override void Adjoint(ReadOnlySpan<double> y, MatrixView x)
    {
        Vectors.Multiply(roots, y, scratch.Resize(Count));
        inner.Adjoint(scratch, x);
    }

    public override double ResidualNorm(Factorization z, ReadOnlySpan<double> y)
    {
        Forward(z, scratch.Resize(Count));
        return Math.Sqrt(Peers.Sum(Vectors.SquaredDistance(y, scratch)));
    }

    public override BackProjection NewBackProjection() =>
        new Weighted(inner.NewBackProjection(), roots, Workspace.Scratch(Count));

    protected override void Apply(ReadOnlySpan<double> x, Span<double> y) =>
        Forward(new ReadOnlyMatrixView(x, Rows, Columns, Order), y);

    protected override void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> x) =>
        Adjoint(y, new MatrixView(x, Rows, Columns, Order));

    // The weights that count have a mean of 1.
    protected override double MeasureRowNorm() => inner.HasOrthonormalRows ? 1 : base.MeasureRowNorm() * Count / Total;

    private sealed class Weighted(BackProjection plain, double[] roots, PooledBuffer values) : BackProjection(values)
    {
        public override void Update()
        {
            Vectors.Multiply(roots, Values, plain.Values);
            plain.Update();
        }

        public override void Multiply(Factor right, Factor left) => plain.Multiply(right, left);

        public override void MultiplyTransposed(Factor left, Factor right) => plain.MultiplyTransposed(left, right);

        public override void AddTo(double scale, Matrix x) => plain.AddTo(scale, x);
    }
}
