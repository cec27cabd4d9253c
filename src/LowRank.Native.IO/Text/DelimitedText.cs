using System.Runtime.CompilerServices;
using System.Text;
using LowRank.Native.IO.Columnar;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Text;

/// <summary>Where a field lies in its text, with its quotes and padding.</summary>
internal readonly record struct Field(int Start, int End);

/// <summary>
/// UTF-8 text that splits into records and fields. Sep and Sylvan.Data.Csv take one separator character, work in UTF-16
/// and give no positions in the file;
/// we need runs of spaces and "::" too, and positions are what let a table come back byte for byte.
/// </summary>
internal sealed record DelimitedText(ArraySegment<byte> Bytes, Delimiter Delimiter, string Source)
{
    public const int MaxFields = 1_000_000;
    private const byte Quote = (byte)'"';

    /// <summary>The encoding that the file was in; null for UTF-8.</summary>
    public Encoding? Encoding { get; init; }

    public bool HasByteOrderMark { get; init; }

    public string Extension { get; init; } = "";

    /// <summary>
    /// Whether this stands for a sheet, with one record for each of its rows and every text cell quoted.
    /// </summary>
    public bool IsSheet { get; init; }

    /// <summary>The Parquet file that it stands for, if any.</summary>
    public ParquetTable? Parquet { get; init; }

    public bool IsArff { get; init; }

    /// <summary>The columns' names, where the format gives them outside the records.</summary>
    public string[]? DeclaredNames { get; init; }

    /// <summary>Where the content starts: after a "sep=" line and any title lines that the user declared.</summary>
    public int Start { get; init; }

    /// <summary>
    /// For a slice of a file after the file's head:
    /// where the slice starts, and how to count the lines left out before it.
    /// </summary>
    public (int Position, Func<long> CountLines)? Omission { get; init; }

    public int Length => Bytes.Count;

    public ReadOnlySpan<byte> Span => Bytes;

    /// <summary>The start of the first line from here that is not blank, or the end of the text.</summary>
    public int SkipBlankLines(int position)
    {
        var text = Span;
        for (int k = position; k < text.Length; k++)
        {
            if (IsLineEnd(text[k]))
                position = k + 1;
            else if (!IsPadding(text[k]) && text[k] != 0x1A)
                return position;
        }

        return text.Length;
    }

    /// <summary>Splits the record that starts here, and returns where its line end stands.</summary>
    public int Split(int position, List<Field> fields)
    {
        fields.Clear();
        var text = Span;
        byte symbol = Delimiter.Symbol;
        byte other = Delimiter.IsRun ? (byte)'\t' : symbol;
        int length = Delimiter.Length;
        while (true)
        {
            int start = position;
            while (position < text.Length && text[position] <= ' ' && IsPadding(text[position]))
                position++;
            bool atEnd = position == text.Length || IsLineEnd(text[position]);
            if (length == 0 && atEnd)
                return position;
            if (length == 0)
                start = position;
            if (!atEnd && text[position] == Quote)
                position = AfterQuoted(position);
            for (; position < text.Length; position++)
            {
                byte next = text[position];
                if (IsLineEnd(next))
                    break;
                if ((next == symbol || next == other) && (length < 2 || text[(position + 1)..].StartsWith(symbol)))
                    break;
            }

            fields.Add(new(start, position));
            if (position == text.Length || IsLineEnd(text[position]))
                return position;
            if (fields.Count == MaxFields)
                throw Limits.Refusal(Place(start), $"a line may have at most {MaxFields:N0} fields");
            position += length;
        }
    }

    /// <summary>Where the record that starts here ends. Quicker than splitting it, unless it holds a quote.</summary>
    public int EndOfRecord(int position, List<Field> scratch)
    {
        int offset = Span[position..].IndexOfAny((byte)'\n', (byte)'\r', Quote);
        if (offset < 0)
            return Length;
        return Span[position + offset] == Quote ? Split(position, scratch) : position + offset;
    }

    /// <summary>The first records, enough to tell the dialect by.</summary>
    public List<Field[]> Sample()
    {
        const int MostRecords = 300;
        const int EnoughRecords = 8;
        const int EnoughBytes = 1 << 15;
        List<Field[]> records = [];
        List<Field> fields = [];
        for (int position = SkipBlankLines(Start); position < Length && records.Count < MostRecords; )
        {
            position = SkipBlankLines(Split(position, fields));
            records.Add([.. fields]);
            if (records.Count >= EnoughRecords && position - Start > EnoughBytes)
                break;
        }

        return records;
    }

    public ReadOnlySpan<byte> Raw(Field field) => Bytes.AsSpan(field.Start, field.End - field.Start);

    /// <summary>A field without its padding and outer quotes. Inner quotes stay doubled.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Content(Field field)
    {
        var raw = Raw(field);
        return raw.IsEmpty || (raw[0] > Quote && raw[^1] > Quote) ? raw : Unwrap(Trim(raw));
    }

    public bool IsQuoted(Field field) => Trim(Raw(field)) is [Quote, .., Quote];

    public bool IsEmpty(Field field) => Content(field).IsEmpty;

    public bool AreEmpty(ReadOnlySpan<Field> fields)
    {
        foreach (var field in fields)
        {
            if (!IsEmpty(field))
                return false;
        }

        return true;
    }

    public string TextOf(Field field) => Unescape(Content(field), field);

    /// <summary>The text of a field with any spaces inside its quotes.</summary>
    public string ExactTextOf(Field field) =>
        IsQuoted(field) ? Unescape(Trim(Raw(field))[1..^1], field) : TextOf(field);

    /// <summary>
    /// The 1-based line, or row of a sheet, at a position. It takes a pass over the text, so it is for messages only.
    /// </summary>
    public long LineAt(int position)
    {
        var before = Span[..position];
        int pairs = before.Count("\r\n"u8);
        if (IsSheet)
            return 1 + pairs;
        int lineEnds = before.Count((byte)'\n') + before.Count((byte)'\r') - pairs;
        long omitted = position >= Omission?.Position ? Omission.Value.CountLines() : 0;
        return 1 + lineEnds + omitted;
    }

    public string Place(int position) => $"{Source}, {(IsSheet ? "row" : "line")} {LineAt(position)}";

    private static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> text) => text.Trim(" \t"u8);

    private static ReadOnlySpan<byte> Unwrap(ReadOnlySpan<byte> text) =>
        text is [Quote, .. var inner, Quote] ? Trim(inner) : text;

    private static bool IsLineEnd(byte symbol) => symbol is (byte)'\n' or (byte)'\r';

    private bool IsPadding(byte symbol) =>
        symbol is (byte)' ' or (byte)'\t' && (symbol != Delimiter.Symbol || Delimiter.IsRun);

    private string Unescape(ReadOnlySpan<byte> content, Field field)
    {
        string text = Encoding.UTF8.GetString(content);
        return content.Contains(Quote) && IsQuoted(field) ? text.Replace("\"\"", "\"", StringComparison.Ordinal) : text;
    }

    private int AfterQuoted(int opening)
    {
        var text = Span;
        int position = opening;
        do
        {
            int offset = text[(position + 1)..].IndexOf(Quote);
            if (offset < 0)
            {
                throw Limits.Refusal(
                    Place(opening),
                    $"a quote opens here and never closes; it is a stray one, or the file was cut off within it"
                );
            }
            position += offset + 2;
        } while (position < text.Length && text[position] == Quote);

        // Two stray quotes would otherwise swallow the lines between them.
        bool endsField = position == text.Length || text[position] <= ' ' || text[position] == Delimiter.Symbol;
        if (!endsField && text[opening..position].ContainsAny((byte)'\n', (byte)'\r'))
        {
            throw Limits.Refusal(
                Place(opening),
                $"a quote opens here and closes in the middle of a field on line {LineAt(position)}; "
                    + $"a quote inside a field must be doubled"
            );
        }
        return position;
    }
}
