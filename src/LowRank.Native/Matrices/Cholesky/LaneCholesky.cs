using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

namespace LowRank.Native.Matrices;

/// <summary>
/// <see cref="Cholesky"/> for four small systems at once, one in each lane of a vector. Every lane is busy however
/// small they are, and no native library is needed. A system is its lower triangle, packed by rows. A factor holds
/// reciprocals on its diagonal.
/// </summary>
internal static class LaneCholesky
{
    public const int Lanes = 4;

    /// <summary>Rows are worked three at a time: nine sums and their operands fit in sixteen registers.</summary>
    public const int Tile = 3;

    /// <summary>Where a row starts, and so also the packed length of a system with that many rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int RowStart(int row) => (int)((uint)row * (uint)(row + 1) / 2);

    /// <summary>The least multiple of <see cref="Tile"/> that is not below an order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Padded(int order) => (order + Tile - 1) / Tile * Tile;

    /// <summary>False unless all four systems are finite and positive definite. One that is not spoils only its own
    /// lane.
    /// </summary>
    public static bool TryFactor(Span<Lane4> packed, int order)
    {
        ref Lane4 first = ref MemoryMarshal.GetReference(packed[..RowStart(order)]);
        Lane4 flaws = default;
        for (int top = 0; top < order; top += Tile)
        {
            // A last tile of fewer rows repeats its final one.
            ref Lane4 a = ref At(ref first, RowStart(top));
            ref Lane4 b = ref At(ref first, RowStart(Math.Min(top + 1, order - 1)));
            ref Lane4 c = ref At(ref first, RowStart(Math.Min(top + 2, order - 1)));
            WhitenThree(ref first, 0, top, ref a, ref b, ref c);
            flaws += FactorCorner(ref a, ref b, ref c, top, order - top);
        }

        return flaws == Lane4.Zero;
    }

    /// <summary>x = L⁻¹ x. Returns |x|², which is the quadratic form of A⁻¹ in the x given.</summary>
    public static Lane4 Whiten(ReadOnlySpan<Lane4> factor, Span<Lane4> x)
    {
        ref Lane4 row = ref MemoryMarshal.GetReference(factor[..RowStart(x.Length)]);
        ref Lane4 first = ref MemoryMarshal.GetReference(x);
        Lane4 energy = default;
        for (int i = 0; i < x.Length; i++)
        {
            Lane4 sum = default;
            for (nint k = 0; k < i; k++)
                sum = Simd.MultiplyAdd(At(ref row, k), At(ref first, k), sum);
            x[i] = (x[i] - sum) * At(ref row, i);
            energy += x[i] * x[i];
            row = ref At(ref row, i + 1);
        }

        return energy;
    }

    /// <summary>x = A⁻¹ x. Returns ⟨x before, x after⟩.</summary>
    public static Lane4 Solve(ReadOnlySpan<Lane4> factor, Span<Lane4> x)
    {
        var energy = Whiten(factor, x);
        ref Lane4 first = ref MemoryMarshal.GetReference(x);
        for (int i = x.Length - 1; i >= 0; i--)
        {
            ref Lane4 row = ref At(ref MemoryMarshal.GetReference(factor), RowStart(i));
            x[i] *= At(ref row, i);
            var negated = -x[i];
            for (nint k = 0; k < i; k++)
                At(ref first, k) = Simd.MultiplyAdd(negated, At(ref row, k), At(ref first, k));
        }

        return energy;
    }

    public static Lane4 LogDeterminant(ReadOnlySpan<Lane4> factor, int order)
    {
        // A logarithm is slow, and the product of this many pivots stays in range.
        const int PivotsAtOnce = 8;
        Lane4 sum = default;
        for (int first = 0; first < order; first += PivotsAtOnce)
        {
            var product = Lane4.One;
            for (int i = first; i < Math.Min(first + PivotsAtOnce, order); i++)
                product *= factor[RowStart(i) + i];
            sum += Vector256.Log(product);
        }
        return -2 * sum;
    }

    /// <summary>
    /// Replaces factors by the inverses of their systems, or by just enough of them to read the diagonal.
    /// </summary>
    /// <param name="factor">The factors.</param>
    /// <param name="order">A multiple of <see cref="Tile"/>.</param>
    /// <param name="scratch">Room for order² vectors.</param>
    /// <param name="diagonalOnly">Whether the diagonal is all that will be read.</param>
    public static void Invert(Span<Lane4> factor, int order, Span<Lane4> scratch, bool diagonalOnly)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(order % Tile, 0);
        ref Lane4 first = ref MemoryMarshal.GetReference(factor[..RowStart(order)]);
        ref Lane4 upper = ref MemoryMarshal.GetReference(scratch[..(order * order)]);

        // Row i of the scratch becomes L⁻¹ eᵢ, and the inverse is the products of those rows.
        for (int top = 0; top < order; top += Tile)
        {
            for (int i = top; i < top + Tile; i++)
            {
                // A call to clear so few would cost more than all the arithmetic of a small system.
                for (int j = top; j < order; j++)
                    At(ref upper, i * order + j) = default;
                At(ref upper, i * order + i) = Lane4.One;
            }

            ref Lane4 a = ref At(ref upper, top * order);
            WhitenThree(ref first, top, order, ref a, ref At(ref a, order), ref At(ref a, 2 * order));
        }

        for (int top = 0; top < order; top += Tile)
        {
            for (int left = diagonalOnly ? top : 0; left <= top; left += Tile)
                WriteInverseTile(ref first, ref upper, order, top, left);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref Lane4 At(ref Lane4 first, nint offset) => ref Unsafe.Add(ref first, offset);

    // Forward substitution in three rows, which are zero before `from`, against whole tiles of the factor's rows.
    private static void WhitenThree(ref Lane4 factor, int from, int to, ref Lane4 a, ref Lane4 b, ref Lane4 c)
    {
        for (int left = from; left < to; left += Tile)
        {
            ref Lane4 p = ref At(ref factor, RowStart(left));
            ref Lane4 q = ref At(ref p, left + 1);
            ref Lane4 r = ref At(ref q, left + 2);
            Triple ofA = default;
            Triple ofB = default;
            Triple ofC = default;
            for (nint k = from; k < left; k++)
            {
                var column = new Triple(At(ref p, k), At(ref q, k), At(ref r, k));
                ofA.AddScaled(At(ref a, k), column);
                ofB.AddScaled(At(ref b, k), column);
                ofC.AddScaled(At(ref c, k), column);
            }

            // All are read before any is written, since two of the rows may be the same.
            p = ref At(ref p, left);
            q = ref At(ref q, left);
            r = ref At(ref r, left);
            ofA.Substitute(ref At(ref a, left), ref p, ref q, ref r);
            ofB.Substitute(ref At(ref b, left), ref p, ref q, ref r);
            ofC.Substitute(ref At(ref c, left), ref p, ref q, ref r);
            ofA.Store(ref At(ref a, left));
            ofB.Store(ref At(ref b, left));
            ofC.Store(ref At(ref c, left));
        }
    }

    // Factors the diagonal tile of up to three rows. Returns zero, or NaN in a lane with a pivot that is not positive.
    private static Lane4 FactorCorner(ref Lane4 a, ref Lane4 b, ref Lane4 c, nint top, int rows)
    {
        Triple ofA = default;
        Triple ofB = default;
        Triple ofC = default;
        for (nint k = 0; k < top; k++)
        {
            var column = new Triple(At(ref a, k), At(ref b, k), At(ref c, k));
            ofA.X = Simd.MultiplyAdd(column.X, column.X, ofA.X);
            ofB.X = Simd.MultiplyAdd(column.Y, column.X, ofB.X);
            ofB.Y = Simd.MultiplyAdd(column.Y, column.Y, ofB.Y);
            ofC.AddScaled(column.Z, column);
        }

        Lane4 flaws = default;
        var first = Pivot(ref At(ref a, top), ofA.X, ref flaws);
        if (rows == 1)
            return flaws;
        var belowFirst = (At(ref b, top) - ofB.X) * first;
        At(ref b, top) = belowFirst;
        var second = Pivot(ref At(ref b, top + 1), ofB.Y + belowFirst * belowFirst, ref flaws);
        if (rows == 2)
            return flaws;
        var corner = (At(ref c, top) - ofC.X) * first;
        var belowSecond = (At(ref c, top + 1) - ofC.Y - corner * belowFirst) * second;
        At(ref c, top) = corner;
        At(ref c, top + 1) = belowSecond;
        Pivot(ref At(ref c, top + 2), ofC.Z + corner * corner + belowSecond * belowSecond, ref flaws);
        return flaws;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lane4 Pivot(ref Lane4 diagonal, Lane4 explained, ref Lane4 flaws)
    {
        var root = Vector256.Sqrt(diagonal - explained);
        var reciprocal = Lane4.One / root;
        flaws += root * reciprocal * Lane4.Zero;
        diagonal = reciprocal;
        return reciprocal;
    }

    private static void WriteInverseTile(ref Lane4 inverse, ref Lane4 upper, nint order, int top, int left)
    {
        ref Lane4 a = ref At(ref upper, top * order);
        ref Lane4 p = ref At(ref upper, left * order);
        Triple ofA = default;
        Triple ofB = default;
        Triple ofC = default;
        for (nint k = top; k < order; k++)
        {
            var column = new Triple(At(ref p, k), At(ref p, order + k), At(ref p, 2 * order + k));
            ofA.AddScaled(At(ref a, k), column);
            ofB.AddScaled(At(ref a, order + k), column);
            ofC.AddScaled(At(ref a, 2 * order + k), column);
        }

        ofC.Store(ref At(ref inverse, RowStart(top + 2) + left));
        if (left < top)
        {
            ofA.Store(ref At(ref inverse, RowStart(top) + left));
            ofB.Store(ref At(ref inverse, RowStart(top + 1) + left));
            return;
        }

        At(ref inverse, RowStart(top) + left) = ofA.X;
        At(ref inverse, RowStart(top + 1) + left) = ofB.X;
        At(ref inverse, RowStart(top + 1) + left + 1) = ofB.Y;
    }

    /// <summary>One row of a tile, in registers.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private struct Triple(Lane4 x, Lane4 y, Lane4 z)
    {
        public Lane4 X = x;
        public Lane4 Y = y;
        public Lane4 Z = z;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AddScaled(Lane4 weight, in Triple other)
        {
            X = Simd.MultiplyAdd(weight, other.X, X);
            Y = Simd.MultiplyAdd(weight, other.Y, Y);
            Z = Simd.MultiplyAdd(weight, other.Z, Z);
        }

        /// <summary>this = T⁻¹ (given − this), for the factored tile T with rows p, q and r.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Substitute(ref Lane4 given, ref Lane4 p, ref Lane4 q, ref Lane4 r)
        {
            X = (given - X) * p;
            Y = (At(ref given, 1) - Y - X * q) * At(ref q, 1);
            Z = (At(ref given, 2) - Z - X * r - Y * At(ref r, 1)) * At(ref r, 2);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(ref Lane4 destination)
        {
            destination = X;
            At(ref destination, 1) = Y;
            At(ref destination, 2) = Z;
        }
    }
}
