using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>What is known of a square matrix. If it is complex, symmetric means Hermitian.</summary>
internal enum SymmetryKind
{
    None,
    Symmetric,
    Semidefinite,
}

/// <summary>Brings a nearly symmetric <see cref="Factorization"/> to U diag(±S) Uᴴ.</summary>
internal sealed class SymmetricForm(Workspace workspace)
{
    private readonly Matrix core = workspace.Matrix();
    private readonly Matrix rotation = workspace.Matrix();
    private readonly Matrix unused = workspace.Matrix();
    private readonly PooledBuffer eigenvalues = workspace.Vector();
    private readonly Factor vectors = workspace.Factor();
    private readonly Factor mirrored = workspace.Factor();

    /// <summary>A semidefinite one also loses its negative components. False on a breakdown.</summary>
    public bool TryImpose(Factorization x, SymmetryKind kind)
    {
        if (kind == SymmetryKind.None || x.Rank == 0)
            return true;

        // The core Uᴴ X U, shifted so that its singular vectors are its eigenvectors.
        var algebra = workspace.Algebra;
        int rank = x.Rank;
        double shift = 2 * x.S[0];
        Mirror(x.U, mirrored.Resize(x.Columns, rank));
        algebra.Multiply(mirrored.T, x.V, rotation.Resize(rank, rank));
        algebra.MakeBlocks(rotation);
        core.Resize(rank, rank);
        for (int at = 0; at < rank * rank; at++)
        {
            var (i, j) = Math.DivRem(at, rank);
            core[i, j] = (rotation[i, j] * x.S[j] + rotation[j, i] * x.S[i]) / 2 + (i == j ? shift : 0);
        }

        if (!algebra.Decompose.TryCoreSvd(core, rotation, eigenvalues.Resize(rank), unused.Resize(rank, rank)))
            return false;
        foreach (ref double value in eigenvalues.Span)
            value -= shift;
        algebra.Multiply(x.U, rotation, vectors.Resize(x.Rows, rank));
        Write(x, kind == SymmetryKind.Semidefinite ? CountPositive() : rank);
        return true;
    }

    private int CountPositive()
    {
        int count = 0;
        while (count < eigenvalues.Length && eigenvalues[count] > 0)
            count++;
        return count;
    }

    // The eigenvalues descend, so the largest in size is always at one end.
    private void Write(Factorization x, int rank)
    {
        int parts = workspace.Algebra.Parts;
        Mirror(vectors, mirrored);
        x.Resize(rank);
        for (int k = 0, first = 0, last = rank - parts; k < rank; k += parts)
        {
            bool isPositive = eigenvalues[first] >= -eigenvalues[last];
            int source = isPositive ? first : last;
            (first, last) = isPositive ? (first + parts, last) : (first, last - parts);
            x.S.Slice(k, parts).Fill(Math.Abs(eigenvalues[source]));
            Elementwise.Copy(vectors.View.ColumnRange(source, parts), x.U.View.ColumnRange(k, parts));
            for (int row = 0; row < x.Columns; row++)
            {
                Vectors.Scale(
                    isPositive ? 1 : -1,
                    mirrored.Row(row).Slice(source, parts),
                    x.V.Row(row).Slice(k, parts)
                );
            }
        }
    }

    // The right factor that goes with a left one.
    private void Mirror(Factor left, MatrixView right)
    {
        int parts = workspace.Algebra.Parts;
        for (int row = 0; row < right.Rows; row++)
            Vectors.Scale(Math.Sqrt(parts), left.View.Line(parts * row), right.Line(row));
    }
}
