namespace LowRank.Native.IO.Text;

/// <summary>
/// Picks the delimiter that splits the first lines evenly and leaves the most digits in fields that are numbers.
/// </summary>
internal static class DelimiterSniffer
{
    public static Delimiter Choose(DelimitedText text)
    {
        // In order of preference when they do equally well.
        ReadOnlySpan<Delimiter> candidates =
        [
            Delimiter.Tab,
            Delimiter.Semicolon,
            Delimiter.DoubleColon,
            Delimiter.Comma,
            Delimiter.Bar,
            Delimiter.Blanks,
            Delimiter.SingleSpace,
        ];
        Delimiter? best = null;
        (int Digits, int Records) bestScore = (0, 0);
        var start = text.Span.Slice(text.Start, Math.Min(1 << 20, text.Length - text.Start));
        foreach (var candidate in candidates)
        {
            if (!start.Contains(candidate.Symbol))
                continue;

            // Labels hold spaces far more often than commas or tabs, so spaces must explain every one of those to win.
            var rival = candidate.Symbol == ' ' && best is { Symbol: not (byte)' ' } ? best : null;
            var score = Score(text with { Delimiter = candidate }, rival);
            bool mayBreakTie = best is null || candidate.Symbol != ' ';
            bool winsTie = mayBreakTie && score.Digits == bestScore.Digits && score.Records > bestScore.Records;
            if (score.Digits > bestScore.Digits || winsTie)
            {
                best = candidate;
                bestScore = score;
            }
        }

        return best ?? (text.Extension == ".tsv" ? Delimiter.Tab : Delimiter.Comma);
    }

    /// <summary>
    /// The commonest number of fields among the records that hold a number, or among all if none does.
    /// </summary>
    public static int UsualWidth(DelimitedText text, List<Field[]> records)
    {
        var widths = new Dictionary<int, int>();
        foreach (var record in records)
        {
            bool holdsNumber =
                !text.Raw(record[0]).StartsWith("#"u8)
                && Array.Exists(record, field => CellParser.IsNumeric(text.Content(field)));
            widths[record.Length] = widths.GetValueOrDefault(record.Length) + (holdsNumber ? records.Count : 1);
        }

        (int Votes, int Width) usual = (0, 0);
        foreach (var (width, votes) in widths)
        {
            if (votes > usual.Votes || (votes == usual.Votes && width > usual.Width))
                usual = (votes, width);
        }
        return usual.Width;
    }

    // Quotes, and a gap that is spelt out, stand whole between spaces.
    private static bool IsBareWord(DelimitedText text, Field field) =>
        !text.IsQuoted(field)
        && (text.IsEmpty(field) || CellParser.Point.Parse(text.Content(field), out _) != CellKind.Gap);

    private static int CountDigits(ReadOnlySpan<byte> number)
    {
        int digits = 0;
        foreach (byte symbol in number)
            digits += char.IsAsciiDigit((char)symbol) ? 1 : 0;
        return digits;
    }

    private static (int Digits, int Records) Score(DelimitedText text, Delimiter? rival)
    {
        List<Field[]> records;
        try
        {
            records = text.Sample();
        }
        catch (InvalidDataException)
        {
            // Quotes that do not pair up under this delimiter: if nothing else fits, reading the file will say so.
            return (0, 0);
        }

        int width = UsualWidth(text, records);
        int digits = 0;
        int even = 0;
        foreach (var record in records)
        {
            if (record.Length != width || width < 2)
                continue;
            even++;
            foreach (var field in record)
            {
                var content = text.Content(field);

                // "7," would pass for a number with a decimal comma.
                if (content is not ([(byte)',', ..] or [.., (byte)',']) && CellParser.IsNumeric(content))
                {
                    digits += CountDigits(content);
                }
                else if (
                    rival is not null
                    && IsBareWord(text, field)
                    && (content.Contains(rival.Symbol) || rival == Delimiter.Tab)
                )
                {
                    return (0, 0);
                }
            }
        }

        return digits == 0 && 2 * even <= records.Count ? (0, 0) : (digits, even);
    }
}
