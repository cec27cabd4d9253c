using LowRank.Native.IO.Columnar;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Takes records field by field, for a text file or a sheet.</summary>
internal abstract class RecordWriter
{
    private const int SheetRows = 1_048_576;
    private const int SheetColumns = 16_384;

    /// <summary>Refuses a format that holds no records, or a sheet that is too large.</summary>
    public static void CheckSize(OutputFile output, long rows, long columns)
    {
        if (output.Format is not (FileFormat.Text or FileFormat.Workbook or FileFormat.Parquet))
        {
            throw Limits.Refusal(
                output.Remarks.Source,
                $"lines with ids go to .csv, .tsv, .txt, .xlsx or .parquet, not to {output.FileName.Extension}"
            );
        }
        if (output.Format == FileFormat.Workbook && (rows > SheetRows || columns > SheetColumns))
        {
            throw Limits.Refusal(
                output.Remarks.Source,
                $"a sheet holds at most {SheetRows:N0} rows and {SheetColumns:N0} columns, "
                    + $"and this needs {rows:N0} and {columns:N0}; write a .csv"
            );
        }
    }

    public static void Write(
        OutputFile output,
        Action<RecordWriter> addRecords,
        ParquetTable? like = null,
        bool keepsTypes = true
    )
    {
        CheckSize(output, 1, 1);
        output.Write(stream =>
        {
            if (output.Format == FileFormat.Parquet)
            {
                if (!ParquetSupport.IsOn)
                    throw ParquetSupport.Refusal(output.Remarks.Source);
                ParquetRecordWriter.Write(stream, addRecords, like, keepsTypes);
                return;
            }
            if (output.Format == FileFormat.Workbook)
            {
                SheetRecordWriter.Write(stream, output, addRecords);
                return;
            }

            var guard = new FormulaGuard();
            var delimiter = output.FileName.Extension is ".tsv" or ".tab" ? Delimiter.Tab : Delimiter.Comma;
            addRecords(new TextRecordWriter(stream, delimiter, guard));
            guard.Report(output.Remarks);
        });
    }

    public abstract void Add(string text);

    /// <summary>Adds a number, or an empty field for NaN.</summary>
    public abstract void Add(double number);

    /// <summary>
    /// Adds a label that was typed without quotes, and so may be a number or a date to a spreadsheet.
    /// </summary>
    public virtual void AddUnquoted(string text) => Add(text);

    public abstract void EndRecord();

    public void AddRecord(IEnumerable<string> texts)
    {
        foreach (string text in texts)
            Add(text);
        EndRecord();
    }
}
