using System.Buffers;
using System.Text;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Text;

/// <summary>The comments and metadata above a table.</summary>
internal static class Preamble
{
    private static readonly SearchValues<byte> FieldEnds = SearchValues.Create(",;|: \t\r\n"u8);

    /// <summary>Whether a line begins as a comment does, and not with a value such as #N/A.</summary>
    public static bool IsMarked(ReadOnlySpan<byte> line)
    {
        if (line is not [(byte)'#' or (byte)'%' or (byte)'!', ..])
            return false;
        int end = line.IndexOfAny(FieldEnds);
        return CellParser.Point.Parse(end < 0 ? line : line[..end], out _) == CellKind.Word;
    }

    /// <summary>
    /// The text, starting after them. The last of them stays if it may be the header, as in "# a,b,c".
    /// </summary>
    public static DelimitedText Skip(DelimitedText text, Remarks remarks)
    {
        var span = text.Span;
        int position = text.SkipBlankLines(text.Start);
        int last = position;
        int count = 0;
        for (; position < span.Length && IsComment(LineAt(span, position)); count++)
        {
            last = position;
            position = text.SkipBlankLines(position + LineAt(span, position).Length);
        }
        if (
            position < span.Length
            && LineAt(span, position) is var first
            && first.Length > 9
            && Ascii.EqualsIgnoreCase(first[..9], "@relation"u8)
        )
        {
            return Arff(text, position);
        }
        if (count == 0 || position == span.Length)
            return text;

        var line = LineAt(span, last);
        bool mayBeHeader =
            line is [not (byte)'!', var second, ..] && (second != ' ' || line.ContainsAny(",;\t|"u8) || line[0] == '%');
        if (count > (mayBeHeader ? 1 : 0))
            remarks.Note($"passed over {Remarks.Count(count - (mayBeHeader ? 1 : 0), "line")} of comments");
        return text with { Start = mayBeHeader ? last : position };
    }

    private static ReadOnlySpan<byte> LineAt(ReadOnlySpan<byte> text, int position) =>
        text[position..].IndexOfAny((byte)'\n', (byte)'\r') is >= 0 and int length
            ? text.Slice(position, length)
            : text[position..];

    // "#1,2.5,3" and "% of GDP,2.5,3" are rows.
    private static bool IsComment(ReadOnlySpan<byte> line)
    {
        if (!IsMarked(line))
            return false;
        if (line[0] == '!' || line is [_] or [(byte)'#', (byte)' ' or (byte)'#', ..])
            return true;
        bool isDelimited = line.ContainsAny(",;\t"u8);
        if (line[1] == ' ' && !isDelimited)
            return true;
        int fields = 0;
        int numbers = 0;
        foreach (var range in line.SplitAny(isDelimited ? ",;\t"u8 : " "u8))
        {
            fields += line[range].IsEmpty ? 0 : 1;
            numbers += CellParser.IsNumeric(line[range].Trim("\" "u8)) ? 1 : 0;
        }
        return 2 * numbers < fields;
    }

    // Weka's header names one column on each line.
    private static DelimitedText Arff(DelimitedText text, int position)
    {
        List<string> names = [];
        while (position < text.Length)
        {
            var bytes = LineAt(text.Span, position);
            string[] words = Encoding
                .UTF8.GetString(bytes)
                .Split([' ', '\t'], 2, StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            position = text.SkipBlankLines(position + bytes.Length);
            if (words is [var keyword, var rest] && keyword.Equals("@attribute", StringComparison.OrdinalIgnoreCase))
                names.Add(rest[0] is '\'' or '"' ? rest[1..].Split(rest[0])[0] : rest.Split(' ', '\t', '{')[0]);
            if (words is not [var end, ..] || !end.Equals("@data", StringComparison.OrdinalIgnoreCase))
                continue;
            while (position < text.Length && text.Span[position] == '%')
                position = text.SkipBlankLines(position + LineAt(text.Span, position).Length);
            return text.Span[position..] is [(byte)'{', ..]
                ? throw Limits.Refusal(
                    text.Place(position),
                    $"this is sparse ARFF, whose unlisted values are zeros; save it as plain ARFF"
                )
                : text with
                {
                    Start = position,
                    DeclaredNames = [.. names],
                    IsArff = true,
                };
        }
        throw Limits.Refusal(text.Source, $"it begins as ARFF does, but has no @data line");
    }
}
