using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Interop;

namespace LowRank.Native.Matrices;

/// <summary>
/// A matrix in single precision or in 16 bits, row by row. Aᵀ(b − A x) then reads a quarter or an eighth of the bytes
/// that two products with the doubles do, since each row serves both while it is in cache. Immutable.
/// </summary>
internal sealed class RoundedRows
{
    private const int Lanes = 8;
    private const int Group = 4;

    // The steps of 16 bits in a typical element, which leaves room for eight times its size.
    private const double CoarseSteps = 4096;
    private const float HalfWord = 65536;

    private readonly float[] elements;
    private readonly int rows;
    private readonly int stride;
    private readonly double unit;

    /// <summary>
    /// Rounds a / <paramref name="unit"/>. The unit is about the size of an element, which keeps them all in range.
    /// </summary>
    public RoundedRows(ReadOnlyMatrixView a, double unit, Team team, bool coarse = false)
    {
        rows = a.Rows;
        stride = PaddedWidth(a.Columns);
        IsCoarse = coarse;
        this.unit = coarse ? unit / CoarseSteps / HalfWord : unit;
        elements = HugePages.Allocate<float>(checked(PaddedHeight(rows) / RowsInWord * stride));
        HasOverflowed = team.Run(new RoundJob(a, this), team.PartsFor((double)rows * stride)) > 0 && coarse;
    }

    /// <summary>Whether two rows share each word, as whole numbers.</summary>
    public bool IsCoarse { get; }

    /// <summary>Whether an element was too large for that, which makes it useless.</summary>
    public bool HasOverflowed { get; }

    /// <summary>About the share of a product that rounding spoils.</summary>
    public double Precision => IsCoarse ? 0.3 / CoarseSteps : 1e-6;

    private int RowsInWord => IsCoarse ? 2 : 1;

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

    /// <summary>The words of a group of rows: a line for each row, or if coarse for each pair.</summary>
    private Span<Vector256<float>> GroupAt(int row) =>
        MemoryMarshal.Cast<float, Vector256<float>>(
            elements.AsSpan(row / RowsInWord * stride, Group / RowsInWord * stride)
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Pack(Vector256<float> low, Vector256<float> high)
    {
        // The whole word is read as the high number, so that is rounded with the low one in mind.
        var lowBits = Simd.RoundToIntegers(low) & Vector256.Create(0xFFFF);
        return (
            (Simd.RoundToIntegers(high - Vector256.ConvertToSingle(lowBits) / HalfWord) << 16) | lowBits
        ).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Low(Vector256<float> word) => Vector256.ConvertToSingle(word.AsInt32() << 16);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> High(Vector256<float> word) => Vector256.ConvertToSingle(word.AsInt32());

    // Returns whether any element was too large for 16 bits.
    private readonly ref struct RoundJob(ReadOnlyMatrixView a, RoundedRows to) : IJob
    {
        // Runs long enough to stream, whichever way A is stored.
        private const int Along = 256;
        private const int Across = 16;

        private readonly ReadOnlyMatrixView a = a;

        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(a.Rows, part, parts, Group);
            var (height, width) = a.IsRowMajor ? (Across, Along) : (Along, Across);
            Span<float> lines = stackalloc float[Along * Across];
            Span<float> byRow = a.IsRowMajor ? lines : stackalloc float[Along * Across];
            bool overflows = false;
            for (int top = start; top < start + count; top += height)
            {
                for (int left = 0; left < a.Columns; left += width)
                {
                    var tile = a.Block(
                        top,
                        left,
                        Math.Min(height, start + count - top),
                        Math.Min(width, a.Columns - left)
                    );
                    if (tile.Rows * tile.Columns < lines.Length)
                        lines.Clear();
                    for (int line = 0; line < tile.Lines; line++)
                    {
                        Vectors.Narrow(
                            1 / to.unit / (to.IsCoarse ? HalfWord : 1),
                            tile.Line(line),
                            lines[(line * Along)..]
                        );
                    }
                    if (!a.IsRowMajor)
                        Transpose(lines, byRow);
                    for (int row = 0; row < tile.Rows; row += Group)
                        overflows |= Store(byRow.Slice(row * width, Group * width), top + row, left, tile.Columns);
                }
            }

            return overflows ? 1 : 0;
        }

        private static void Transpose(Span<float> lines, Span<float> byRow)
        {
            for (int row = 0; row < Along; row += Group)
            {
                for (int column = 0; column < Across; column += Group)
                    Simd.Transpose(ref lines[column * Along + row], Along, ref byRow[row * Across + column], Across);
            }
        }

        private bool Store(Span<float> group, int row, int left, int columns)
        {
            var from = MemoryMarshal.Cast<float, Vector256<float>>(group);
            var words = to.GroupAt(row)[(left / Lanes)..];
            var (pitch, length, vectors) = (from.Length / Group, to.stride / Lanes, PaddedWidth(columns) / Lanes);
            var limit = Vector256.Create<float>(short.MaxValue);
            bool overflows = false;
            for (int line = 0; line < Group; line += to.RowsInWord)
            {
                for (int k = 0; k < vectors; k++)
                {
                    var (low, high) = (from[line * pitch + k], from[(line + to.RowsInWord - 1) * pitch + k]);
                    words[line / to.RowsInWord * length + k] = to.IsCoarse ? Pack(low, high) : low;
                    overflows |=
                        Vector256.GreaterThanAny(Vector256.Abs(low), limit)
                        | Vector256.GreaterThanAny(Vector256.Abs(high), limit);
                }
            }

            return overflows;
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
            bool isCoarse = a.IsCoarse;
            int step = backwards ? -Group : Group;
            for (int row = backwards ? start + count - Group : start; row >= start && row < start + count; row += step)
            {
                ref var words = ref a.GroupAt(row)[0];
                Vector256<float> ep = default;
                Vector256<float> eq = default;
                Vector256<float> er = default;
                Vector256<float> es = default;
                for (int k = 0; k < x.Length; k++)
                {
                    Load(ref Unsafe.Add(ref words, k), isCoarse, x.Length, out var p, out var q, out var r, out var s);
                    ep = Simd.MultiplyAdd(p, x[k], ep);
                    eq = Simd.MultiplyAdd(q, x[k], eq);
                    er = Simd.MultiplyAdd(r, x[k], er);
                    es = Simd.MultiplyAdd(s, x[k], es);
                }
                ep = Error(row, ep, ref squares);
                eq = Error(row + 1, eq, ref squares);
                er = Error(row + 2, er, ref squares);
                es = Error(row + 3, es, ref squares);
                // These rows are now in cache, which leaves the memory free for the next.
                ref var ahead = ref a.GroupAt(Math.Clamp(row + step, start, start + count - Group))[0];
                for (int k = 0; k < x.Length; k++)
                {
                    Simd.Prefetch(ref Unsafe.Add(ref ahead, 2 * k));
                    if (!isCoarse)
                        Simd.Prefetch(ref Unsafe.Add(ref ahead, 2 * (k + x.Length)));
                    Load(ref Unsafe.Add(ref words, k), isCoarse, x.Length, out var p, out var q, out var r, out var s);
                    sum[k] = Simd.MultiplyAdd(
                        ep,
                        p,
                        Simd.MultiplyAdd(eq, q, Simd.MultiplyAdd(er, r, Simd.MultiplyAdd(es, s, sum[k])))
                    );
                }
            }

            return squares;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Load(
            ref Vector256<float> word,
            bool isCoarse,
            nint length,
            out Vector256<float> p,
            out Vector256<float> q,
            out Vector256<float> r,
            out Vector256<float> s
        )
        {
            var (first, second) = (word, Unsafe.Add(ref word, length));
            if (isCoarse)
                (p, q, r, s) = (Low(first), High(first), Low(second), High(second));
            else
                (p, q, r, s) = (first, second, Unsafe.Add(ref word, 2 * length), Unsafe.Add(ref word, 3 * length));
        }

        private Vector256<float> Error(int row, Vector256<float> products, ref double squares)
        {
            double error = (row < b.Length ? b[row] : 0) - errorUnit * Vector256.Sum(products);
            squares += error * error;
            return Vector256.Create((float)(error / errorUnit));
        }
    }
}
