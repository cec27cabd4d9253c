using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace LowRank.Native.Matrices;

/// <summary>
/// Vector kernels. Inputs come first and the destination last; a destination may be one of the inputs.
/// </summary>
internal static class Vectors
{
    private const int Lanes = 4;

    /// <summary>Σ x[i] y[i].</summary>
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(y.Length, x.Length);
        ReadOnlySpan<Vector256<double>> a = Whole(x);
        ReadOnlySpan<Vector256<double>> b = Whole(y)[..a.Length];
        Vector256<double> s0 = default;
        Vector256<double> s1 = default;
        Vector256<double> s2 = default;
        Vector256<double> s3 = default;
        int k = 0;
        for (; k < a.Length - 3; k += 4)
        {
            s0 = Simd.MultiplyAdd(a[k], b[k], s0);
            s1 = Simd.MultiplyAdd(a[k + 1], b[k + 1], s1);
            s2 = Simd.MultiplyAdd(a[k + 2], b[k + 2], s2);
            s3 = Simd.MultiplyAdd(a[k + 3], b[k + 3], s3);
        }

        for (; k < a.Length; k++)
            s0 = Simd.MultiplyAdd(a[k], b[k], s0);
        double sum = Vector256.Sum(s0 + s1 + (s2 + s3));
        for (int i = a.Length * Lanes; i < x.Length; i++)
            sum += x[i] * y[i];
        return sum;
    }

    /// <summary>The same in single precision, for an x of whole vectors. y may be longer.</summary>
    public static float Dot(ReadOnlySpan<float> x, ReadOnlySpan<float> y)
    {
        var a = MemoryMarshal.Cast<float, Vector256<float>>(x);
        var b = MemoryMarshal.Cast<float, Vector256<float>>(y)[..a.Length];
        Vector256<float> sums = default;
        for (int k = 0; k < a.Length; k++)
            sums = Simd.MultiplyAdd(a[k], b[k], sums);
        return Vector256.Sum(sums);
    }

    public static double Sum(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (double value in x)
            sum += value;
        return sum;
    }

    public static double SumOfSquares(ReadOnlySpan<double> x) => Dot(x, x);

    public static double Norm(ReadOnlySpan<double> x) => Math.Sqrt(Dot(x, x));

    /// <summary>Σ (x[i] − y[i])².</summary>
    public static double SquaredDistance(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(y.Length, x.Length);
        ReadOnlySpan<Vector256<double>> a = Whole(x);
        ReadOnlySpan<Vector256<double>> b = Whole(y)[..a.Length];
        Vector256<double> sums = default;
        for (int k = 0; k < a.Length; k++)
            sums += (a[k] - b[k]) * (a[k] - b[k]);
        double sum = Vector256.Sum(sums);
        for (int i = a.Length * Lanes; i < x.Length; i++)
            sum += (x[i] - y[i]) * (x[i] - y[i]);
        return sum;
    }

    /// <summary>destination = a x + b y.</summary>
    public static void Combine(
        double a,
        ReadOnlySpan<double> x,
        double b,
        ReadOnlySpan<double> y,
        Span<double> destination
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(y.Length, x.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, x.Length);
        ReadOnlySpan<Vector256<double>> first = Whole(x);
        ReadOnlySpan<Vector256<double>> second = Whole(y)[..first.Length];
        var result = MemoryMarshal.Cast<double, Vector256<double>>(destination)[..first.Length];
        for (int k = 0; k < first.Length; k++)
            result[k] = Simd.MultiplyAdd(Vector256.Create(a), first[k], b * second[k]);
        for (int i = first.Length * Lanes; i < x.Length; i++)
            destination[i] = a * x[i] + b * y[i];
    }

    /// <summary>destination += a x.</summary>
    public static void AddScaled(double a, ReadOnlySpan<double> x, Span<double> destination) =>
        Combine(a, x, 1, destination, destination);

    /// <summary>destination[i] += a x[i]².</summary>
    public static void AddScaledSquares(double a, ReadOnlySpan<double> x, Span<double> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, x.Length);
        var whole = Whole(x);
        var result = MemoryMarshal.Cast<double, Vector256<double>>(destination)[..whole.Length];
        for (int k = 0; k < whole.Length; k++)
            result[k] = Simd.MultiplyAdd(a * whole[k], whole[k], result[k]);
        for (int i = whole.Length * Lanes; i < x.Length; i++)
            destination[i] += a * x[i] * x[i];
    }

    /// <summary>destination = a x, rounded to single precision. It may be longer than x.</summary>
    public static void Narrow(double a, ReadOnlySpan<double> x, Span<float> destination)
    {
        var whole = Whole(x);
        var result = MemoryMarshal.Cast<float, Vector128<float>>(destination)[..whole.Length];
        for (int k = 0; k < whole.Length; k++)
            result[k] = Simd.Narrow(a * whole[k]);

        for (int i = whole.Length * Lanes; i < x.Length; i++)
            destination[i] = (float)(a * x[i]);
    }

    /// <summary>y = a x + b y, from single precision.</summary>
    public static void Widen(double a, ReadOnlySpan<float> x, double b, Span<double> y)
    {
        var whole = MemoryMarshal.Cast<double, Vector256<double>>(y);
        var singles = MemoryMarshal.Cast<float, Vector128<float>>(x)[..whole.Length];
        for (int k = 0; k < whole.Length; k++)
            whole[k] = b == 0 ? a * Simd.Widen(singles[k]) : a * Simd.Widen(singles[k]) + b * whole[k];

        for (int i = whole.Length * Lanes; i < y.Length; i++)
            y[i] = a * x[i] + (b == 0 ? 0 : b * y[i]);
    }

    /// <summary>destination = x − y.</summary>
    public static void Subtract(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> destination) =>
        Combine(1, x, -1, y, destination);

    /// <summary>destination = a x.</summary>
    public static void Scale(double a, ReadOnlySpan<double> x, Span<double> destination) =>
        Combine(a, x, 0, x, destination);

    /// <summary>destination[i] = x[i] y[i].</summary>
    public static void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(y.Length, x.Length);
        ReadOnlySpan<Vector256<double>> first = Whole(x);
        ReadOnlySpan<Vector256<double>> second = Whole(y)[..first.Length];
        var result = MemoryMarshal.Cast<double, Vector256<double>>(destination)[..first.Length];
        for (int k = 0; k < first.Length; k++)
            result[k] = first[k] * second[k];
        for (int i = first.Length * Lanes; i < x.Length; i++)
            destination[i] = x[i] * y[i];
    }

    /// <summary>The largest |x[i]|, or NaN if any element is NaN.</summary>
    public static double MaxMagnitude(ReadOnlySpan<double> x)
    {
        // Without their signs, doubles sort as their bits do, with NaN last.
        var whole = MemoryMarshal.Cast<double, Vector256<long>>(x);
        Vector256<long> largest = default;
        foreach (var bits in whole)
            largest = Vector256.Max(largest, bits & Vector256.Create(long.MaxValue));
        long max = Math.Max(Math.Max(largest[0], largest[1]), Math.Max(largest[2], largest[3]));
        foreach (double value in x[(whole.Length * Lanes)..])
            max = Math.Max(max, BitConverter.DoubleToInt64Bits(value) & long.MaxValue);
        return BitConverter.Int64BitsToDouble(max);
    }

    public static int CountNaN(ReadOnlySpan<double> x)
    {
        // A true comparison is −1 in its lane.
        var whole = Whole(x);
        Vector256<long> negated = default;
        foreach (var values in whole)
            negated += Vector256.IsNaN(values).AsInt64();
        int count = (int)-Vector256.Sum(negated);
        foreach (double value in x[(whole.Length * Lanes)..])
            count += double.IsNaN(value) ? 1 : 0;
        return count;
    }

    /// <summary>Replaces each NaN by 0.</summary>
    public static void ZeroNaN(Span<double> x)
    {
        var whole = MemoryMarshal.Cast<double, Vector256<double>>(x);
        foreach (ref var values in whole)
            values = Vector256.AndNot(values, Vector256.IsNaN(values));
        foreach (ref double value in x[(whole.Length * Lanes)..])
            value = double.IsNaN(value) ? 0 : value;
    }

    /// <summary>(Σ x²)² / Σ x⁴: the number of equal elements that would be as spread out.</summary>
    public static double EffectiveCount(ReadOnlySpan<double> x)
    {
        double whole = SumOfSquares(x);
        double sum = 0;
        foreach (double value in x)
            sum += value * value / whole * (value * value / whole);
        return 1 / sum;
    }

    /// <summary>The place of the first infinite element, or −1.</summary>
    public static int IndexOfInfinity(ReadOnlySpan<double> x) =>
        MemoryMarshal
            .Cast<double, long>(x)
            .IndexOfAny(
                BitConverter.DoubleToInt64Bits(double.PositiveInfinity),
                BitConverter.DoubleToInt64Bits(double.NegativeInfinity)
            );

    public static bool AllFinite(ReadOnlySpan<double> x) => double.IsFinite(MaxMagnitude(x));

    private static ReadOnlySpan<Vector256<double>> Whole(ReadOnlySpan<double> x) =>
        MemoryMarshal.Cast<double, Vector256<double>>(x);
}
