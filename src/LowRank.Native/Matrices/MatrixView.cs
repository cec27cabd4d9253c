using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;

namespace LowRank.Native.Matrices;

/// <summary>
/// A writable matrix over the caller's memory: a column-major block with a leading dimension, or the transpose of one.
/// </summary>
public readonly ref struct MatrixView
{
    private readonly ReadOnlyMatrixView view;

    /// <inheritdoc cref="ReadOnlyMatrixView(ReadOnlySpan{double}, int, int, MatrixOrder, int)"/>
    public MatrixView(Span<double> data, int rows, int columns, MatrixOrder order, int leadingDimension = 0) =>
        view = new(data, rows, columns, order, leadingDimension);

    private MatrixView(ReadOnlyMatrixView writable) => view = writable;

    /// <inheritdoc cref="ReadOnlyMatrixView.Rows"/>
    public int Rows => view.Rows;

    /// <inheritdoc cref="ReadOnlyMatrixView.Columns"/>
    public int Columns => view.Columns;

    /// <inheritdoc cref="ReadOnlyMatrixView.Order"/>
    public MatrixOrder Order => view.Order;

    /// <inheritdoc cref="ReadOnlyMatrixView.LeadingDimension"/>
    public int LeadingDimension => view.LeadingDimension;

    internal Span<double> Data => Writable(view.Data);

    internal bool IsEmpty => view.IsEmpty;

    internal bool IsRowMajor => view.IsRowMajor;

    internal int Lines => view.Lines;

    internal int RowStep => view.RowStep;

    internal int ColumnStep => view.ColumnStep;

    /// <inheritdoc cref="ReadOnlyMatrixView.T"/>
    internal MatrixView T => new(view.T);

    internal ref double First => ref Unsafe.AsRef(in view.First);

    /// <summary>The element at a 0-based position.</summary>
    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Unsafe.AsRef(in view[row, column]);
    }

    /// <summary>Views an array, without a copy.</summary>
    public static implicit operator MatrixView(double[,] array) => new((ReadOnlyMatrixView)array);

    /// <summary>Views a two-dimensional span, without a copy.</summary>
    public static implicit operator MatrixView(Span2D<double> span) => new((ReadOnlyMatrixView)span);

    /// <summary>The same matrix, read-only.</summary>
    public static implicit operator ReadOnlyMatrixView(MatrixView matrix) => matrix.view;

    /// <summary>For code that takes a writable view, and will only read this one.</summary>
    internal static MatrixView Unprotected(ReadOnlyMatrixView matrix) => new(matrix);

    internal Span<double> Line(int line) => Writable(view.Line(line));

    internal MatrixView Block(int row, int column, int rows, int columns) =>
        new(view.Block(row, column, rows, columns));

    internal MatrixView RowRange(int start, int count) => new(view.RowRange(start, count));

    internal MatrixView ColumnRange(int start, int count) => new(view.ColumnRange(start, count));

    private static Span<double> Writable(ReadOnlySpan<double> span) =>
        MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(span), span.Length);
}
