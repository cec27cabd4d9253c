using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;

namespace LowRank.Native.Matrices;

/// <summary>
/// A caller's matrix of either precision and order, read and written in rows of doubles. A complex one shows its <see
/// cref="Stacked"/> form.
/// </summary>
internal readonly ref struct CallerMatrix
{
    private readonly Span<double> doubles;
    private readonly Span<float> singles;
    private readonly MatrixOrder order;
    private readonly int leadingDimension;

    /// <summary>For a complex matrix, the view is of its memory as real numbers, with lines twice as long.</summary>
    public CallerMatrix(MatrixView view, bool isComplex = false)
        : this(view.Rows, view.Columns, view.Order, view.LeadingDimension, isComplex) => doubles = view.Data;

    /// <inheritdoc cref="CallerMatrix(MatrixView, bool)"/>
    public CallerMatrix(SingleMatrixView view, bool isComplex = false)
        : this(view.Rows, view.Columns, view.Order, view.LeadingDimension, isComplex) => singles = view.Data;

    private CallerMatrix(int rows, int columns, MatrixOrder order, int leadingDimension, bool isComplex)
    {
        (Rows, Columns) = isComplex && order == MatrixOrder.RowMajor ? (2 * rows, columns / 2) : (rows, columns);
        IsComplex = isComplex;
        this.order = order;
        this.leadingDimension = leadingDimension;
    }

    public int Rows { get; }

    public int Columns { get; }

    public bool IsComplex { get; }

    /// <summary>Whether the caller left it out.</summary>
    public bool IsAbsent => Rows == 0 && Columns == 0;

    /// <summary>Whether it is <see cref="Doubles"/>, with no conversion.</summary>
    public bool IsPlain => singles.IsEmpty && !(IsComplex && order == MatrixOrder.RowMajor);

    public MatrixView Doubles => new(doubles, Rows, Columns, order, leadingDimension);

    private int Parts => IsComplex ? 2 : 1;

    private int ColumnStep => order == MatrixOrder.RowMajor ? Parts : leadingDimension;

    public static CallerMatrix Of(ReadOnlySpan2D<Complex> matrix)
    {
        var parts = MemoryMarshal.Cast<Complex, double>(MatrixLayout.Flatten(matrix, out int pitch));
        return new(
            new MatrixView(parts, matrix.Height, 2 * matrix.Width, MatrixOrder.RowMajor, 2 * pitch),
            isComplex: true
        );
    }

    public void RequireShape(int rows, int columns)
    {
        if (Rows != rows || Columns != columns)
        {
            throw new ArgumentException(
                $"The matrix must be {rows / Parts} x {columns}, but is {Rows / Parts} x {Columns}."
            );
        }
    }

    public void RequireKind(bool isComplex)
    {
        if (!IsAbsent && IsComplex != isComplex)
        {
            throw new ArgumentException(
                $"The problem is {(isComplex ? "complex" : "real")}, and so must this matrix be."
            );
        }
    }

    /// <summary>A complex number with NaN in either part gives NaN in both.</summary>
    public void ReadRow(int row, Span<double> destination)
    {
        int step = ColumnStep;
        if (!singles.IsEmpty)
        {
            for (int column = 0, at = StartOf(row); column < Columns; column++, at += step)
                destination[column] = singles[at];
        }
        else
        {
            for (int column = 0, at = StartOf(row); column < Columns; column++, at += step)
                destination[column] = doubles[at];
        }

        for (int column = 0, at = StartOf(row ^ 1); IsComplex && column < Columns; column++, at += step)
        {
            destination[column] = double.IsNaN(singles.IsEmpty ? doubles[at] : singles[at])
                ? double.NaN
                : destination[column];
        }
    }

    public void WriteRow(int row, ReadOnlySpan<double> values)
    {
        int step = ColumnStep;
        if (!singles.IsEmpty)
        {
            for (int column = 0, at = StartOf(row); column < Columns; column++, at += step)
                singles[at] = (float)values[column];
        }
        else
        {
            for (int column = 0, at = StartOf(row); column < Columns; column++, at += step)
                doubles[at] = values[column];
        }
    }

    /// <summary>Writes every row as a function gives it.</summary>
    public void WriteRows(int rows, int columns, Action<int, Span<double>> rowOf)
    {
        RequireShape(rows, columns);
        double[] values = new double[columns];
        for (int row = 0; row < rows; row++)
        {
            rowOf(row, values);
            WriteRow(row, values);
        }
    }

    private int StartOf(int row) => order == MatrixOrder.RowMajor ? row / Parts * leadingDimension + row % Parts : row;
}
