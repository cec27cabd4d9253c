using System.Runtime.CompilerServices;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Columns;

/// <summary>Whether lines share one unit, or each has its own.</summary>
internal enum Scaling
{
    Common,
    Own,
}

/// <summary>
/// The one way from the data to the numbers that a method sees, and back: value = (standard + rowOffset[i])
/// columnScale[j] + columnOffset[j]. A null part changes nothing.
/// </summary>
internal sealed record Units(double[]? RowOffsets, double[]? ColumnScales, double[]? ColumnOffsets)
{
    // Within this range of magnitudes, products of a few squares neither overflow nor vanish.
    private const double SafeMagnitude = 1e20;

    /// <summary>The data's own.</summary>
    public static Units Plain { get; } = new(null, null, null);

    /// <summary>Units with room for this many columns, for <see cref="Measure"/> to fill.</summary>
    public static Units ForColumns(int columns) => new(null, new double[columns], new double[columns]);

    public static Units Of(LineMoments columns, Scaling scaling, bool centred) =>
        ForColumns(columns.Lines).Measure(columns, scaling, centred);

    /// <summary>
    /// The power of two that brings numbers up to this magnitude into a safe range; 1 if they are in it.
    /// </summary>
    public static double SafeFactor(double largest)
    {
        bool isSafe = largest is 0 or (> 1 / SafeMagnitude and < SafeMagnitude);
        return isSafe ? 1 : Math.ScaleB(1, -Math.Clamp(Math.ILogB(largest), -1000, 1000));
    }

    /// <summary>
    /// Becomes the units that give the columns a size of 1, and if <paramref name="centred"/> a mean of 0.
    /// </summary>
    public Units Measure(LineMoments columns, Scaling scaling, bool centred)
    {
        for (int column = 0; column < columns.Lines; column++)
            ColumnOffsets![column] = centred ? columns.Mean(column) : 0;
        if (scaling == Scaling.Own)
            columns.WriteOwnScales(centred, ColumnScales);
        else
            ColumnScales.AsSpan().Fill(columns.CommonScale(centred));
        return this;
    }

    public double ScaleOf(int column) => ColumnScales?[column] ?? 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Standardize(double value, int row, int column) =>
        (value - (ColumnOffsets?[column] ?? 0)) / ScaleOf(column) - (RowOffsets?[row] ?? 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Restore(double standard, int row, int column) =>
        (standard + (RowOffsets?[row] ?? 0)) * ScaleOf(column) + (ColumnOffsets?[column] ?? 0);

    /// <summary>Standardises one value for each cell of a pattern. The destination may be the values.</summary>
    public void Standardize(CellPattern pattern, ReadOnlySpan<double> values, Span<double> destination)
    {
        for (int row = 0; row < pattern.Lines; row++)
        {
            for (int cell = pattern.Starts[row]; cell < pattern.Starts[row + 1]; cell++)
                destination[cell] = Standardize(values[cell], row, pattern.Indices[cell]);
        }
    }

    /// <summary>Writes a whole row from its known cells, with NaN for a gap. There must be no row offsets.</summary>
    public void StandardizeRow(ReadOnlySpan<int> columns, ReadOnlySpan<double> values, Span<double> row)
    {
        row.Fill(double.NaN);
        for (int cell = 0; cell < columns.Length; cell++)
            row[columns[cell]] = Standardize(values[cell], 0, columns[cell]);
    }

    public KnownCells Standardize(KnownCells cells)
    {
        double[] values = HugePages.Allocate<double>(cells.Count);
        Standardize(cells.Pattern, cells.Values, values);
        return new(cells.Pattern, values);
    }

    public void Restore(MatrixView matrix)
    {
        for (int column = 0; column < matrix.Columns; column++)
        {
            for (int row = 0; row < matrix.Rows; row++)
                matrix[row, column] = Restore(matrix[row, column], row, column);
        }
    }
}
