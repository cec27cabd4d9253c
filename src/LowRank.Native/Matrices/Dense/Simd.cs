using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace LowRank.Native.Matrices;

/// <summary>
/// Instructions with their portable twins. The runtime's own MultiplyAddEstimate would do, but ReadyToRun code calls it
/// one element at a time.
/// </summary>
internal static class Simd
{
    /// <summary>a b + c.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> MultiplyAdd<T>(Vector256<T> a, Vector256<T> b, Vector256<T> c)
    {
        if (Fma.IsSupported && typeof(T) == typeof(double))
            return Fma.MultiplyAdd(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
        if (Fma.IsSupported && typeof(T) == typeof(float))
            return Fma.MultiplyAdd(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>();
        return a * b + c;
    }

    /// <summary>The sum of the lanes of each of four vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> Sums(Vector256<float> a, Vector256<float> b, Vector256<float> c, Vector256<float> d)
    {
        if (!Avx.IsSupported)
            return Vector128.Create(Vector256.Sum(a), Vector256.Sum(b), Vector256.Sum(c), Vector256.Sum(d));
        var ofAB = Avx.UnpackLow(a, b) + Avx.UnpackHigh(a, b);
        var ofCD = Avx.UnpackLow(c, d) + Avx.UnpackHigh(c, d);
        var halves = Avx.Shuffle(ofAB, ofCD, 0b01_00_01_00) + Avx.Shuffle(ofAB, ofCD, 0b11_10_11_10);
        return halves.GetLower() + halves.GetUpper();
    }

    /// <summary>a b + c, rounded as the vector form rounds it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double MultiplyAdd(double a, double b, double c) =>
        Fma.IsSupported
            ? Fma.MultiplyAddScalar(
                    Vector128.CreateScalarUnsafe(a),
                    Vector128.CreateScalarUnsafe(b),
                    Vector128.CreateScalarUnsafe(c)
                )
                .ToScalar()
            : a * b + c;

    /// <summary>The sum of the lanes, in every lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> SumInEveryLane(Vector256<double> lanes)
    {
        if (!Avx.IsSupported)
            return Vector256.Create(Vector256.Sum(lanes));
        var pairs = lanes + Avx.Permute(lanes, 0b0101);
        return pairs + Avx.Permute2x128(pairs, pairs, 1);
    }

    /// <summary>Asks for a cache line. A stale address does no harm, so nothing is pinned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch<T>(ref T place)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(Unsafe.AsPointer(ref place));
    }

    /// <summary>Rounds to single precision.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> Narrow(Vector256<double> lanes) =>
        Avx.IsSupported ? Avx.ConvertToVector128Single(lanes) : Vector128.Narrow(lanes.GetLower(), lanes.GetUpper());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> Widen(Vector128<float> lanes) =>
        Avx.IsSupported
            ? Avx.ConvertToVector256Double(lanes)
            : Vector256.Create(Vector128.WidenLower(lanes), Vector128.WidenUpper(lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<int> RoundToIntegers(Vector256<float> lanes) =>
        Avx.IsSupported ? Avx.ConvertToVector256Int32(lanes) : Vector256.ConvertToInt32(Vector256.Round(lanes));

    /// <summary>Writes the transpose of a square of four by four.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Transpose(ref float source, nint sourceStride, ref float target, nint targetStride)
    {
        const int Side = 4;
        if (!Sse.IsSupported)
        {
            for (int k = 0; k < Side * Side; k++)
            {
                Unsafe.Add(ref target, k % Side * targetStride + k / Side) = Unsafe.Add(
                    ref source,
                    k / Side * sourceStride + k % Side
                );
            }
            return;
        }

        var a = Vector128.LoadUnsafe(ref source);
        var b = Vector128.LoadUnsafe(ref Unsafe.Add(ref source, sourceStride));
        var c = Vector128.LoadUnsafe(ref Unsafe.Add(ref source, 2 * sourceStride));
        var d = Vector128.LoadUnsafe(ref Unsafe.Add(ref source, 3 * sourceStride));
        (a, b, c, d) = (Sse.UnpackLow(a, b), Sse.UnpackHigh(a, b), Sse.UnpackLow(c, d), Sse.UnpackHigh(c, d));
        Sse.MoveLowToHigh(a, c).StoreUnsafe(ref target);
        Sse.MoveHighToLow(c, a).StoreUnsafe(ref Unsafe.Add(ref target, targetStride));
        Sse.MoveLowToHigh(b, d).StoreUnsafe(ref Unsafe.Add(ref target, 2 * targetStride));
        Sse.MoveHighToLow(d, b).StoreUnsafe(ref Unsafe.Add(ref target, 3 * targetStride));
    }

    /// <summary>One lane. A method that indexes a vector by a variable is not precompiled.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double At(this Vector256<double> lanes, int lane) =>
        Unsafe.Add(ref Unsafe.As<Vector256<double>, double>(ref lanes), lane & 3);
}
