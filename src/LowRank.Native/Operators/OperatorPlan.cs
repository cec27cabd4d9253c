using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// An operator bound to one solver's threads and scratch. This class serves any <see cref="ILinearOperator"/>; the
/// built-in operators override it with faster paths. Matrices may be of either order, and <see cref="Order"/> needs no
/// copy.
/// </summary>
internal class OperatorPlan(ILinearOperator source, Workspace workspace)
{
    private const int NormProbes = 8;

    private readonly Matrix staging = workspace.Matrix();
    private readonly PooledBuffer residual = NewScratch(workspace, OperatorTraits.Of(source).Cells);
    private readonly List<PooledBuffer> vectors = [];
    private double? meanSquaredRowNorm;

    public int Rows { get; } = source.Rows;

    public int Columns { get; } = source.Columns;

    /// <summary>The number of measurements that this process holds, and so the length of a vector of them.</summary>
    public int Count { get; private set; } = source.Measurements;

    /// <inheritdoc cref="CellPattern.Room"/>
    public int Room => Traits.Cells?.Room ?? 0;

    /// <summary>The number of measurements, m, that all the <see cref="Peers"/> hold.</summary>
    public long Total => Traits.Measurements;

    public Peers Peers => Traits.Peers;

    public OperatorTraits Traits { get; } = OperatorTraits.Of(source);

    /// <summary>
    /// Products that touch only the measured cells, if the operator has <see cref="OperatorTraits.Cells"/>.
    /// </summary>
    public virtual SparseProducts? Products => null;

    /// <summary>What each measurement is multiplied by; empty unless the operator is weighted.</summary>
    public virtual ReadOnlySpan<double> RootWeights => [];

    /// <summary>The number of elements of the matrix, n.</summary>
    public long Size => (long)Rows * Columns;

    /// <summary>m / n.</summary>
    public double Density => Traits.Density;

    public virtual MatrixOrder Order => MatrixOrder.ColumnMajor;

    /// <summary>Whether A Aᵀ = I.</summary>
    public bool HasOrthonormalRows => Traits.HasOrthonormalRows;

    /// <summary>|A|² / m, in the Frobenius norm.</summary>
    public double MeanSquaredRowNorm => meanSquaredRowNorm ??= HasOrthonormalRows ? 1 : MeasureRowNorm();

    /// <summary>n / |A|²: the step μ that makes μ Aᵀ A the identity on average.</summary>
    public double UnbiasedStep => 1 / (Density * MeanSquaredRowNorm);

    protected Workspace Workspace => workspace;

    /// <summary>Also tells the workspace which kind of number it serves.</summary>
    public static OperatorPlan For(ILinearOperator source, Workspace workspace)
    {
        var plan = (source as IPlannedOperator)?.NewPlan(workspace) ?? new OperatorPlan(source, workspace);
        workspace.Algebra.Parts = plan.Traits.Parts;
        return plan;
    }

    /// <summary>Whether it works on the matrix in another basis than the caller's.</summary>
    public virtual bool HasOwnBasis => false;

    /// <summary>Takes a matrix into the plan's basis, or back.</summary>
    public virtual void ChangeBasis(Factorization x, bool toCaller) { }

    /// <summary><see cref="OperatorTraits.Freedom"/>, for factors with this many columns.</summary>
    public long Freedom(int width) => Traits.Freedom(width / Traits.Parts);

    /// <summary>The inner product of two vectors of measurements.</summary>
    public double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => Peers.Sum(Vectors.Dot(a, b));

    public double SumOfSquares(ReadOnlySpan<double> measurements) => Dot(measurements, measurements);

    public double Norm(ReadOnlySpan<double> measurements) => Math.Sqrt(SumOfSquares(measurements));

    /// <summary>A number for each measurement, however many there come to be. Its contents are undefined.</summary>
    public PooledBuffer NewVector()
    {
        vectors.Add(NewScratch());
        vectors[^1].Resize(Count);
        return vectors[^1];
    }

    /// <summary>The same for a user who may never need it, and sizes it to <see cref="Count"/> at each use.</summary>
    public PooledBuffer NewScratch() => NewScratch(workspace, Traits.Cells);

    /// <summary>To be called once the cells have been rewritten.</summary>
    public void FollowCells()
    {
        Count = source.Measurements;
        foreach (var vector in vectors)
            vector.Resize(Count);
    }

    /// <summary>A zero matrix of the operator's shape, in the order that suits it.</summary>
    public Matrix NewMatrix() => workspace.Matrix(Rows, Columns, Order);

    /// <summary>The caller's measurements in the order that this plan uses.</summary>
    public virtual ReadOnlySpan<double> Arrange(ReadOnlySpan<double> y) => y;

    /// <summary>y = A(x).</summary>
    public virtual void Forward(ReadOnlyMatrixView x, Span<double> y)
    {
        if (!IsVector(x))
        {
            staging.Assign(x);
            x = staging;
        }

        Apply(x.Data, y);
    }

    /// <summary>y = A(left rightᵀ).</summary>
    public virtual void Forward(Factor left, Factor right, Span<double> y)
    {
        workspace.Algebra.Multiply(left, right.T, staging.Resize(Rows, Columns));
        Apply(staging.Span, y);
    }

    /// <summary>y = A(left rightᵀ + otherLeft otherRightᵀ).</summary>
    public virtual void Forward(Factor left, Factor right, Factor otherLeft, Factor otherRight, Span<double> y)
    {
        workspace.Algebra.Multiply(left, right.T, staging.Resize(Rows, Columns));
        workspace.Algebra.Multiply(otherLeft, otherRight.T, staging, beta: 1);
        Apply(staging.Span, y);
    }

    /// <summary>y += A(left rightᵀ).</summary>
    public virtual void AddForward(Factor left, Factor right, Span<double> y)
    {
        Forward(left, right, residual.Resize(Count));
        Vectors.AddScaled(1, residual, y);
    }

    public void Forward(Factorization z, Span<double> y) => Forward(z.ScaledU(), z.V, y);

    /// <summary>x = Aᵀ(y).</summary>
    public virtual void Adjoint(ReadOnlySpan<double> y, MatrixView x)
    {
        ApplyAdjoint(y, (IsVector(x) ? x : staging.Resize(Rows, Columns)).Data);
        if (!IsVector(x))
            Elementwise.Copy(staging, x);
    }

    /// <summary>|y − A(z)|.</summary>
    public virtual double ResidualNorm(Factorization z, ReadOnlySpan<double> y)
    {
        Forward(z, residual.Resize(Count));
        return Math.Sqrt(Vectors.SquaredDistance(y, residual));
    }

    /// <summary>
    /// Announces the measurements that the following calls to <see cref="GradientStep"/> will be given, and whether a
    /// step may be good to only a few digits.
    /// </summary>
    public virtual void PrepareSteps(ReadOnlySpan<double> y, bool mayRound) { }

    /// <summary>
    /// x += step Aᵀ(y − A x), for an x from <see cref="NewMatrix"/>. Returns |y − A x|² before, and |x|² after.
    /// </summary>
    public virtual (double Residual, double Iterate) GradientStep(Matrix x, ReadOnlySpan<double> y, double step)
    {
        Apply(x.Span, residual.Resize(Count));
        Vectors.Subtract(y, residual, residual);
        ApplyAdjoint(residual, staging.Resize(Rows, Columns).Data);
        Vectors.AddScaled(step, staging.Span, x.Span);
        return (Vectors.SumOfSquares(residual), Vectors.SumOfSquares(x.Span));
    }

    /// <summary>x = Aᵀ A x to about six digits, for an x from <see cref="NewMatrix"/>.</summary>
    public virtual void ApplyNormalOperator(Matrix x)
    {
        Forward(x, residual.Resize(Count));
        Adjoint(residual, x);
    }

    /// <summary>Aᵀ(values) as a matrix to multiply by. It is sparse for sampled entries.</summary>
    public virtual BackProjection NewBackProjection() => new DenseBackProjection(this, workspace);

    protected virtual void Apply(ReadOnlySpan<double> x, Span<double> y) => source.Forward(x, y);

    protected virtual void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> x) => source.Adjoint(y, x);

    // Hutchinson's estimate: for random signs g, |Aᵀ g|² is |A|² on average, and exactly so for orthogonal rows.
    protected virtual double MeasureRowNorm()
    {
        var random = new RandomStream(0);
        double sum = 0;
        for (int probe = 0; probe < NormProbes; probe++)
        {
            foreach (ref double sign in residual.Resize(Count))
                sign = random.NextIndex(2) * 2 - 1;
            ApplyAdjoint(residual, staging.Resize(Rows, Columns).Data);
            sum += Vectors.SumOfSquares(staging.Span);
        }

        return sum > 0 && double.IsFinite(sum)
            ? sum / NormProbes / Count
            : throw new ArgumentException("The operator's adjoint returns zeros, or values that are not finite.");
    }

    protected static PooledBuffer NewScratch(Workspace workspace, CellPattern? cells) =>
        workspace.Scratch(cells?.Room ?? 0);

    private bool IsVector(ReadOnlyMatrixView x)
    {
        Elementwise.RequireShape(x, Rows, Columns);
        return !x.IsRowMajor && x.Data.Length == Size;
    }
}
