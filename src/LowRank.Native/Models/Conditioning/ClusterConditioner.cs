using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

/// <summary>
/// Conditions one row on its known cells under the four Gaussians of a <see cref="ClusterGroup"/>, by the hidden block
/// of <see cref="GaussianConditioner"/>. A row has NaN for a gap. One object serves one thread.
/// </summary>
internal sealed class ClusterConditioner(Workspace workspace, int size)
{
    private readonly PooledBuffer centred = workspace.Vector(Lane4.Count * size);
    private readonly PooledBuffer sides = workspace.Vector(Lane4.Count * size);
    private readonly PooledBuffer packed = workspace.Scratch(
        Lane4.Count * LaneCholesky.RowStart(LaneCholesky.Padded(size))
    );
    private readonly PooledBuffer scratch = workspace.Scratch(
        Lane4.Count * LaneCholesky.Padded(size) * LaneCholesky.Padded(size)
    );
    private readonly int[] gaps = new int[size + 1];
    private readonly double[] values = new double[size];
    private int gapCount;

    /// <summary>The ascending positions of the row's gaps.</summary>
    public ReadOnlySpan<int> Gaps => gaps.AsSpan(0, gapCount);

    /// <summary>After <see cref="Fill"/>: the filled row less each mean.</summary>
    public Span<Lane4> Centred => ClusterGroup.AsLanes(centred);

    /// <summary>After <see cref="Fill"/>: the covariance of its gaps, as a lower triangle packed by rows.</summary>
    public Span<Lane4> GapCovariance => ClusterGroup.AsLanes(packed);

    /// <summary>The groups that may take turns with each row, and all stay in the cache.</summary>
    public int GroupsAtOnce => 1 + 3000 / LaneCholesky.RowStart(size);

    /// <summary>Takes the row for the calls that follow.</summary>
    public void Load(ReadOnlySpan<double> row)
    {
        int count = 0;
        for (int j = 0; j < row.Length; j++)
        {
            values[j] = row[j];
            gaps[count] = j;
            count += double.IsNaN(row[j]) ? 1 : 0;
        }
        gapCount = count;
    }

    /// <summary>
    /// The row's log-posterior in each cluster, less a term that all share. It is NaN on a breakdown.
    /// </summary>
    public Lane4 LogPosterior(ClusterGroup group)
    {
        var products = Gather(group);
        var distance = QuadraticForm(ref MemoryMarshal.GetReference(group.Precision), ref Centred[0], size);
        if (gapCount > 0)
        {
            var factor = GapCovariance;
            _ = LaneCholesky.TryFactor(factor, gapCount);
            distance += LaneCholesky.LogDeterminant(factor, gapCount) - LaneCholesky.Whiten(factor, products);
        }
        return group.Constant - 0.5 * distance;
    }

    /// <summary>Finds the means of the row's gaps, and their covariance or only its diagonal.</summary>
    public void Fill(ClusterGroup group, bool diagonalOnly)
    {
        var solution = Gather(group);
        var factor = GapCovariance;
        int order = LaneCholesky.Padded(gapCount);
        _ = LaneCholesky.TryFactor(factor, gapCount);
        LaneCholesky.Solve(factor, solution);
        for (int i = gapCount, at = LaneCholesky.RowStart(i); i < order; i++)
        {
            for (int j = 0; j < i; j++)
                factor[at++] = default;
            factor[at++] = Lane4.One;
        }
        LaneCholesky.Invert(factor, order, ClusterGroup.AsLanes(scratch), diagonalOnly);
        var x = Centred;
        for (int k = 0; k < solution.Length; k++)
            x[gaps[k]] = -solution[k];
    }

    // Centres the row as x, with zeros in its gaps h. Gathers K[h,h], and returns K[h,:] x.
    private Span<Lane4> Gather(ClusterGroup group)
    {
        var x = Centred;
        var mean = group.Mean[..x.Length];
        var row = values.AsSpan(0, x.Length);
        for (int j = 0; j < x.Length; j++)
            x[j] = Vector256.Create(row[j]) - mean[j];
        foreach (int gap in Gaps)
            x[gap] = default;

        ref Lane4 precision = ref MemoryMarshal.GetReference(group.Precision);
        ref Lane4 first = ref MemoryMarshal.GetReference(x);
        var products = ClusterGroup.AsLanes(sides)[..gapCount];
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
            var a = Unsafe.Add(ref x, i);
            var b = Unsafe.Add(ref x, i + 1);
            Lane4 evenOfA = default,
                oddOfA = default,
                evenOfB = Unsafe.Add(ref next, i) * a,
                oddOfB = default;
            for (nint j = 0; j < i; j += 2)
            {
                var even = Unsafe.Add(ref x, j);
                var odd = Unsafe.Add(ref x, j + 1);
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
