using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;

namespace LowRank.Native.Matrices;

/// <summary>The size arithmetic of the views.</summary>
internal static class MatrixLayout
{
    /// <summary>The leading dimension, and the number of elements from the first to the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (int LeadingDimension, int Extent) Check(
        int length,
        int rows,
        int columns,
        MatrixOrder order,
        int leadingDimension
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        var (lines, lineLength) = order == MatrixOrder.RowMajor ? (rows, columns) : (columns, rows);
        leadingDimension = leadingDimension == 0 ? Math.Max(lineLength, 1) : leadingDimension;
        ArgumentOutOfRangeException.ThrowIfLessThan(leadingDimension, lineLength);

        long extent = rows == 0 || columns == 0 ? 0 : (long)(lines - 1) * leadingDimension + lineLength;
        if (extent > length)
            ThrowTooShort(rows, columns, extent, length);
        return (leadingDimension, (int)extent);
    }

    /// <summary>The memory from the first element to the last, and the distance between rows.</summary>
    public static Span<T> Flatten<T>(ReadOnlySpan2D<T> span, out int pitch)
    {
        pitch = 0;
        if (span.IsEmpty)
            return [];

        ref T first = ref span.DangerousGetReference();
        pitch =
            span.Height == 1
                ? span.Width
                : checked(
                    (int)(Unsafe.ByteOffset(ref first, ref span.DangerousGetReferenceAt(1, 0)) / Unsafe.SizeOf<T>())
                );
        return MemoryMarshal.CreateSpan(ref first, checked((span.Height - 1) * pitch + span.Width));
    }

    private static void ThrowTooShort(int rows, int columns, long needed, int given) =>
        throw new ArgumentException(
            $"A {rows} x {columns} matrix needs {needed} elements here, but {given} were given."
        );
}
