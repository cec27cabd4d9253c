using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>A matrix known only by its products with thin factors.</summary>
internal interface IImplicitMatrix
{
    /// <summary>left = M right.</summary>
    void Multiply(Factor right, Factor left);

    /// <summary>right = Mᵀ left.</summary>
    void MultiplyTransposed(Factor left, Factor right);
}

/// <summary>A dense matrix, seen through its products.</summary>
internal sealed class DenseProducts(Algebra algebra, Matrix matrix) : IImplicitMatrix
{
    public void Multiply(Factor right, Factor left)
    {
        algebra.Multiply(matrix, right, left);
        algebra.MakeBlocks(left);
    }

    public void MultiplyTransposed(Factor left, Factor right) => algebra.Multiply(matrix.T, left, right);
}

/// <summary>
/// Leading singular triplets by subspace iteration. The right vectors are kept between calls, so that one pass is
/// enough to follow a matrix that changes slowly.
/// </summary>
/// <remarks>It may borrow the factors of a factorization as its memory, and then spoils it.</remarks>
internal sealed class SubspaceSvd(Workspace workspace, int rows, int columns, Factorization? borrowed = null)
{
    // Vectors tracked beyond the rank, at least; they separate the last wanted value from the rest.
    private const int UsualSpare = 4;

    private readonly Algebra algebra = workspace.Algebra;
    private readonly Factor left = borrowed?.U ?? workspace.Factor();
    private readonly Factor right = borrowed?.V ?? workspace.Factor();
    private readonly Matrix triangle = workspace.Matrix();
    private readonly Matrix leftRotation = workspace.Matrix();
    private readonly Matrix rightRotation = workspace.Matrix();
    private readonly PooledBuffer values = workspace.Vector();

    /// <summary>The singular values of the last pass, descending, the spare ones included.</summary>
    public ReadOnlySpan<double> Values => values.Span;

    /// <summary>The right vectors of the last pass, the spare ones included.</summary>
    public ReadOnlyMatrixView RightVectors => right;

    /// <summary>
    /// Starts afresh for the given rank, from the columns of <paramref name="known"/> and then from random vectors.
    /// </summary>
    public void Restart(int rank, RandomStream random, ReadOnlyMatrixView known = default, int spare = UsualSpare)
    {
        int wanted = (rank + spare * algebra.Parts + Factor.Lanes - 1) / Factor.Lanes * Factor.Lanes;
        int width = Math.Min(wanted, Math.Min(rows, columns * algebra.Parts));
        int kept = Math.Min(known.Columns, width);
        left.Resize(rows, width);
        triangle.Resize(width, width);
        leftRotation.Resize(width, width);
        rightRotation.Resize(width, width);
        values.Resize(width);
        Elementwise.FillUniform(random, right.Resize(columns, width).ColumnRange(kept, width - kept));
        if (kept > 0)
            Elementwise.Copy(known.ColumnRange(0, kept), right.View.ColumnRange(0, kept));
    }

    /// <summary>Runs passes of subspace iteration. False if the matrix is not finite.</summary>
    public bool TryUpdate<TMatrix>(scoped TMatrix matrix, int passes = 1)
        where TMatrix : IImplicitMatrix, allows ref struct
    {
        for (int pass = 0; pass < passes; pass++)
        {
            matrix.Multiply(right, left);
            if (!algebra.Decompose.TryOrthonormalize(left, default))
                return false;
            matrix.MultiplyTransposed(left, right);
            if (!algebra.Decompose.TryOrthonormalize(right, triangle, FactorSide.Right))
                return false;
        }

        // M ≈ left triangleᵀ rightᵀ.
        if (!algebra.Decompose.TryCoreSvd(triangle, rightRotation, values, leftRotation))
            return false;
        algebra.MultiplyInPlace(right, rightRotation);
        return true;
    }

    /// <summary>Writes out the leading triplets of the last pass.</summary>
    public void Extract(int rank, Factorization destination)
    {
        destination.Resize(rank);
        algebra.Multiply(left, leftRotation.View.ColumnRange(0, rank), destination.U);
        Elementwise.Copy(right.View.ColumnRange(0, rank), destination.V);
        Values[..rank].CopyTo(destination.S);
    }
}
