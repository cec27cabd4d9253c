using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace LowRank.Native.Matrices;

/// <summary>
/// What one line of known cells does to the rows of a factor that it picks. Indices are trusted: they come from a
/// <see cref="CellPattern"/> as wide as the factor is tall. A factor is worked in strips of up to eight vectors,
/// each width compiled on its own so that a strip stays in registers.
/// </summary>
internal static class LineKernels
{
    public const int PerCacheLine = 8;

    private const int Lanes = Factor.Lanes;

    /// <summary>sums[c] += own · rows[indices[c]].</summary>
    public static void AddDots(ReadOnlySpan<int> indices, ReadOnlySpan<double> own, Factor rows, Span<double> sums) =>
        ByStrips<DotKernel>(indices, sums, rows, own);

    /// <summary>sum += Σ weights[c] rows[indices[c]].</summary>
    public static void AddRows(
        ReadOnlySpan<int> indices,
        ReadOnlySpan<double> weights,
        Factor rows,
        Span<double> sum
    ) => ByStrips<GatherKernel>(indices, weights, rows, sum);

    /// <summary>rows[indices[c]] += weights[c] own.</summary>
    public static void Scatter(
        ReadOnlySpan<int> indices,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> own,
        Factor rows
    ) => ByStrips<ScatterKernel>(indices, weights, rows, own);

    /// <summary>
    /// With e[c] = values[c] − own · rows[indices[c]]: gradient = Σ e[c] rows[indices[c]]. Returns Σ e². It fetches the
    /// rows of as many <paramref name="upcoming"/> cells, if there are any.
    /// </summary>
    public static double Gradient(
        ReadOnlySpan<int> indices,
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> own,
        Factor rows,
        Span<double> gradient,
        ReadOnlySpan<int> upcoming = default
    )
    {
        upcoming = upcoming.IsEmpty ? indices : upcoming;
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, indices.Length);
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(own.Length, gradient.Length), rows.LeadingDimension);
        ref double known = ref MemoryMarshal.GetReference(values);
        ref double mine = ref MemoryMarshal.GetReference(own);
        ref double first = ref MemoryMarshal.GetReference(rows.Span);
        ref double sum = ref MemoryMarshal.GetReference(gradient);
        return (rows.LeadingDimension / Lanes) switch
        {
            1 => NarrowGradient<Width1>(indices, upcoming, ref known, ref mine, ref first, ref sum),
            2 => NarrowGradient<Width2>(indices, upcoming, ref known, ref mine, ref first, ref sum),
            3 => NarrowGradient<Width3>(indices, upcoming, ref known, ref mine, ref first, ref sum),
            4 => NarrowGradient<Width4>(indices, upcoming, ref known, ref mine, ref first, ref sum),
            _ => WideGradient(indices, values, own, rows, gradient),
        };
    }

    /// <summary>
    /// The lower triangle of Σ v vᵀ over the rows v that a line picks, row-major with the factor's leading dimension in
    /// both directions. Its arithmetic hides the wait for the rows of the cells that follow, which it fetches.
    /// </summary>
    public static void Gram(CellPattern pattern, int line, Factor rows, Span<double> gram)
    {
        var indices = pattern.IndicesIn(line);
        int next = Math.Min(pattern.Starts[line + 1], pattern.Count - indices.Length);
        Gram(indices, pattern.Indices.AsSpan(next), rows, gram);
    }

    /// <summary>The same for any cells. <paramref name="upcoming"/> names at least as many, to fetch.</summary>
    public static void Gram(ReadOnlySpan<int> indices, ReadOnlySpan<int> upcoming, Factor rows, Span<double> gram)
    {
        // Every tile looks at the same rows, so a long line goes in batches that stay in the first-level cache.
        const int Batch = 128;
        int start = 0;
        for (; indices.Length - start >= 2 * Batch; start += Batch)
            GramOfBatch(indices.Slice(start, Batch), indices[(start + Batch)..], rows, gram, adds: start > 0);
        GramOfBatch(indices[start..], upcoming, rows, gram, adds: start > 0);
    }

    private static void GramOfBatch(
        ReadOnlySpan<int> indices,
        ReadOnlySpan<int> upcoming,
        Factor rows,
        Span<double> gram,
        bool adds
    )
    {
        ref int following = ref MemoryMarshal.GetReference(upcoming[..indices.Length]);
        int stride = rows.LeadingDimension;
        int fetched = 0;
        ArgumentOutOfRangeException.ThrowIfLessThan(gram.Length, stride * stride);
        ref double first = ref MemoryMarshal.GetReference(rows.Span);
        int top = 0;
        if (stride > Lanes)
        {
            GramCorner(indices, ref first, stride, ref gram[0], ref following, adds);
            (top, fetched) = (2 * Lanes, 2 * PerCacheLine);
        }

        for (; top < stride; top += Lanes)
        {
            for (int left = 0; left <= top; left += 3 * Lanes)
            {
                ref double tile = ref gram[top * stride + left];
                ref double ahead = ref fetched < stride + PerCacheLine
                    ? ref Unsafe.Add(ref first, Math.Min(fetched, stride - 1))
                    : ref Unsafe.NullRef<double>();
                fetched += PerCacheLine;
                switch ((top - left) / Lanes)
                {
                    case 0:
                        GramTile<Width1>(
                            indices,
                            ref Unsafe.Add(ref first, left),
                            stride,
                            top - left,
                            ref tile,
                            ref following,
                            ref ahead,
                            adds
                        );
                        break;
                    case 1:
                        GramTile<Width2>(
                            indices,
                            ref Unsafe.Add(ref first, left),
                            stride,
                            top - left,
                            ref tile,
                            ref following,
                            ref ahead,
                            adds
                        );
                        break;
                    default:
                        GramTile<Width3>(
                            indices,
                            ref Unsafe.Add(ref first, left),
                            stride,
                            top - left,
                            ref tile,
                            ref following,
                            ref ahead,
                            adds
                        );
                        break;
                }
            }
        }
    }

    private static void ByStrips<TKernel>(
        ReadOnlySpan<int> indices,
        ReadOnlySpan<double> perCell,
        Factor rows,
        ReadOnlySpan<double> own
    )
        where TKernel : struct, IStripKernel<double>
    {
        int stride = rows.LeadingDimension;
        ArgumentOutOfRangeException.ThrowIfLessThan(perCell.Length, indices.Length);
        ArgumentOutOfRangeException.ThrowIfLessThan(own.Length, stride);
        ref double cells = ref MemoryMarshal.GetReference(perCell);
        for (int start = 0; start < stride; start += Widths.Widest * Lanes)
        {
            ref double strip = ref Unsafe.Add(ref MemoryMarshal.GetReference(rows.Span), start);
            ref double mine = ref Unsafe.Add(ref MemoryMarshal.GetReference(own), start);
            Widths.Run<double, TKernel>((stride - start) / Lanes, indices, ref cells, ref strip, stride, ref mine);
        }
    }

    // The line's own row, the sum and the picked row all fit in registers, so one look at each cell is enough.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double NarrowGradient<TWidth>(
        ReadOnlySpan<int> indices,
        ReadOnlySpan<int> upcoming,
        ref double values,
        ref double own,
        ref double rows,
        ref double gradient
    )
        where TWidth : struct, IWidth
    {
        Strip<double, TWidth> mine = new(ref own);
        Strip<double, TWidth> sum = default;
        Vector256<double> squares = default;
        upcoming = upcoming[..indices.Length];
        for (int c = 0; c < indices.Length; c++)
        {
            ref double next = ref Unsafe.Add(ref rows, (nint)upcoming[c] * (TWidth.Vectors * Lanes));
            Simd.Prefetch(ref next);
            if (TWidth.Vectors > 2)
                Simd.Prefetch(ref Unsafe.Add(ref next, PerCacheLine));
            ref double row = ref Unsafe.Add(ref rows, (nint)indices[c] * (TWidth.Vectors * Lanes));
            var error = Vector256.Create(Unsafe.Add(ref values, c)) - Simd.SumInEveryLane(mine.Times(ref row));
            sum.AddScaled(error, new(ref row));
            squares = Simd.MultiplyAdd(error, error, squares);
        }

        sum.Store(ref gradient);
        return squares.ToScalar();
    }

    private static double WideGradient(
        ReadOnlySpan<int> indices,
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> own,
        Factor rows,
        Span<double> gradient
    )
    {
        // Few enough cells that the rows they pick are still in the first-level cache for the second look.
        const int Batch = 64;
        Span<double> batch = stackalloc double[Batch];
        double squares = 0;
        gradient[..rows.LeadingDimension].Clear();
        for (int cell = 0; cell < indices.Length; cell += Batch)
        {
            var errors = batch[..Math.Min(Batch, indices.Length - cell)];
            errors.Clear();
            AddDots(indices.Slice(cell, errors.Length), own, rows, errors);
            Vectors.Subtract(values.Slice(cell, errors.Length), errors, errors);
            AddRows(indices.Slice(cell, errors.Length), errors, rows, gradient);
            squares += Vectors.SumOfSquares(errors);
        }

        return squares;
    }

    // The first eight rows in one look, since a narrow tile would wait on its own additions.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void GramCorner(
        ReadOnlySpan<int> indices,
        ref double rows,
        nint stride,
        ref double corner,
        ref int following,
        bool adds
    )
    {
        Strip<double, Width1> a = default,
            b = default,
            c = default,
            d = default;
        Strip<double, Width2> e = default,
            f = default,
            g = default,
            h = default;
        if (adds)
        {
            a = new(ref corner);
            b = new(ref Unsafe.Add(ref corner, stride));
            c = new(ref Unsafe.Add(ref corner, 2 * stride));
            d = new(ref Unsafe.Add(ref corner, 3 * stride));
            e = new(ref Unsafe.Add(ref corner, 4 * stride));
            f = new(ref Unsafe.Add(ref corner, 5 * stride));
            g = new(ref Unsafe.Add(ref corner, 6 * stride));
            h = new(ref Unsafe.Add(ref corner, 7 * stride));
        }

        for (int cell = 0; cell < indices.Length; cell++)
        {
            ref double row = ref Unsafe.Add(ref rows, indices[cell] * stride);
            ref double next = ref Unsafe.Add(ref rows, Unsafe.Add(ref following, cell) * stride);
            Simd.Prefetch(ref next);
            Simd.Prefetch(ref Unsafe.Add(ref next, Math.Min(PerCacheLine, stride - 1)));
            var narrow = new Strip<double, Width1>(ref row);
            a.AddScaled(row, in narrow);
            b.AddScaled(Unsafe.Add(ref row, 1), in narrow);
            c.AddScaled(Unsafe.Add(ref row, 2), in narrow);
            d.AddScaled(Unsafe.Add(ref row, 3), in narrow);
            var wide = new Strip<double, Width2>(ref row);
            e.AddScaled(Unsafe.Add(ref row, 4), in wide);
            f.AddScaled(Unsafe.Add(ref row, 5), in wide);
            g.AddScaled(Unsafe.Add(ref row, 6), in wide);
            h.AddScaled(Unsafe.Add(ref row, 7), in wide);
        }

        a.Store(ref corner);
        b.Store(ref Unsafe.Add(ref corner, stride));
        c.Store(ref Unsafe.Add(ref corner, 2 * stride));
        d.Store(ref Unsafe.Add(ref corner, 3 * stride));
        e.Store(ref Unsafe.Add(ref corner, 4 * stride));
        f.Store(ref Unsafe.Add(ref corner, 5 * stride));
        g.Store(ref Unsafe.Add(ref corner, 6 * stride));
        h.Store(ref Unsafe.Add(ref corner, 7 * stride));
    }

    // Four rows of the Gram matrix by up to three vectors: twelve accumulators, which AVX2's sixteen registers hold.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void GramTile<TWidth>(
        ReadOnlySpan<int> indices,
        ref double rows,
        nint stride,
        nint top,
        ref double tile,
        ref int following,
        ref double ahead,
        bool adds
    )
        where TWidth : struct, IWidth
    {
        Strip<double, TWidth> a = default;
        Strip<double, TWidth> b = default;
        Strip<double, TWidth> c = default;
        Strip<double, TWidth> d = default;
        if (adds)
        {
            a = new(ref tile);
            b = new(ref Unsafe.Add(ref tile, stride));
            c = new(ref Unsafe.Add(ref tile, 2 * stride));
            d = new(ref Unsafe.Add(ref tile, 3 * stride));
        }

        for (int cell = 0; cell < indices.Length; cell++)
        {
            ref double row = ref Unsafe.Add(ref rows, indices[cell] * stride);
            if (!Unsafe.IsNullRef(ref ahead))
                Simd.Prefetch(ref Unsafe.Add(ref ahead, Unsafe.Add(ref following, cell) * stride));
            var values = new Strip<double, TWidth>(ref row);
            a.AddScaled(Unsafe.Add(ref row, top), in values);
            b.AddScaled(Unsafe.Add(ref row, top + 1), in values);
            c.AddScaled(Unsafe.Add(ref row, top + 2), in values);
            d.AddScaled(Unsafe.Add(ref row, top + 3), in values);
        }

        a.Store(ref tile);
        b.Store(ref Unsafe.Add(ref tile, stride));
        c.Store(ref Unsafe.Add(ref tile, 2 * stride));
        d.Store(ref Unsafe.Add(ref tile, 3 * stride));
    }

    private readonly struct DotKernel : IStripKernel<double>
    {
        [MethodImpl(MethodImplOptions.NoInlining)]
        public static void Run<TWidth>(
            ReadOnlySpan<int> indices,
            ref double perCell,
            ref double rows,
            nint stride,
            ref double own
        )
            where TWidth : struct, IWidth
        {
            var mine = new Strip<double, TWidth>(ref own);
            for (int c = 0; c < indices.Length; c++)
                Unsafe.Add(ref perCell, c) += Vector256.Sum(mine.Times(ref Unsafe.Add(ref rows, indices[c] * stride)));
        }
    }

    private readonly struct ScatterKernel : IStripKernel<double>
    {
        [MethodImpl(MethodImplOptions.NoInlining)]
        public static void Run<TWidth>(
            ReadOnlySpan<int> indices,
            ref double perCell,
            ref double rows,
            nint stride,
            ref double own
        )
            where TWidth : struct, IWidth
        {
            var mine = new Strip<double, TWidth>(ref own);
            for (int c = 0; c < indices.Length; c++)
            {
                ref double row = ref Unsafe.Add(ref rows, indices[c] * stride);
                var sum = new Strip<double, TWidth>(ref row);
                sum.AddScaled(Unsafe.Add(ref perCell, c), in mine);
                sum.Store(ref row);
            }
        }
    }
}
