using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.MatrixMarket;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Tables;
using LowRank.Native.Operators;

namespace LowRank.Native.IO;

/// <summary>Sends a matrix to the writer for its format.</summary>
internal static class MatrixWriter
{
    public static void CheckKind(OutputFile output, bool isComplex)
    {
        if (isComplex && output.HoldsLabels)
        {
            throw Limits.Refusal(
                output.Remarks.Source,
                $"complex numbers are written only to .npy, .npz, .mat and .mtx files"
            );
        }
    }

    public static void CheckSize(OutputFile output, int rows, int columns, Dataset? like)
    {
        long cells = (long)rows * columns;
        bool isLong = like?.Long is not null && output.HoldsLabels;
        if (like is { IsSparse: true } && !isLong && cells > Limits.MaxDensifiedCells && cells > 2L * like.Cells.Count)
        {
            throw Limits.Refusal(
                output.Remarks.Source,
                $"the whole {rows:N0} x {columns:N0} matrix has {cells:N0} cells, "
                    + $"and the limit for sparse input is {Limits.MaxDensifiedCells:N0}; "
                    + $"save the fit with --model and ask predict for the cells you need, "
                    + $"or convert to .mtx, which stays sparse"
            );
        }
        if (output.Format == FileFormat.Mat)
            Mat5Writer.CheckSize(ArrayFile.DefaultVariable, cells * sizeof(double));
        int labelLines = like is { HasRowLabels: true } ? 1 : 0;
        if (output.FileName.Extension == ".arff" && like?.Table?.Outline.Text.IsArff != true)
            throw Limits.Refusal(output.Remarks.Source, $"only a table that was read from ARFF is written as ARFF");
        if (output.Format == FileFormat.Workbook && !isLong)
        {
            RecordWriter.CheckSize(
                output,
                like?.Table?.RecordCount ?? rows + labelLines,
                like?.Table?.Width ?? columns + labelLines
            );
        }
    }

    public static void Write(OutputFile output, Dataset like, RowReader readRow, WriteOptions options)
    {
        var cells = like.Cells;
        CheckSize(output, cells.Rows, cells.Columns, like);
        var source = options.ReplaceKnown ? readRow : KeepingKnown(cells, readRow);
        if (output.HoldsLabels && like.Long is { } lines)
        {
            lines.Write(output, like, source, options);
        }
        else if (output.HoldsLabels && like.Table is { } table)
        {
            new TypedTableWriter(table, cells, source, options).Write(output);
        }
        else if (output.HoldsLabels && like.HasRowLabels)
        {
            RecordWriter.Write(output, writer =>
            {
                writer.Add(like.RowIdName);
                writer.AddRecord(like.ColumnIds);
                AddRows(writer, cells.Rows, cells.Columns, source, like.RowIds);
            });
        }
        else
        {
            WriteUnlabelled(output, cells.Rows, cells.Columns, source, like.IsComplex);
            WarnOfLostIds(output, like);
        }
    }

    public static void WriteUnlabelled(
        OutputFile output,
        int rows,
        int columns,
        RowReader readRow,
        bool isComplex = false
    )
    {
        CheckKind(output, isComplex);
        CheckSize(output, rows, columns, like: null);
        if (output.HoldsLabels)
        {
            RecordWriter.Write(output, writer =>
            {
                if (output.Format == FileFormat.Parquet)
                    writer.AddRecord(Enumerable.Repeat("", columns));
                AddRows(writer, rows, columns, readRow, labels: null);
            });
        }
        else if (output.Format == FileFormat.MatrixMarket)
        {
            output.Write(stream => MatrixMarketWriter.WriteArray(stream, rows, columns, readRow, isComplex: isComplex));
        }
        else
        {
            var format = FileName.ArrayFormatOf(output.Format);
            output.Write(stream => ArrayFile.WriteMatrix(stream, format, rows, columns, readRow, isComplex: isComplex));
        }
    }

    public static void WriteKnown(OutputFile output, Dataset data, Layout layout)
    {
        CheckKind(output, data.IsComplex);
        if (output.Format == FileFormat.MatrixMarket && (data.IsSparse || layout == Layout.Triplets))
        {
            output.Write(stream => MatrixMarketWriter.WriteCoordinates(stream, data.Cells, data.IsComplex));
            WarnOfLostIds(output, data);
        }
        else if (layout == Layout.Triplets)
        {
            RecordWriter.Write(output, writer => AddTriplets(writer, data));
        }
        else
        {
            Write(output, data, (_, row) => row.Fill(double.NaN), new());
        }
    }

    private static RowReader KeepingKnown(KnownCells cells, RowReader readRow) =>
        (row, destination) =>
        {
            readRow(row, destination);
            var columns = cells.ColumnsIn(row);
            var values = cells.ValuesIn(row);
            for (int k = 0; k < columns.Length; k++)
                destination[columns[k]] = values[k];
        };

    private static void AddRows(
        RecordWriter writer,
        int rows,
        int columns,
        RowReader readRow,
        IReadOnlyList<string>? labels
    )
    {
        double[] values = new double[columns];
        for (int row = 0; row < rows; row++)
        {
            readRow(row, values);
            if (labels is not null)
                writer.Add(labels[row]);
            foreach (double value in values)
                writer.Add(value);
            writer.EndRecord();
        }
    }

    private static void AddTriplets(RecordWriter writer, Dataset data)
    {
        writer.AddRecord(["row", "column", "value"]);
        for (int row = 0; row < data.Cells.Rows; row++)
        {
            var columns = data.Cells.ColumnsIn(row);
            for (int k = 0; k < columns.Length; k++)
            {
                writer.Add(data.RowIds[row]);
                writer.Add(data.ColumnIds[columns[k]]);
                writer.Add(data.Cells.ValuesIn(row)[k]);
                writer.EndRecord();
            }
        }
    }

    private static void WarnOfLostIds(OutputFile output, Dataset data)
    {
        if (data is { IsSparse: true, HasRowLabels: true })
        {
            output.Remarks.Warn(
                $"this format holds no ids, so rows and columns stand in the order in which their ids first appear; "
                    + $"a .csv or .xlsx keeps the ids"
            );
        }
    }
}
