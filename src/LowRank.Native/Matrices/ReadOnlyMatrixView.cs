using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;

namespace LowRank.Native.Matrices;

/// <summary>
/// A read-only matrix over the caller's memory: a column-major block with a leading dimension, or the transpose of one.
/// </summary>
public readonly ref struct ReadOnlyMatrixView
{
    /// <summary>Views flat memory as a matrix, without a copy.</summary>
    /// <param name="data">The elements.</param>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="order">Whether columns or rows are contiguous.</param>
    /// <param name="leadingDimension">
    /// The distance between the starts of contiguous lines; 0 when there is no gap between them.
    /// </param>
    public ReadOnlyMatrixView(
        ReadOnlySpan<double> data,
        int rows,
        int columns,
        MatrixOrder order,
        int leadingDimension = 0
    )
    {
        (LeadingDimension, int extent) = MatrixLayout.Check(data.Length, rows, columns, order, leadingDimension);
        Data = data[..extent];
        Rows = rows;
        Columns = columns;
        Order = order;
    }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>The number of columns.</summary>
    public int Columns { get; }

    /// <summary>Whether columns or rows are contiguous.</summary>
    public MatrixOrder Order { get; }

    /// <summary>The distance between the starts of contiguous lines.</summary>
    public int LeadingDimension { get; }

    internal ReadOnlySpan<double> Data { get; }

    internal bool IsEmpty => Rows == 0 || Columns == 0;

    internal bool IsRowMajor => Order == MatrixOrder.RowMajor;

    /// <summary>The number of contiguous lines, be they columns or rows.</summary>
    internal int Lines => IsRowMajor ? Rows : Columns;

    internal int LineLength => IsRowMajor ? Columns : Rows;

    internal int RowStep => IsRowMajor ? LeadingDimension : 1;

    internal int ColumnStep => IsRowMajor ? 1 : LeadingDimension;

    /// <summary>The transpose, over the same memory.</summary>
    internal ReadOnlyMatrixView T =>
        new(Data, Columns, Rows, IsRowMajor ? MatrixOrder.ColumnMajor : MatrixOrder.RowMajor, LeadingDimension);

    internal ref readonly double First => ref MemoryMarshal.GetReference(Data);

    /// <summary>The element at a 0-based position.</summary>
    public ref readonly double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get =>
            ref Data[(uint)row < (uint)Rows && (uint)column < (uint)Columns ? row * RowStep + column * ColumnStep : -1];
    }

    /// <summary>Views an array, without a copy.</summary>
    public static implicit operator ReadOnlyMatrixView(double[,] array) => new ReadOnlySpan2D<double>(array);

    /// <summary>Views a two-dimensional span, without a copy.</summary>
    public static implicit operator ReadOnlyMatrixView(Span2D<double> span) => (ReadOnlySpan2D<double>)span;

    /// <summary>Views a two-dimensional span, without a copy.</summary>
    public static implicit operator ReadOnlyMatrixView(ReadOnlySpan2D<double> span)
    {
        var data = MatrixLayout.Flatten(span, out int pitch);
        return new(data, span.Height, span.Width, MatrixOrder.RowMajor, pitch);
    }

    internal ReadOnlySpan<double> Line(int line) => IsEmpty ? [] : Data.Slice(line * LeadingDimension, LineLength);

    internal ReadOnlyMatrixView Block(int row, int column, int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)(uint)row + (uint)rows, (ulong)Rows, nameof(rows));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(
            (ulong)(uint)column + (uint)columns,
            (ulong)Columns,
            nameof(columns)
        );
        return new(
            rows == 0 || columns == 0 ? [] : Data[(row * RowStep + column * ColumnStep)..],
            rows,
            columns,
            Order,
            LeadingDimension
        );
    }

    internal ReadOnlyMatrixView RowRange(int start, int count) => Block(start, 0, count, Columns);

    internal ReadOnlyMatrixView ColumnRange(int start, int count) => Block(0, start, Rows, count);
}
