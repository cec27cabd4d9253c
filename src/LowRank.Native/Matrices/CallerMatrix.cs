namespace LowRank.Native.Matrices;

/// <summary>A caller's matrix of either precision and order, read and written in rows of doubles.</summary>
internal readonly ref struct CallerMatrix
{
    private readonly Span<double> doubles;
    private readonly Span<float> singles;
    private readonly MatrixOrder order;
    private readonly int leadingDimension;

    public CallerMatrix(MatrixView view)
    {
        doubles = view.Data;
        (Rows, Columns, order, leadingDimension) = (view.Rows, view.Columns, view.Order, view.LeadingDimension);
    }

    public CallerMatrix(SingleMatrixView view)
    {
        singles = view.Data;
        (Rows, Columns, order, leadingDimension) = (view.Rows, view.Columns, view.Order, view.LeadingDimension);
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Whether the caller left it out.</summary>
    public bool IsAbsent => Rows == 0 && Columns == 0;

    public bool IsSingle => !singles.IsEmpty;

    /// <summary>Itself, unless it <see cref="IsSingle"/>.</summary>
    public MatrixView Doubles => new(doubles, Rows, Columns, order, leadingDimension);

    private int RowStep => order == MatrixOrder.RowMajor ? leadingDimension : 1;

    private int ColumnStep => order == MatrixOrder.RowMajor ? 1 : leadingDimension;

    public void RequireShape(int rows, int columns)
    {
        if (Rows != rows || Columns != columns)
            throw new ArgumentException($"The matrix must be {rows} x {columns}, but is {Rows} x {Columns}.");
    }

    public void ReadRow(int row, Span<double> destination)
    {
        int step = ColumnStep;
        if (IsSingle)
        {
            for (int column = 0, at = row * RowStep; column < Columns; column++, at += step)
                destination[column] = singles[at];
        }
        else
        {
            for (int column = 0, at = row * RowStep; column < Columns; column++, at += step)
                destination[column] = doubles[at];
        }
    }

    public void WriteRow(int row, ReadOnlySpan<double> values)
    {
        int step = ColumnStep;
        if (IsSingle)
        {
            for (int column = 0, at = row * RowStep; column < Columns; column++, at += step)
                singles[at] = (float)values[column];
        }
        else
        {
            for (int column = 0, at = row * RowStep; column < Columns; column++, at += step)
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
}
