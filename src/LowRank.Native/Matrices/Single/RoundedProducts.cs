using LowRank.Native.Execution;
using LowRank.Native.Interop;

namespace LowRank.Native.Matrices;

/// <summary>
/// Products between a large matrix of doubles and thin factors, good to about 2e-7. Each block is rounded to single
/// precision as it enters the cache, so no copy of the matrix is kept.
/// </summary>
internal sealed class RoundedProducts(Workspace workspace, DctInstructionSet instructionSet)
{
    // A block takes so many lines, and so many positions along them. Its pitch is no power of two, to spread the lines
    // over the cache.
    private const int Lines = 96;
    private const int Positions = 528;

    private readonly PooledBuffer thin = workspace.Vector();
    private readonly PooledBuffer blocks = workspace.Vector();

    /// <summary>Takes the memory for a matrix with this longer side, and factors of this width.</summary>
    public void Reserve(int side, int width)
    {
        Grow(thin, ((long)Padded(side) + SingleGemm.ColumnMultiple) * Padded(width));
        Grow(blocks, (long)workspace.Team.Threads * Positions * (Lines + Padded(width)));
    }

    /// <summary>result = x factor. The factor's elements are at most about 1, and those of x about the unit.</summary>
    public void Multiply(ReadOnlyMatrixView x, double unit, Factor factor, Factor result)
    {
        Elementwise.RequireShape(result, x.Rows, factor.Columns);
        Elementwise.RequireShape(factor, x.Columns, result.Columns);
        Reserve(Math.Max(x.Rows, x.Columns), factor.Columns);
        Round(factor, 1, thin.Singles);
        workspace.Team.Run(new ProductJob(this, x, unit, result), PartsFor(x, factor));
    }

    /// <summary>x = alpha z + beta x, for a z that is not zero.</summary>
    public void Expand(Factorization z, MatrixView x, double alpha, double beta)
    {
        var (ofLines, ofPositions) = x.IsRowMajor ? (z.U, z.V) : (z.V, z.U);
        Reserve(Math.Max(x.Rows, x.Columns), z.Rank);
        var transposed = thin.Singles;
        int pitch = PitchOf(ofPositions.Rows);
        for (int position = 0; position < ofPositions.Rows; position++)
        {
            var row = ofPositions.Row(position)[..z.Rank];
            for (int k = 0; k < row.Length; k++)
                transposed[k * pitch + position] = (float)row[k];
        }

        workspace.Team.Run(new ExpandJob(this, ofLines, z.S, x, alpha, beta), PartsFor(x, ofLines));
    }

    private static int Padded(int width) =>
        (width + SingleGemm.ColumnMultiple - 1) / SingleGemm.ColumnMultiple * SingleGemm.ColumnMultiple;

    private static int PitchOf(int positions) => Padded(positions) | SingleGemm.ColumnMultiple;

    // The padding is multiplied too, and stray bits there could be slow subnormal numbers.
    private static void Grow(PooledBuffer buffer, long floats)
    {
        if (2L * buffer.Length < floats)
            buffer.Resize(floats / 2).Clear();
    }

    private static void Round(ReadOnlyMatrixView lines, double scale, Span<float> destination, int pitch = 0)
    {
        pitch = pitch > 0 ? pitch : Padded(lines.Columns);
        for (int line = 0; line < lines.Lines; line++)
            Vectors.Narrow(scale, lines.Line(line), destination[(line * pitch)..]);
    }

    private int PartsFor(ReadOnlyMatrixView x, Factor factor) =>
        workspace.Team.PartsFor((double)x.Rows * x.Columns * factor.Columns);

    private Span<float> ScratchOf(int part) =>
        blocks.Singles[(blocks.Singles.Length / workspace.Team.Threads * part)..];

    private void MultiplyRows(ReadOnlyMatrixView x, double unit, MatrixView result, Span<float> scratch)
    {
        var (height, depth) = x.IsRowMajor ? (Lines, Positions) : (Positions, Lines);
        var steps = x.IsRowMajor ? (Positions, 1) : (1, Positions);
        int stride = Padded(result.Columns);
        var sums = scratch[(Lines * Positions)..];
        for (int top = 0; top < x.Rows; top += height)
        {
            int rows = Math.Min(height, x.Rows - top);
            for (int first = 0; first < x.Columns; first += depth)
            {
                var block = x.Block(top, first, rows, Math.Min(depth, x.Columns - first));
                Round(block, 1 / unit, scratch, Positions);
                SingleGemm.Multiply(
                    (rows, block.Columns, result.Columns),
                    scratch,
                    steps,
                    thin.Singles[(first * stride)..],
                    stride,
                    sums,
                    stride,
                    adds: first > 0,
                    instructionSet
                );
            }

            for (int row = 0; row < rows; row++)
                Vectors.Widen(unit, sums[(row * stride)..], 0, result.Line(top + row));
        }
    }

    private void ExpandLines(
        ReadOnlyMatrixView own,
        ReadOnlySpan<double> s,
        MatrixView x,
        double alpha,
        double beta,
        Span<float> scratch
    )
    {
        var weighted = scratch[(Lines * Positions)..];
        for (int top = 0; top < x.Rows; top += Lines)
        {
            int rows = Math.Min(Lines, x.Rows - top);
            for (int row = 0; row < rows; row++)
            {
                var from = own.Line(top + row);
                for (int k = 0; k < s.Length; k++)
                    weighted[row * s.Length + k] = (float)(from[k] * s[k] / s[0]);
            }

            for (int left = 0; left < x.Columns; left += Positions)
            {
                int width = Math.Min(Positions, x.Columns - left);
                SingleGemm.Multiply(
                    (rows, s.Length, width),
                    weighted,
                    (s.Length, 1),
                    thin.Singles[left..],
                    PitchOf(x.Columns),
                    scratch,
                    Positions,
                    adds: false,
                    instructionSet
                );
                for (int row = 0; row < rows; row++)
                {
                    Vectors.Widen(
                        alpha * s[0],
                        scratch[(row * Positions)..],
                        beta,
                        x.Line(top + row).Slice(left, width)
                    );
                }
            }
        }
    }

    private readonly ref struct ProductJob(RoundedProducts products, ReadOnlyMatrixView x, double unit, Factor result)
        : IJob
    {
        private readonly ReadOnlyMatrixView x = x;

        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(x.Rows, part, parts);
            products.MultiplyRows(
                x.RowRange(start, count),
                unit,
                result.View.RowRange(start, count),
                products.ScratchOf(part)
            );
            return 0;
        }
    }

    private readonly ref struct ExpandJob(
        RoundedProducts products,
        Factor own,
        ReadOnlySpan<double> s,
        MatrixView x,
        double alpha,
        double beta
    ) : IJob
    {
        private readonly ReadOnlySpan<double> s = s;
        private readonly MatrixView x = x.IsRowMajor ? x : x.T;

        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(x.Rows, part, parts);
            products.ExpandLines(
                own.View.RowRange(start, count),
                s,
                x.RowRange(start, count),
                alpha,
                beta,
                products.ScratchOf(part)
            );
            return 0;
        }
    }
}
