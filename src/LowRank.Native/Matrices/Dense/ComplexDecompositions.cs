using System.Numerics;
using System.Runtime.InteropServices;
using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>
/// QR and the SVD for <see cref="Stacked"/> forms. The real routines would lose the blocks wherever values are equal or
/// zero, and the OpenBLAS that ships for Windows has no complex ones.
/// </summary>
internal sealed class ComplexDecompositions(Workspace workspace, Decompositions real)
{
    private readonly Reflectors left = new(workspace);
    private readonly Reflectors right = new(workspace);
    private readonly PooledBuffer elements = workspace.Vector();
    private readonly PooledBuffer halfValues = workspace.Vector();
    private readonly Matrix bidiagonal = workspace.Matrix();
    private readonly Matrix leftVectors = workspace.Matrix();
    private readonly Matrix rightVectors = workspace.Matrix();

    /// <summary>Takes now the memory that <see cref="TryQr"/> would.</summary>
    public void ReserveQr(MatrixView a)
    {
        elements.Resize((long)a.Rows * a.Columns);
        left.Restart(a.Rows, a.Columns / 2);
    }

    /// <summary>a becomes Q, and r the triangle of blocks. False if a is not finite.</summary>
    public bool TryQr(MatrixView a, MatrixView r, FactorSide side)
    {
        if (!Elementwise.AllFinite(a))
            return false;

        int step = side == FactorSide.Left ? 2 : 1;
        int height = a.Rows / step;
        int width = a.Columns / 2;
        double length = side == FactorSide.Left ? 1 : Math.Sqrt(2);
        var matrix = Load(a, step);
        left.Restart(height, width);
        for (int k = 0; k < width; k++)
            left.Eliminate(matrix, 1, height, width, k, k);
        for (int at = 0; at < width * width; at++)
            Stacked.SetBlock(r, at % width, at / width, matrix[at / width * height + at % width] / length);

        matrix.Clear();
        for (int k = 0; k < width; k++)
            matrix[k * height + k] = length;
        left.Unwind(matrix, firstRow: 0);
        for (int at = 0; at < matrix.Length; at++)
        {
            if (side == FactorSide.Left)
                Stacked.SetBlock(a, at % height, at / height, matrix[at]);
            else
                Stacked.Set(a, at % height, at / height, matrix[at]);
        }

        return true;
    }

    /// <summary>The SVD of a square of blocks, with each value twice. Reflections leave a real bidiagonal.</summary>
    public bool TrySvd(ReadOnlyMatrixView a, MatrixView u, Span<double> s, MatrixView v)
    {
        int size = a.Rows / 2;
        var matrix = Load(a, step: 2);
        left.Restart(size, size);
        right.Restart(size, size);
        Elementwise.Fill(0, bidiagonal.Resize(size, size));
        for (int k = 0; k < size; k++)
        {
            bidiagonal[k, k] = left.Eliminate(matrix, 1, size, size, k, k);
            if (k + 1 < size)
                bidiagonal[k, k + 1] = right.Eliminate(matrix, size, 1, size, k + 1, k);
        }

        if (
            !real.TrySvd(
                bidiagonal,
                leftVectors.Resize(size, size),
                halfValues.Resize(size),
                rightVectors.Resize(size, size)
            )
        )
        {
            return false;
        }

        for (int k = 0; k < s.Length; k++)
            s[k] = halfValues[k / 2];
        WriteVectors(left, firstRow: 0, leftVectors, matrix, u);

        // The right reflections acted on the transpose, not the adjoint, so this is the conjugate of v.
        WriteVectors(right, firstRow: 1, rightVectors, matrix, v, conjugates: true);
        return true;
    }

    private static void WriteVectors(
        Reflectors reflectors,
        int firstRow,
        Matrix vectors,
        Span<Complex> scratch,
        MatrixView destination,
        bool conjugates = false
    )
    {
        for (int at = 0; at < scratch.Length; at++)
            scratch[at] = vectors.Span[at];
        reflectors.Unwind(scratch, firstRow);
        for (int at = 0; at < scratch.Length; at++)
        {
            Stacked.SetBlock(
                destination,
                at % vectors.Rows,
                at / vectors.Rows,
                conjugates ? Complex.Conjugate(scratch[at]) : scratch[at]
            );
        }
    }

    // Column-major.
    private Span<Complex> Load(ReadOnlyMatrixView a, int step)
    {
        int height = a.Rows / step;
        var matrix = MemoryMarshal.Cast<double, Complex>(elements.Resize((long)height * a.Columns));
        for (int at = 0; at < matrix.Length; at++)
            matrix[at] = Stacked.At(a, at % height * step, at / height);
        return matrix;
    }

    /// <summary>A product of Householder's reflections I − τ v vᴴ, each of which leaves a real number behind.</summary>
    private sealed class Reflectors(Workspace workspace)
    {
        private readonly PooledBuffer storage = workspace.Vector();
        private int height;
        private int count;

        public void Restart(int rows, int most)
        {
            storage.Resize(2L * (rows + 1) * most);
            height = rows;
            count = 0;
        }

        /// <summary>
        /// Zeroes a column below a row, in a matrix with these steps, and returns what is left in that row.
        /// </summary>
        public double Eliminate(Span<Complex> matrix, int down, int across, int columns, int row, int column)
        {
            var kept = Slot(count++);
            var v = kept[row..^1];
            for (int i = 0; i < v.Length; i++)
                v[i] = matrix[(row + i) * down + column * across];

            var parts = MemoryMarshal.Cast<Complex, double>(v);
            double largest = Vectors.MaxMagnitude(parts);
            kept[^1] = 0;
            if (largest < 1e-290)
                return 0;

            Vectors.Scale(1 / largest, parts, parts);
            double beta = -Math.CopySign(Vectors.Norm(parts), v[0].Real);
            var reciprocal = 1 / (v[0] - beta);
            kept[^1] = (beta - v[0]) / beta;
            foreach (ref var value in v)
                value *= reciprocal;
            v[0] = 1;
            for (int j = column; j < columns; j++)
                Reflect(v, Complex.Conjugate(kept[^1]), matrix[(row * down + j * across)..], down);
            return beta * largest;
        }

        /// <summary>
        /// Multiplies a column-major matrix by the product, whose first reflection began in this row.
        /// </summary>
        public void Unwind(Span<Complex> matrix, int firstRow)
        {
            for (int k = count - 1; k >= 0; k--)
            {
                var kept = Slot(k);
                for (int start = firstRow + k; start < matrix.Length; start += height)
                    Reflect(kept[(firstRow + k)..^1], kept[^1], matrix[start..], 1);
            }
        }

        private static void Reflect(ReadOnlySpan<Complex> v, Complex tau, Span<Complex> x, int step)
        {
            Complex product = 0;
            for (int i = 0; i < v.Length; i++)
                product += Complex.Conjugate(v[i]) * x[i * step];
            product *= tau;
            for (int i = 0; i < v.Length; i++)
                x[i * step] -= product * v[i];
        }

        // A vector, and then its τ.
        private Span<Complex> Slot(int k) =>
            MemoryMarshal.Cast<double, Complex>(storage.Span).Slice(k * (height + 1), height + 1);
    }
}
