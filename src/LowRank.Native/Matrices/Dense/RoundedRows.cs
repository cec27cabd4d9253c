using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Interop;

namespace LowRank.Native.Matrices;

/// <summary>
/// A matrix in single precision, row by row. Aᵀ(b − A x) then reads a quarter of the bytes that two products with the
/// doubles do, since each row serves both while it is in cache. Immutable.
/// </summary>
internal sealed class RoundedRows
{
    private const int Lanes = 8;
    private const int Group = 4;

    private readonly float[] elements;
    private readonly int rows;
    private readonly int stride;
    private readonly double unit;

    /// <summary>
    /// Rounds a / <paramref name="unit"/>. The unit is about the size of an element, which keeps them all in range.
    /// </summary>
    public RoundedRows(ReadOnlyMatrixView a, double unit, Team team)
    {
        rows = a.Rows;
        stride = PaddedWidth(a.Columns);
        this.unit = unit;
        elements = HugePages.Allocate<float>(checked(PaddedHeight(rows) * stride));
        elements.AsSpan(rows * stride).Clear();
        team.Run(new RoundJob(a, this), team.PartsFor((double)rows * stride));
    }

    public static bool Fits(int rows, int columns) =>
        (long)PaddedHeight(rows) * PaddedWidth(columns) <= Array.MaxLength;

    /// <summary>
    /// With e = b − A x: result = Aᵀ e. Returns |e|². An empty b is zero. Calls that go backwards by turns find their
    /// first rows still in cache.
    /// </summary>
    public double Gradient(
        ReadOnlySpan<double> b,
        ReadOnlySpan<double> x,
        Span<double> result,
        Team team,
        PooledBuffer scratch,
        bool backwards = false
    )
    {
        int parts = team.PartsFor(4.0 * rows * stride);
        var floats = MemoryMarshal.Cast<double, float>(scratch.Resize((parts + 1L) * stride / 2));
        floats.Clear();
        double size = Math.Max(Vectors.MaxMagnitude(x), Vectors.MaxMagnitude(b) / unit) is > 0 and var largest
            ? largest
            : 1;
        for (int k = 0; k < x.Length; k++)
            floats[k] = (float)(x[k] / size);
        double squares = team.Run(new GradientJob(this, b, unit * size, floats, backwards), parts);
        result.Clear();
        for (int part = 1; part <= parts; part++)
        {
            for (int k = 0; k < result.Length; k++)
                result[k] += unit * (unit * size) * floats[part * stride + k];
        }

        return squares;
    }

    private static int PaddedWidth(int columns) => (columns + Lanes - 1) / Lanes * Lanes;

    private static int PaddedHeight(int rows) => (rows + Group - 1) / Group * Group;

    private ReadOnlySpan<Vector256<float>> Row(int row) =>
        MemoryMarshal.Cast<float, Vector256<float>>(elements.AsSpan(row * stride, stride));

    private readonly ref struct RoundJob(ReadOnlyMatrixView a, RoundedRows to) : IJob
    {
        // Runs long enough to stream, whichever way A is stored.
        private const int TileRows = 256;
        private const int TileColumns = 16;

        private readonly ReadOnlyMatrixView a = a;

        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(a.Rows, part, parts, Group);
            int height = a.IsRowMajor ? 1 : TileRows;
            int width = a.IsRowMajor ? a.Columns : TileColumns;
            for (int top = start; top < start + count; top += height)
            {
                for (int left = 0; left < a.Columns; left += width)
                {
                    RoundTile(
                        a.Block(top, left, Math.Min(height, start + count - top), Math.Min(width, a.Columns - left)),
                        to.elements.AsSpan(top * to.stride + left)
                    );
                }
            }

            for (int row = start; row < start + count; row++)
                to.elements.AsSpan(row * to.stride + a.Columns, to.stride - a.Columns).Clear();
            return 0;
        }

        private void RoundTile(ReadOnlyMatrixView tile, Span<float> destination)
        {
            double scale = 1 / to.unit;
            if (tile.IsRowMajor)
            {
                Vectors.Narrow(scale, tile.Line(0), destination);
                return;
            }

            Span<float> rounded = stackalloc float[TileRows * TileColumns];
            if (tile.Rows < TileRows || tile.Columns < TileColumns)
                rounded.Clear();
            for (int column = 0; column < tile.Columns; column++)
                Vectors.Narrow(scale, tile.Line(column), rounded[(column * TileRows)..]);

            // Squares that reach past the tile end in the padding, and bring zeros there.
            for (int row = 0; row < tile.Rows; row += Group)
            {
                for (int column = 0; column < tile.Columns; column += Group)
                {
                    Simd.Transpose(
                        ref rounded[column * TileRows + row],
                        TileRows,
                        ref destination[row * to.stride + column],
                        to.stride
                    );
                }
            }
        }
    }

    // The floats hold x, and then each part's sum.
    private readonly ref struct GradientJob(
        RoundedRows a,
        ReadOnlySpan<double> b,
        double errorUnit,
        Span<float> floats,
        bool backwards
    ) : IJob
    {
        private readonly ReadOnlySpan<double> b = b;
        private readonly Span<float> floats = floats;

        public double Run(int part, int parts)
        {
            var x = MemoryMarshal.Cast<float, Vector256<float>>(floats[..a.stride]);
            var sum = MemoryMarshal.Cast<float, Vector256<float>>(floats[((part + 1) * a.stride)..])[..x.Length];
            var (start, count) = Team.Share(PaddedHeight(a.rows), part, parts, Group);
            double squares = 0;
            int step = backwards ? -Group : Group;
            for (int row = backwards ? start + count - Group : start; row >= start && row < start + count; row += step)
            {
                ReadOnlySpan<Vector256<float>> p = a.Row(row)[..x.Length];
                ReadOnlySpan<Vector256<float>> q = a.Row(row + 1)[..x.Length];
                ReadOnlySpan<Vector256<float>> r = a.Row(row + 2)[..x.Length];
                ReadOnlySpan<Vector256<float>> s = a.Row(row + 3)[..x.Length];
                Vector256<float> ep = default;
                Vector256<float> eq = default;
                Vector256<float> er = default;
                Vector256<float> es = default;
                for (int k = 0; k < x.Length; k++)
                {
                    ep = ep + p[k] * x[k];
                    eq = eq + q[k] * x[k];
                    er = er + r[k] * x[k];
                    es = es + s[k] * x[k];
                }
                ep = Error(row, ep, ref squares);
                eq = Error(row + 1, eq, ref squares);
                er = Error(row + 2, er, ref squares);
                es = Error(row + 3, es, ref squares);
                // These rows are now in cache, which leaves the memory free for the next.
                var ahead = MemoryMarshal.Cast<float, Vector256<float>>(
                    a.elements.AsSpan(Math.Clamp(row + step, start, start + count - Group) * a.stride, Group * a.stride)
                );
                for (int k = 0; k < x.Length; k++)
                {
                    Simd.Prefetch(ref ahead[k / 2 * 2 + k % 2 * x.Length]);
                    Simd.Prefetch(ref ahead[k / 2 * 2 + (2 + k % 2) * x.Length]);
                    sum[k] += ep * p[k] + eq * q[k] + (er * r[k] + es * s[k]);
                }
            }

            return squares;
        }

        private Vector256<float> Error(int row, Vector256<float> products, ref double squares)
        {
            double error = (row < b.Length ? b[row] : 0) - errorUnit * Vector256.Sum(products);
            squares += error * error;
            return Vector256.Create((float)(error / errorUnit));
        }
    }
}
