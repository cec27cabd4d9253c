using System.Text;
using LowRank.Native.Columns;
using LowRank.Native.IO.Text;
using LowRank.Native.Operators;

namespace LowRank.Native.IO.Tables;

/// <summary>Gives a table back with new numbers in it.</summary>
internal sealed class TypedTableWriter(TypedTable table, KnownCells known, RowReader readRow, WriteOptions options)
{
    private readonly DelimitedText text = table.Outline.Text;
    private readonly double[] values = new double[known.Columns];
    private readonly List<Field> fields = [];
    private readonly FormulaGuard guard = new();
    private readonly Dictionary<int, (TextColumn Column, Category Filled)> categories = options
        .Categories.SelectMany(filled =>
            table
                .TextColumns.Where(column => column.Name == filled.Name && column.Values is not null)
                .Take(1)
                .Select(column => (column, filled))
        )
        .ToDictionary(pair => pair.column.Position);

    private int copied;

    public void Write(OutputFile output)
    {
        if (!KeepsDialect(output))
        {
            RecordWriter.Write(
                output,
                writer => Translate(writer, output.Format),
                text.Parquet,
                keepsTypes: !options.ReplaceKnown
            );
            return;
        }

        output.Write(stream =>
        {
            if (text.HasByteOrderMark && !output.IsTerminal)
                stream.Write((text.Encoding ?? Encoding.UTF8).Preamble);
            if (text.Encoding is null || output.IsTerminal)
            {
                Splice(stream);
                return;
            }

            using var encoded = new BufferedStream(
                Encoding.CreateTranscodingStream(stream, text.Encoding, Encoding.UTF8, leaveOpen: true)
            );
            Splice(encoded);
        });
        guard.Report(output.Remarks);
    }

    /// <summary>
    /// The dialect stays, unless the output's extension is a new one that promises another delimiter.
    /// </summary>
    private bool KeepsDialect(OutputFile output) =>
        output.Format == FileFormat.Text
        && !text.IsSheet
        && (!text.IsArff || output.FileName.Extension is ".arff" or "")
        && output.FileName.Extension switch
        {
            var extension when extension == text.Extension => true,
            ".tsv" or ".tab" => text.Delimiter == Delimiter.Tab,
            ".csv" => text.Delimiter == Delimiter.Comma
                || text.Delimiter == Delimiter.Semicolon
                || text.Extension.Length == 0,
            _ => true,
        };

    /// <summary>
    /// Visits every record with <see cref="fields"/> and <see cref="values"/> set, giving its row in the matrix or -1.
    /// </summary>
    private void ForEachRecord(Action<int> visit)
    {
        int position = text.SkipBlankLines(0);
        int row = 0;
        while (position < text.Length)
        {
            int end =
                position < text.Start || (Preamble.IsMarked(text.Span[position..]) && !StartsRow(position, row))
                    ? SplitTitle(position)
                    : text.Split(position, fields);
            bool isRow = StartsRow(position, row) || (row < known.Rows && end > table.RowStarts[row]);
            if (isRow)
            {
                readRow(row, values);
                visit(row);
                row++;
            }
            else
            {
                visit(-1);
            }

            // In a series, a blank line is a row.
            position = Math.Min(text.SkipBlankLines(end), row < known.Rows ? table.RowStarts[row] : int.MaxValue);
        }
    }

    private bool StartsRow(int position, int row) => row < known.Rows && table.RowStarts[row] == position;

    /// <summary>A declared title line may hold a stray quote, which must not reach past it.</summary>
    private int SplitTitle(int position)
    {
        int length = text.Span[position..].IndexOfAny((byte)'\n', (byte)'\r');
        int end = length < 0 ? text.Length : position + length;
        try
        {
            (text with { Bytes = text.Bytes[..end] }).Split(position, fields);
        }
        catch (InvalidDataException)
        {
            fields.Clear();
            fields.Add(new(position, end));
        }

        return end;
    }

    /// <summary>
    /// Copies the text, changing only the cells that get a new value and the labels that need an apostrophe.
    /// </summary>
    private void Splice(Stream stream)
    {
        ForEachRecord(row =>
        {
            var knownColumns = row < 0 || options.ReplaceKnown ? [] : known.ColumnsIn(row);
            int next = 0;
            for (int k = 0; k < fields.Count; k++)
            {
                int column = row < 0 ? -1 : table.MatrixColumnOf(k);
                if (LevelFor(row, k) is { } level)
                    Replace(stream, fields[k], level, categories[k].Column.FieldOf(level));
                else if (column < 0)
                    Protect(stream, fields[k]);
                else if (next < knownColumns.Length && knownColumns[next] == column)
                    next++;
                else
                    Replace(stream, fields[k], values[column]);
            }
        });
        CopyUpTo(stream, text.Length);
    }

    // Null unless this field is a gap in a category that has a value for it.
    private string? LevelFor(int row, int position) =>
        row >= 0
        && categories.Count > 0
        && categories.TryGetValue(position, out var own)
        && own.Column.Values![row] is null
            ? own.Filled[row]
            : null;

    // A level is quoted as it was typed elsewhere in its column, or else wherever it may need to be.
    private void Replace(Stream stream, Field field, string level, Field? typed)
    {
        CopyUpTo(stream, field.Start);
        copied = field.End;
        bool isQuoted = typed is { } like ? text.IsQuoted(like) : !level.All(char.IsLetterOrDigit);
        string safe = guard.Catches(Encoding.UTF8.GetBytes(level)) ? $"'{level}" : level;
        stream.Write(Encoding.UTF8.GetBytes(isQuoted ? $"\"{safe.Replace("\"", "\"\"")}\"" : safe));
    }

    private void Protect(Stream stream, Field field)
    {
        if (text.IsArff || !guard.Catches(text.Content(field)))
            return;
        var raw = text.Raw(field);
        int indent = raw.IndexOfAnyExcept(" \t"u8);
        CopyUpTo(stream, field.Start + indent + (raw[indent] == '"' ? 1 : 0));
        stream.WriteByte((byte)'\'');
    }

    private void Replace(Stream stream, Field field, double value)
    {
        if (double.IsNaN(value) && (text.IsArff || IsCensored(field)))
            return;
        CopyUpTo(stream, field.Start);
        copied = field.End;
        if (double.IsNaN(value))
        {
            // An empty field would vanish between runs of spaces, and alone it would be a blank line.
            if (text.Delimiter.IsRun)
                stream.Write("NaN"u8);
            else if (fields.Count == 1 || text.IsQuoted(field))
                stream.Write("\"\""u8);
            return;
        }

        var number = NumberText.Format(value, stackalloc byte[NumberText.MaxLength]);
        number.Replace((byte)'.', table.Outline.Parser.Mark);
        var quote = text.IsQuoted(field) || number.Contains(text.Delimiter.Symbol) ? "\""u8 : [];
        stream.Write(quote);
        stream.Write(number);
        stream.Write(quote);
    }

    private void CopyUpTo(Stream stream, int position)
    {
        stream.Write(text.Span[copied..position]);
        copied = position;
    }

    private bool IsCensored(Field field) =>
        text.Content(field) is [_, _, ..] content
        && MarkedNumber.Parse(content, table.Outline.Parser, out _) is Mark.Below or Mark.Above;

    // What a number alone would lose: leading zeros, the end of a long id, a flag, or a limit that is not filled.
    private bool StaysAsTyped(Field field, double value, bool keepsMarks)
    {
        const int ExactDigits = 15;
        var content = text.Content(field);
        if (double.IsNaN(value))
            return keepsMarks && IsCensored(field);
        bool isLongId = content.Length > ExactDigits && !content.ContainsAnyExceptInRange((byte)'0', (byte)'9');
        bool isFlagged =
            keepsMarks
            && content is [.., < (byte)'0' or > (byte)'9']
            && MarkedNumber.Parse(content, table.Outline.Parser, out _) == Mark.Flag;
        return !options.ReplaceKnown && (isLongId || isFlagged || TypedTable.IsZeroPadded(content));
    }

    /// <summary>
    /// Writes the same records in another dialect, or to a sheet. Parquet has a place only for names and rows.
    /// </summary>
    private void Translate(RecordWriter writer, FileFormat format)
    {
        bool isColumnar = format == FileFormat.Parquet;
        if (isColumnar || text.IsArff)
        {
            writer.AddRecord(
                Enumerable
                    .Range(0, Math.Max(table.Outline.Names?.Length ?? 0, table.Outline.UsualWidth))
                    .Select(table.Outline.NameOf)
            );
        }
        ForEachRecord(row =>
        {
            if (row < 0 && (isColumnar || text.IsArff))
                return;
            if (fields[0].Start == 0 && TextLoader.DeclaredDelimiter(text.Span) is not null)
                return;
            if (table.Outline.HasShortHeader && fields[0].Start == table.Outline.HeaderStart)
                writer.Add("");
            for (int k = 0; k < fields.Count; k++)
            {
                int column = row < 0 ? -1 : table.MatrixColumnOf(k);
                if (
                    column >= 0
                    && StaysAsTyped(fields[k], values[column], keepsMarks: !isColumnar || text.Parquet is not null)
                )
                {
                    writer.Add(text.TextOf(fields[k]));
                }
                else if (column >= 0)
                {
                    writer.Add(values[column]);
                }
                else if (LevelFor(row, k) is "TRUE" or "FALSE")
                {
                    writer.AddUnquoted(LevelFor(row, k)!);
                }
                else if (LevelFor(row, k) is { } level)
                {
                    writer.Add(level);
                }
                else if (text.IsQuoted(fields[k]))
                {
                    writer.Add(text.ExactTextOf(fields[k]));
                }
                else
                {
                    writer.AddUnquoted(text.TextOf(fields[k]));
                }
            }

            writer.EndRecord();
        });
    }
}
