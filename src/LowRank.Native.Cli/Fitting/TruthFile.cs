using LowRank.Native.IO;
using LowRank.Native.IO.Images;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Cli.Fitting;

/// <summary>The matrix given with --truth.</summary>
internal static class TruthFile
{
    /// <summary>
    /// Reads it in column-major order.
    /// Its lines are matched to the input's by id where the input lists cells or both have labels.
    /// </summary>
    public static double[] Read(string path, int rows, int columns, Dataset? input, bool? header, bool isComplex)
    {
        // A truth has no gaps, so one of three or four columns would otherwise pass for triplets.
        var truth = ImageFile.FormatOf(path) is null
            ? DataFile.Read(
                path,
                new()
                {
                    Layout = Layout.Table,
                    Header = header,
                    TakesComplex = isComplex,
                }
            )
            : new(new ImageInput(ImageFile.Read(path)).Cells(), new(path));
        if (isComplex && !truth.IsComplex)
        {
            truth = new(
                DataFile.ReadComplex(path, new() { Layout = Layout.Table, Header = header }).Stacked,
                new(path)
            );
        }

        var cells = truth.Cells;
        int parts = isComplex ? 2 : 1;
        if ((cells.Rows, cells.Columns) != (rows, columns))
        {
            throw new InvalidDataException(
                $"{path}: the truth is {cells.Rows / parts:N0} x {cells.Columns:N0}, "
                    + $"but the matrix is {rows / parts:N0} x {columns:N0}."
            );
        }
        if (cells.Count < (long)rows * columns)
        {
            throw new InvalidDataException(
                $"{path}: the truth must hold every cell, but lacks {((long)rows * columns - cells.Count) / parts:N0}."
            );
        }
        if (!cells.Values.ContainsAnyExcept(0.0))
            throw new InvalidDataException($"{path}: the truth is all zeros, so no error relative to it exists.");

        bool rowsById = input is { HasRowLabels: true } && (input.IsSparse || truth.HasRowLabels);
        bool columnsById = input is { HasColumnLabels: true } && (input.IsSparse || truth.HasColumnLabels);
        int[] rowOf = Match(path, "row", truth.RowIds, rowsById ? input!.RowIds : truth.RowIds);
        int[] columnOf = Match(path, "column", truth.ColumnIds, columnsById ? input!.ColumnIds : truth.ColumnIds);
        double[] matrix = new double[cells.Count];
        for (int row = 0; row < rows; row++)
        {
            var values = cells.ValuesIn(rowOf[row]);
            for (int column = 0; column < columns; column++)
                matrix[column * rows + row] = values[columnOf[column]];
        }

        return matrix;
    }

    /// <summary>|X − truth| / |truth| of the matrix whose rows <paramref name="readRow"/> gives.</summary>
    public static double ErrorOf(RowReader readRow, int rows, ReadOnlySpan<double> truth)
    {
        double[] values = new double[truth.Length / rows];
        double norm = Vectors.Norm(truth);
        double sum = 0;
        for (int row = 0; row < rows; row++)
        {
            readRow(row, values);
            for (int column = 0; column < values.Length; column++)
            {
                double error = (values[column] - truth[column * rows + row]) / norm;
                sum += error * error;
            }
        }

        return Math.Sqrt(sum);
    }

    private static int[] Match(string path, string side, IReadOnlyList<string> own, IReadOnlyList<string> wanted)
    {
        var index = new IdIndex(own, own.Count, side);
        int[] places = [.. wanted.Select(id => index.Find(id))];
        int absent = Array.FindIndex(places, place => place < 0);
        if (absent >= 0)
            throw new InvalidDataException($"{path}: the truth has no {side} {Remarks.Quote(wanted[absent])}.");
        return places;
    }
}
