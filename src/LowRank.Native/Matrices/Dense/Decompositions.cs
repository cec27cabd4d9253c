using System.Runtime.InteropServices;
using LowRank.Native.Execution;
using LowRank.Native.Interop;

namespace LowRank.Native.Matrices;

/// <summary>
/// The SVD, eigenvalues and QR on LAPACK, with scratch that is reused. Inputs are copied, since LAPACK destroys them,
/// and checked for infinities, on which it can hang.
/// </summary>
internal sealed class Decompositions(Workspace workspace)
{
    // gesdd's workspace passes 32 bits from this side on.
    private const int LargestSvdSide = 23_169;

    // Cholesky QR loses orthogonality as the square of the condition number, here that of unit columns.
    private const double ConditionSquaredForOnePass = 1e4;
    private const double ConditionSquaredForTwoPasses = 1e12;

    private readonly PooledBuffer copy = workspace.Vector();
    private readonly PooledBuffer leftVectors = workspace.Vector();
    private readonly PooledBuffer rightVectors = workspace.Vector();
    private readonly PooledBuffer work = workspace.Vector();
    private readonly PooledBuffer integerWork = workspace.Vector();
    private readonly PooledBuffer reflectors = workspace.Vector();
    private readonly PooledBuffer gram = workspace.Vector();
    private readonly PooledBuffer gramInverse = workspace.Vector();

    /// <summary>Makes gesdd count as failed, so that tests reach the fallback.</summary>
    internal bool DistrustGesdd { get; set; }

    private ComplexDecompositions? Complex => workspace.Algebra.Parts == 1 ? null : field ??= new(workspace, this);

    /// <summary>The SVD of the square between two orthonormal factors, in the problem's kind of number.</summary>
    public bool TryCoreSvd(ReadOnlyMatrixView a, MatrixView u, Span<double> s, MatrixView v) =>
        Complex?.TrySvd(a, u, s, v) ?? TrySvd(a, u, s, v);

    /// <summary>
    /// The thin SVD a = u diag(s) vᵀ, with s descending. Pass default views for the values alone. False on failure.
    /// </summary>
    public bool TrySvd(ReadOnlyMatrixView a, MatrixView u, Span<double> s, MatrixView v)
    {
        int m = a.Rows;
        int n = a.Columns;
        int k = Math.Min(m, n);
        ArgumentOutOfRangeException.ThrowIfNotEqual(s.Length, k);
        if (k > LargestSvdSide)
        {
            throw new NotSupportedException(
                $"A full SVD of {m} x {n} is past LAPACK's limit of {LargestSvdSide} on the shorter side."
            );
        }
        if (k == 0 || !Elementwise.AllFinite(a))
            return k == 0;

        bool vectors = !u.IsEmpty;
        byte job = (byte)(vectors ? 'S' : 'N');
        MatrixView left = Scratch(leftVectors, m, vectors ? k : 1);
        MatrixView right = Scratch(rightVectors, k, vectors ? n : 1);
        MatrixView input = Copied(a);
        ref int integers = ref Integers(8 * k);
        double size = 0;
        _ = Lapacke.Gesdd(
            Lapacke.ColumnMajor,
            job,
            m,
            n,
            ref input.First,
            m,
            ref s[0],
            ref left.First,
            m,
            ref right.First,
            k,
            ref size,
            -1,
            ref integers
        );
        if (
            Lapacke.Gesdd(
                Lapacke.ColumnMajor,
                job,
                m,
                n,
                ref input.First,
                m,
                ref s[0],
                ref left.First,
                m,
                ref right.First,
                k,
                ref Work(size),
                work.Length,
                ref integers
            ) != 0
            || DistrustGesdd
        )
        {
            input = Copied(a);
            _ = Lapacke.Gesvd(
                Lapacke.ColumnMajor,
                job,
                job,
                m,
                n,
                ref input.First,
                m,
                ref s[0],
                ref left.First,
                m,
                ref right.First,
                k,
                ref size,
                -1
            );
            if (
                Lapacke.Gesvd(
                    Lapacke.ColumnMajor,
                    job,
                    job,
                    m,
                    n,
                    ref input.First,
                    m,
                    ref s[0],
                    ref left.First,
                    m,
                    ref right.First,
                    k,
                    ref Work(size),
                    work.Length
                ) != 0
            )
            {
                return false;
            }
        }

        if (vectors)
        {
            Elementwise.Copy(left, u);
            Elementwise.Copy(right.T, v);
        }

        return true;
    }

    /// <summary>
    /// a = vectors diag(values) vectorsᵀ from the lower triangle, values ascending. Pass a default view for the values
    /// alone. False on failure.
    /// </summary>
    public bool TryEigen(ReadOnlyMatrixView a, Span<double> values, MatrixView vectors)
    {
        int n = values.Length;
        int integerSize = 0;
        Elementwise.RequireShape(a, n, n);
        var input = Copied(a);
        Elementwise.KeepLower(input);
        if (n == 0 || !Elementwise.AllFinite(input))
            return n == 0;

        byte job = (byte)(vectors.IsEmpty ? 'N' : 'V');
        double size = 0;
        _ = Lapacke.Syevd(
            Lapacke.ColumnMajor,
            job,
            (byte)'L',
            n,
            ref input.First,
            n,
            ref values[0],
            ref size,
            -1,
            ref integerSize,
            -1
        );
        if (
            Lapacke.Syevd(
                Lapacke.ColumnMajor,
                job,
                (byte)'L',
                n,
                ref input.First,
                n,
                ref values[0],
                ref Work(size),
                work.Length,
                ref Integers(integerSize),
                integerSize
            ) != 0
        )
        {
            return false;
        }
        if (!vectors.IsEmpty)
            Elementwise.Copy(input, vectors);
        return true;
    }

    /// <summary>
    /// Householder QR of a tall matrix: a becomes Q, and r the upper triangle unless it is a default view. False if a
    /// is not finite.
    /// </summary>
    public bool TryQr(MatrixView a, MatrixView r)
    {
        int m = a.Rows;
        int n = a.Columns;
        ArgumentOutOfRangeException.ThrowIfGreaterThan(n, m);
        if (n == 0 || !Elementwise.AllFinite(a))
            return n == 0;

        var input = a.IsRowMajor ? Copied(a) : a;
        ref double tau = ref reflectors.Resize(n)[0];
        double size = 0;
        _ = Lapacke.Geqrf(Lapacke.ColumnMajor, m, n, ref input.First, input.LeadingDimension, ref tau, ref size, -1);
        _ = Lapacke.Geqrf(
            Lapacke.ColumnMajor,
            m,
            n,
            ref input.First,
            input.LeadingDimension,
            ref tau,
            ref Work(size),
            work.Length
        );
        if (!r.IsEmpty)
        {
            Elementwise.Copy(input.RowRange(0, n), r);
            Elementwise.KeepLower(r.T);
        }

        _ = Lapacke.Orgqr(
            Lapacke.ColumnMajor,
            m,
            n,
            n,
            ref input.First,
            input.LeadingDimension,
            in tau,
            ref work[0],
            work.Length
        );
        if (a.IsRowMajor)
            Elementwise.Copy(input, a);
        return true;
    }

    /// <summary>
    /// As <see cref="TryQr"/> but by Cholesky QR, which is several times faster, with Householder for nearly dependent
    /// columns.
    /// </summary>
    public bool TryOrthonormalize(MatrixView a, MatrixView r, FactorSide side = FactorSide.Left)
    {
        int n = a.Columns;
        MatrixView lower = Scratch(gram, n, n);
        MatrixView inverse = Scratch(gramInverse, n, n);
        ReserveQr(a);
        if (!r.IsEmpty)
            Elementwise.SetIdentity(r);
        for (int pass = 0; pass < 2; pass++)
        {
            if (side == FactorSide.Left)
                workspace.Algebra.MakeBlocks(a);
            workspace.Algebra.Gram(a, lower);
            workspace.Algebra.MakeBlocks(lower);
            double conditionSquared = Factorize(lower, inverse);
            if (!(conditionSquared <= (pass == 0 ? ConditionSquaredForTwoPasses : ConditionSquaredForOnePass)))
                break;
            workspace.Algebra.MultiplyTriangular(inverse, Triangle.Lower, a.T);
            if (!r.IsEmpty)
                Blas.ApplyTriangular(lower.T, Triangle.Upper, r, inverse: false);
            if (conditionSquared <= ConditionSquaredForOnePass)
                return true;
        }

        if (!(Complex?.TryQr(a, lower, side) ?? TryQr(a, lower)))
            return false;
        if (!r.IsEmpty)
            Blas.ApplyTriangular(lower, Triangle.Upper, r, inverse: false);
        return true;
    }

    // Returns |D L⁻ᵀ|² / n, with D the column norms: 1 for orthogonal columns, and about the condition number squared
    // otherwise.
    private static double Factorize(MatrixView lower, MatrixView inverse)
    {
        if (!Cholesky.TryFactor(lower))
            return double.PositiveInfinity;
        Elementwise.Copy(lower, inverse);
        if (!Cholesky.TryInvertFactor(inverse))
            return double.PositiveInfinity;
        double sum = 0;
        for (int k = 0; k < lower.Rows; k++)
        {
            double squaredNorm = 0;
            for (int j = 0; j <= k; j++)
                squaredNorm += lower[k, j] * lower[k, j];
            sum += squaredNorm * Vectors.SumOfSquares(inverse.Line(k));
        }

        return sum / Math.Max(lower.Rows, 1);
    }

    // Whether the fallback runs depends on the data, so its scratch is taken now: a later solve must not allocate.
    private void ReserveQr(MatrixView a)
    {
        const int LargestBlock = 64;
        Complex?.ReserveQr(a);
        copy.Resize((long)a.Rows * a.Columns);
        reflectors.Resize(a.Columns);
        work.Resize((long)LargestBlock * a.Columns);
    }

    private static MatrixView Scratch(PooledBuffer buffer, int rows, int columns) =>
        new(buffer.Resize((long)rows * columns), rows, columns, MatrixOrder.ColumnMajor);

    private MatrixView Copied(ReadOnlyMatrixView a)
    {
        var result = Scratch(copy, a.Rows, a.Columns);
        Elementwise.Copy(a, result);
        return result;
    }

    private ref double Work(double size) => ref work.Resize(Math.Max((long)size, 1))[0];

    private ref int Integers(int count) => ref MemoryMarshal.Cast<double, int>(integerWork.Resize(count / 2 + 1))[0];
}
