using System.Numerics;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Columnar;
using LowRank.Native.IO.MatrixMarket;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Tables;
using LowRank.Native.IO.Text;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.IO;

/// <summary>
/// Reads and writes matrices as tables, triplets, workbooks, Parquet, Matrix Market, NumPy and MATLAB files. The
/// extension picks the format, .gz adds compression, and "-" is standard input or output. Bad content or an impossible
/// request is an <see cref="InvalidDataException"/>, and a file that cannot be opened or written is an <see
/// cref="IOException"/>; the message of either is meant for the user.
/// </summary>
public static class DataFile
{
    /// <summary>Reads a matrix with gaps.</summary>
    public static Dataset Read(string path, ReadOptions? options = null)
    {
        options ??= new();
        using var file = new InputFile(path);
        var remarks = new Remarks(file.Name);
        using var member = file.IsArchive() ? ZipMember.Open(file, options.Variable, remarks) : null;
        var input = member ?? file;
        options = member is null ? options : options with { Variable = null };
        var format = input.DetectFormat();
        if (format is FileFormat.Text or FileFormat.Workbook or FileFormat.Parquet)
        {
            var outline = new Outline(ReadText(input, format, options, remarks), options, remarks);
            return TripletReader.TryRead(outline, options, remarks) ?? TableReader.Read(outline, options, remarks);
        }

        RefuseTextOptions(input, options with { Missing = [] });
        var data =
            format == FileFormat.MatrixMarket
                ? MatrixMarketReader.Read(input, remarks, options.TakesComplex)
                : ReadArray(input, format, options, remarks);
        if (data.IsComplex && options.Missing.Count > 0)
            throw Limits.Refusal(input.Name, $"--missing does not apply to complex numbers, where a gap is NaN");
        return options.Missing.Count == 0
            ? data
            : new(MissingTokens.RemoveFrom(data.Cells, options.Missing, remarks), remarks) { IsSparse = data.IsSparse };
    }

    /// <summary>Reads lines of row id and column id. Further columns are passed over.</summary>
    /// <param name="path">A text file or a workbook.</param>
    /// <param name="options">The dialect, where it cannot be worked out.</param>
    /// <param name="isKnownRow">Whether a row id is known. A first line that holds a known id is not a header.</param>
    /// <param name="isKnownColumn">The same for a column id.</param>
    internal static IdPairs ReadPairs(
        string path,
        ReadOptions? options = null,
        Predicate<string>? isKnownRow = null,
        Predicate<string>? isKnownColumn = null
    )
    {
        options ??= new();
        using var input = new InputFile(path);
        var remarks = new Remarks(input.Name);
        var format = input.DetectFormat();
        if (format is not (FileFormat.Text or FileFormat.Workbook or FileFormat.Parquet))
            throw Limits.Refusal(input.Name, $"pairs of ids must be in a text file or a workbook");
        return PairReader.Read(ReadText(input, format, options, remarks), options, remarks, isKnownRow, isKnownColumn);
    }

    /// <summary>Fails now where writing the matrix would fail later: on the path, the format or the size.</summary>
    public static void CheckOutput(string path, Dataset like) =>
        CheckOutput(path, like.Cells.Rows, like.Cells.Columns, like, like.IsComplex);

    /// <summary>The same check for a matrix that did not come from a file.</summary>
    internal static void CheckOutput(string path, int rows, int columns, bool isComplex = false) =>
        CheckOutput(path, rows, columns, like: null, isComplex);

    /// <summary>
    /// Fails now where <see cref="WriteRecords"/> would fail later, given the number of records if it is known.
    /// </summary>
    internal static void CheckRecordOutput(string path, long records = 0)
    {
        var output = new OutputFile(path);
        RecordWriter.CheckSize(output, records + 1, 1);
        output.CheckWritable();
    }

    /// <summary>
    /// Writes a matrix with the shape and labels of one that was read. A table comes back in its own dialect.
    /// </summary>
    /// <param name="path">Where to write.</param>
    /// <param name="like">The matrix that was read.</param>
    /// <param name="readRow">
    /// Supplies each row, in order, with NaN for a gap. A very large .mtx takes several passes.
    /// </param>
    /// <param name="options">Whether known cells are replaced too.</param>
    /// <returns>Warnings for the user.</returns>
    public static IReadOnlyList<string> Write(
        string path,
        Dataset like,
        RowReader readRow,
        WriteOptions? options = null
    )
    {
        var output = new OutputFile(path);
        MatrixWriter.Write(output, like, readRow, options ?? new());
        return output.Remarks.Warnings;
    }

    /// <summary>Writes a matrix that has no labels.</summary>
    public static void WriteMatrix(string path, int rows, int columns, RowReader readRow) =>
        MatrixWriter.WriteUnlabelled(new(path), rows, columns, readRow);

    /// <summary>
    /// Reads a complex matrix with gaps from .npy, .npz, .mat or .mtx. A real one gets imaginary parts of zero.
    /// </summary>
    public static ComplexCells ReadComplex(string path, ReadOptions? options = null)
    {
        var data = Read(path, (options ?? new()) with { TakesComplex = true });
        return data.IsComplex
            ? new(data.Cells)
            : ComplexCells.Of(data.Cells, new(data.Cells.Pattern, new double[data.Cells.Count]));
    }

    /// <summary>Writes a complex matrix as .npy, .npz, .mat or .mtx.</summary>
    public static void WriteComplex(string path, Complex[,] matrix)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        MatrixWriter.WriteUnlabelled(
            new(path),
            2 * matrix.GetLength(0),
            matrix.GetLength(1),
            (row, values) => CallerMatrix.Of(matrix).ReadRow(row, values),
            isComplex: true
        );
    }

    /// <summary>Writes only the known cells. Sparse input stays sparse in .mtx.</summary>
    /// <param name="path">Where to write.</param>
    /// <param name="data">The matrix that was read.</param>
    /// <param name="layout">The layout of a text file or a workbook.</param>
    /// <returns>Warnings for the user.</returns>
    public static IReadOnlyList<string> WriteKnown(string path, Dataset data, Layout layout = Layout.Table)
    {
        var output = new OutputFile(path);
        MatrixWriter.WriteKnown(output, data, layout);
        return output.Remarks.Warnings;
    }

    /// <summary>
    /// Writes a header and then one line for each record, as text or a workbook. One array may serve for every record.
    /// </summary>
    /// <returns>Warnings for the user.</returns>
    internal static IReadOnlyList<string> WriteRecords(
        string path,
        IReadOnlyList<string> header,
        IEnumerable<RecordField[]> records
    )
    {
        var output = new OutputFile(path);
        RecordWriter.Write(output, writer =>
        {
            writer.AddRecord(header);
            foreach (var record in records)
            {
                foreach (var field in record)
                {
                    if (field.Text is { } text)
                        writer.Add(text);
                    else
                        writer.Add(field.Number);
                }

                writer.EndRecord();
            }
        });
        return output.Remarks.Warnings;
    }

    internal static void RefuseTextOptions(InputFile input, ReadOptions options)
    {
        if (options.Missing.Count > 0 || options.LabelColumns.Count > 0)
        {
            throw Limits.Refusal(
                input.Name,
                $"{(options.Missing.Count > 0 ? "with --mpi, --missing" : "--label-column")} applies only to text; "
                    + $"in this format a gap is NaN or is not listed"
            );
        }
    }

    private static void CheckOutput(string path, int rows, int columns, Dataset? like, bool isComplex)
    {
        var output = new OutputFile(path);
        MatrixWriter.CheckKind(output, isComplex);
        MatrixWriter.CheckSize(output, rows, columns, like);
        output.CheckWritable();
    }

    private static DelimitedText ReadText(InputFile input, FileFormat format, ReadOptions options, Remarks remarks) =>
        format switch
        {
            FileFormat.Workbook => WorkbookReader.Read(input, options, remarks),
            FileFormat.Parquet => ParquetSupport.IsOn
                ? ParquetTable.Read(input)
                : throw ParquetSupport.Refusal(input.Name),
            _ => TextLoader.Load(input, options, remarks),
        };

    private static Dataset ReadArray(InputFile input, FileFormat format, ReadOptions options, Remarks remarks)
    {
        var matrix = ArrayFile.ReadMatrix(
            input.OpenSeekable(),
            FileName.ArrayFormatOf(format),
            input.Name,
            options.Variable,
            options.TakesComplex
        );
        var (cells, isSparse, variable) = matrix;
        int parts = matrix.IsComplex ? 2 : 1;
        string subject = variable is null ? "" : $"the variable {Remarks.Quote(variable)} ";
        string kind = (isSparse, matrix.IsComplex) switch
        {
            (true, true) => "a sparse complex array",
            (true, false) => "a sparse array",
            (false, true) => "a complex array",
            _ => "an array",
        };
        remarks.Note(
            $"read {subject}as {kind} of {cells.Rows / parts:N0} x {cells.Columns:N0} "
                + $"with {Remarks.Count(cells.Count / parts, "known cell")}"
        );
        return new(cells, remarks) { IsSparse = isSparse, IsComplex = matrix.IsComplex };
    }
}
