using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LowRank.Native.Matrices;
using System.Runtime.CompilerServices;
using LowRank.Native.Execution;

namespace LowRank.Native.Models;

using Lane4 = System.Runtime.Intrinsics.Vector256<double>;
/// <summary>
/// Conditions one row on its known cells under the four Gaussians of a <see cref="ClusterGroup"/>, by the hidden block of
/// <see cref="GaussianConditioner"/>. A row has NaN for a gap. One object serves one thread.
/// </summary>
internal sealed class ClusterConditioner(Workspace workspace, int size)
{
    private readonly PooledBuffer centred = workspace.Vector(Lane4.Count * size);
    private readonly PooledBuffer sides = workspace.Vector(Lane4.Count * size);
    private readonly PooledBuffer packed = workspace.Scratch(Lane4.Count * LaneCholesky.RowStart(LaneCholesky.Padded(size)));
    private readonly PooledBuffer scratch = workspace.Scratch(Lane4.Count * LaneCholesky.Padded(size) * LaneCholesky.Padded(size));
    private readonly int[] gaps = new int[size + 1];
    private int gapCount;

    /// <summary>The ascending positions of the last row's gaps.</summary>
    public ReadOnlySpan<int> Gaps => gaps.AsSpan(0, gapCount);

    /// <summary>After <see cref="Fill"/>: the filled row less each mean.</summary>
    public Span<Lane4> Centred => ClusterGroup.AsLanes(centred);

    /// <summary>After <see cref="Fill"/>: the covariance of its gaps, as a lower triangle packed by rows.</summary>
    public Span<Lane4> GapCovariance => ClusterGroup.AsLanes(packed);

    /// <summary>The row's log-posterior in each cluster, less a term that all share. It is NaN on a breakdown.</summary>
    public Lane4 LogPosterior(ClusterGroup group, ReadOnlySpan<double> row)
    {
        var solution = Load(group, row, out var distance);
        var factor = GapCovariance;
        _ = LaneCholesky.TryFactor(factor, gapCount);
        distance += LaneCholesky.LogDeterminant(factor, gapCount) - LaneCholesky.Whiten(factor, solution);
        return group.Constant - distance / 2;
    }

    /// <summary>Finds the means of the row's gaps, and their covariance or only its diagonal.</summary>
    public void Fill(ClusterGroup group, ReadOnlySpan<double> row, bool diagonalOnly)
    {
        var solution = Load(group, row, out _);
        var factor = GapCovariance;
        int order = LaneCholesky.Padded(gapCount);
        factor[LaneCholesky.RowStart(gapCount)..LaneCholesky.RowStart(order)].Clear();
        for (int i = gapCount; i < order; i++)
            factor[LaneCholesky.RowStart(i) + i] = Lane4.One;
        _ = LaneCholesky.TryFactor(factor, order);
        LaneCholesky.Solve(factor, solution);
        LaneCholesky.Invert(factor, order, ClusterGroup.AsLanes(scratch), diagonalOnly);
        var x = Centred;
        for (int k = 0; k < solution.Length; k++)
            x[gaps[k]] = -solution[k];
    }

    // With x centred and zero in its gaps h: gathers K[h,h], returns K[h,:] x, and gives xᵀ K x.
    private Span<Lane4> Load(ClusterGroup group, ReadOnlySpan<double> row, out Lane4 distance)
    {
        var mean = group.Mean;
        var x = Centred;
        int count = 0;
        for (int j = 0; j < x.Length; j++)
        {
            var value = Vector256.Create(row[j]);
            x[j] = Vector256.Equals(value, value) & (value - mean[j]);
            gaps[count] = j;
            count += double.IsNaN(row[j]) ? 1 : 0;
        }
        gapCount = count;

        ref Lane4 precision = ref MemoryMarshal.GetReference(group.Precision);
        ref Lane4 first = ref MemoryMarshal.GetReference(x);
        distance = QuadraticForm(ref precision, ref first, x.Length);

        var products = ClusterGroup.AsLanes(sides)[..count];
        ref Lane4 block = ref MemoryMarshal.GetReference(GapCovariance);
        for (int k = 0; k < products.Length; k++)
        {
            products[k] = RowProduct(ref precision, ref first, gaps[k], x.Length);
            ref Lane4 own = ref Unsafe.Add(ref precision, LaneCholesky.RowStart(gaps[k]));
            foreach (int other in gaps.AsSpan(0, k + 1))
            {
                block = Unsafe.Add(ref own, other);
                block = ref Unsafe.Add(ref block, 1);
            }
        }
        return products;
    }

    // Two rows at a time, so that their sums do not wait on each other.
    private static Lane4 QuadraticForm(ref Lane4 packed, ref Lane4 x, nint order)
    {
        Lane4 across = default;
        Lane4 diagonal = default;
        nint i = 0;
        for (; i + 1 < order; i += 2)
        {
            ref Lane4 next = ref Unsafe.Add(ref packed, i + 1);
            var (a, b) = (Unsafe.Add(ref x, i), Unsafe.Add(ref x, i + 1));
            Lane4 evenOfA = default, oddOfA = default, evenOfB = Unsafe.Add(ref next, i) * a, oddOfB = default;
            for (nint j = 0; j < i; j += 2)
            {
                var (even, odd) = (Unsafe.Add(ref x, j), Unsafe.Add(ref x, j + 1));
                evenOfA = Simd.MultiplyAdd(Unsafe.Add(ref packed, j), even, evenOfA);
                oddOfA = Simd.MultiplyAdd(Unsafe.Add(ref packed, j + 1), odd, oddOfA);
                evenOfB = Simd.MultiplyAdd(Unsafe.Add(ref next, j), even, evenOfB);
                oddOfB = Simd.MultiplyAdd(Unsafe.Add(ref next, j + 1), odd, oddOfB);
            }
            across += a * (evenOfA + oddOfA) + b * (evenOfB + oddOfB);
            diagonal += a * a * Unsafe.Add(ref packed, i) + b * b * Unsafe.Add(ref next, i + 1);
            packed = ref Unsafe.Add(ref next, i + 2);
        }
        if (i < order)
        {
            Lane4 last = Unsafe.Add(ref packed, i) * Unsafe.Add(ref x, i) / 2;
            for (nint j = 0; j < i; j++)
                last = Simd.MultiplyAdd(Unsafe.Add(ref packed, j), Unsafe.Add(ref x, j), last);
            across += last * Unsafe.Add(ref x, i);
        }
        return 2 * across + diagonal;
    }

    // Row i of a packed symmetric matrix times an x whose element i is zero.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lane4 RowProduct(ref Lane4 packed, ref Lane4 x, int i, nint order)
    {
        Lane4 along = default;
        Lane4 down = default;
        nint at = LaneCholesky.RowStart(i);
        for (nint j = 0; j < i; j++)
            along = Simd.MultiplyAdd(Unsafe.Add(ref packed, at + j), Unsafe.Add(ref x, j), along);
        at += i;
        for (nint j = i + 1; j < order; j++)
        {
            at += j;
            down = Simd.MultiplyAdd(Unsafe.Add(ref packed, at), Unsafe.Add(ref x, j), down);
        }
        return along + down;
    }
}
