using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>
/// A matrix as U diag(S) Vᵀ, with orthonormal U and V and descending S. In the <see cref="Stacked"/> form a component
/// takes two columns, and its value over √2 stands twice.
/// </summary>
internal sealed class Factorization
{
    private readonly Algebra algebra;
    private readonly PooledBuffer values;
    private readonly Factor scaled;
    private readonly Matrix leftTriangle;
    private readonly Matrix rightTriangle;
    private readonly Matrix core;

    /// <summary>
    /// A zero matrix with room for <paramref name="capacity"/> components. A higher rank allocates once.
    /// </summary>
    public Factorization(Workspace workspace, int rows, int columns, int capacity)
    {
        algebra = workspace.Algebra;
        U = workspace.Factor(rows, capacity);
        V = workspace.Factor(columns, capacity);
        scaled = workspace.Factor();
        leftTriangle = workspace.Matrix();
        rightTriangle = workspace.Matrix();
        core = workspace.Matrix();
        values = workspace.Vector(capacity);
    }

    public Factor U { get; }

    public Factor V { get; }

    public Span<double> S => values.Span;

    public int Rows => U.Rows;

    public int Columns => V.Rows;

    public int Rank => values.Length;

    public double SquaredNorm => Vectors.SumOfSquares(S);

    /// <summary>The degrees of freedom of a matrix of this shape and rank.</summary>
    public long Freedom => Rank * (((long)Rows - Rank) / algebra.Parts + Columns);

    public bool IsFinite => Vectors.AllFinite(S) && Vectors.AllFinite(U.Span) && Vectors.AllFinite(V.Span);

    /// <summary>Changes the rank, leaving the contents to be written. Rank 0 is the zero matrix.</summary>
    public void Resize(int rank)
    {
        U.Resize(Rows, rank);
        V.Resize(Columns, rank);
        values.Resize(rank);
    }

    /// <summary>Copies components that are already in this form.</summary>
    public void Assign(ReadOnlyMatrixView u, ReadOnlySpan<double> s, ReadOnlyMatrixView v)
    {
        Resize(s.Length);
        Elementwise.Copy(u.ColumnRange(0, Rank), U);
        Elementwise.Copy(v.ColumnRange(0, Rank), V);
        s.CopyTo(S);
    }

    public void Assign(Factorization other)
    {
        Resize(other.Rank);
        other.U.Span.CopyTo(U.Span);
        other.V.Span.CopyTo(V.Span);
        other.S.CopyTo(S);
    }

    /// <summary>
    /// Becomes the leading <paramref name="rank"/> components of left rightᵀ, overwriting both. They may have no more
    /// columns than rows.
    /// </summary>
    public bool TryAssignProduct(MatrixView left, MatrixView right, int rank)
    {
        if (!TryDecompose(left, right))
            return false;
        Resize(rank);
        algebra.Multiply(left, leftTriangle.View.ColumnRange(0, rank), U);
        algebra.Multiply(right, rightTriangle.View.ColumnRange(0, rank), V);
        return true;
    }

    /// <summary>
    /// Restores the form of U Vᵀ after any factors were written to U and V. False if they are not finite.
    /// </summary>
    public bool TryNormalize()
    {
        if (!TryDecompose(U, V))
            return false;
        algebra.MultiplyInPlace(U, leftTriangle);
        algebra.MultiplyInPlace(V, rightTriangle);
        return true;
    }

    /// <summary>
    /// Becomes the SVD of a dense matrix, without the components at or below <paramref name="relativeCutoff"/> times
    /// the largest.
    /// </summary>
    public bool TryAssignDense(ReadOnlyMatrixView dense, double relativeCutoff)
    {
        int full = Math.Min(Rows, Columns);
        int rank = 0;
        bool found = algebra.Decompose.TrySvd(
            dense,
            leftTriangle.Resize(Rows, full),
            values.Resize(full),
            rightTriangle.Resize(Columns, full)
        );
        while (found && rank < full && S[rank] > relativeCutoff * S[0])
            rank++;
        Resize(full);
        Assign(leftTriangle, S[..rank], rightTriangle);
        return found;
    }

    /// <summary>Drops the trailing components.</summary>
    public void Truncate(int rank)
    {
        if (rank == Rank)
            return;
        scaled.Assign(U.View.ColumnRange(0, rank));
        U.Assign(scaled);
        scaled.Assign(V.View.ColumnRange(0, rank));
        V.Assign(scaled);
        values.Resize(rank);
    }

    /// <summary>U diag(S), valid until the next call on this object.</summary>
    public Factor ScaledU()
    {
        Elementwise.ScaleColumns(U, S, scaled.Resize(Rows, Rank));
        return scaled;
    }

    /// <summary>destination = alpha U diag(S) Vᵀ + beta destination.</summary>
    public void Expand(MatrixView destination, double alpha = 1, double beta = 0) =>
        algebra.Multiply(ScaledU(), V.T, destination, alpha, beta);

    // Orthonormalizes both factors, and leaves in the triangles the rotations that make them singular vectors.
    private bool TryDecompose(MatrixView left, MatrixView right)
    {
        int width = left.Columns;
        MatrixView a = leftTriangle.Resize(width, width);
        MatrixView b = rightTriangle.Resize(width, width);
        if (
            !algebra.Decompose.TryOrthonormalize(left, a)
            || !algebra.Decompose.TryOrthonormalize(right, b, FactorSide.Right)
        )
        {
            return false;
        }

        algebra.Multiply(a, b.T, core.Resize(width, width));
        if (algebra.Decompose.TryCoreSvd(core, a, values.Resize(width), b))
            return true;
        Resize(0);
        return false;
    }
}
