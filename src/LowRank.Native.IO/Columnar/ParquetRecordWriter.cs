using LowRank.Native.IO.Tables;
using Parquet.Schema;

namespace LowRank.Native.IO.Columnar;

/// <summary>Gathers records by column, and writes them as Parquet. The first record names the columns.</summary>
internal sealed class ParquetRecordWriter : RecordWriter
{
    private readonly List<string> names = [];
    private readonly List<List<double>> numbers = [];

    // Null for a column that has held no text.
    private readonly List<List<string?>?> texts = [];
    private int column;
    private int rows = -1;

    /// <param name="stream">Where to write.</param>
    /// <param name="addRecords">Supplies them.</param>
    /// <param name="like">The file that they came from, whose types are kept.</param>
    /// <param name="keepsWholeTypes">
    /// False where the numbers are no longer those of their columns, as deviations are not.
    /// </param>
    public static void Write(Stream stream, Action<RecordWriter> addRecords, ParquetTable? like, bool keepsWholeTypes)
    {
        var records = new ParquetRecordWriter();
        addRecords(records);
        like = like?.Rows == records.rows && like.Columns.Length == records.names.Count ? like : null;
        var columns = Execution.Arrays.Tabulate(records.names.Count, place =>
            records.Column(place, like?.Columns[place], keepsWholeTypes)
        );

        // The library seeks back in what it has written.
        using var buffer = new MemoryStream();
        new ParquetTable(columns, records.rows, keepsWholeTypes ? like?.Metadata ?? [] : [])
            .Write(buffer)
            .GetAwaiter()
            .GetResult();
        stream.Write(buffer.GetBuffer().AsSpan(0, (int)buffer.Length));
    }

    public override void Add(string text)
    {
        if (rows < 0)
            Name(text);
        else
            Add(double.NaN, text);
    }

    public override void Add(double number) => Add(number, text: null);

    public override void EndRecord()
    {
        while (rows >= 0 && column < names.Count)
            Add(double.NaN);
        rows++;
        column = 0;
    }

    private void Name(string text)
    {
        string name = text.Length > 0 ? text : $"{names.Count + 1}";
        for (int repeat = 1; names.Contains(name); repeat++)
            name = $"{text}.{repeat}";
        names.Add(name);
        numbers.Add([]);
        texts.Add(null);
    }

    private void Add(double number, string? text)
    {
        if (column == names.Count)
            return;
        if (text is [_, ..])
            texts[column] ??= [.. new string?[rows]];
        numbers[column].Add(number);
        texts[column++]?.Add(text);
    }

    private ParquetColumn Column(int place, ParquetColumn? like, bool keepsWholeTypes)
    {
        bool hasText = texts[place] is not null;
        bool keepsType = like is not null && (keepsWholeTypes || hasText || like.Definition.ClrType == typeof(float));
        var filled = keepsType
            ? like!.Copy()
            : ParquetColumn.For(
                new DataField(names[place], hasText ? typeof(string) : typeof(double), isNullable: true),
                rows
            )!;
        for (int row = 0; row < rows; row++)
        {
            if (texts[place]?[row] is { } text)
                filled.Set(row, text);
            else
                filled.Set(row, numbers[place][row]);
        }
        return filled;
    }
}
