using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Tells a table's rows from the comments, repeated headers and notes among and under them.</summary>
internal static class RowFinder
{
    private const int MostFootnotes = 50;

    /// <summary>Where each row starts.</summary>
    public static List<int> Find(Outline outline, Remarks remarks, bool isSeries)
    {
        var text = outline.Text;
        List<int> starts = [];
        List<Field> fields = [];
        int passedOver = 0;
        bool hasBlankLines = false;

        // A sheet has no blank lines, only empty rows. Among labelled rows they are spacing.
        bool skipsEmptyRows =
            text is { IsSheet: true, Parquet: null }
            && outline.Names is not null
            && outline.HoldsWords(Array.FindIndex(outline.DataSample[^1], field => !text.IsEmpty(field)));
        int position = outline.DataStart;
        while (position < text.Length)
        {
            int end = text.EndOfRecord(position, fields);
            if (starts.Count > 0 && outline.IsAside(position, end, fields))
                passedOver++;
            else if (!skipsEmptyRows || text.Span[position..end].ContainsAnyExcept((byte)','))
                starts.Add(position);
            if (starts.Count > Limits.MaxDimension)
                throw Limits.Refusal(text.Source, $"a table may have at most {Limits.MaxDimension:N0} rows");
            position = text.SkipBlankLines(end);
            int nextLine = end + (text.Span[end..].StartsWith("\r\n"u8) ? 2 : 1);
            bool isLoneGap = outline.Width == 1 && position > nextLine && position < text.Length;
            hasBlankLines |= isLoneGap;
            position = isLoneGap && isSeries ? nextLine : position;
        }

        if (hasBlankLines && !isSeries)
            remarks.Note($"blank lines were passed over; with --structure series they are gaps");
        if (passedOver > 0)
        {
            remarks.Note(
                $"passed over {Remarks.Count(passedOver, "line")} of comments or repeated headers among the rows"
            );
        }

        int firstNote = FirstNote(outline, starts);
        if (firstNote < starts.Count)
            remarks.Note($"the text from line {text.LineAt(starts[firstNote])} on was taken as notes under the table");
        starts.RemoveRange(firstNote, starts.Count - firstNote);
        return starts;
    }

    // Notes begin with a line of words, and none has the table's width. Without a blank line above it, only a whole
    // line of prose is one, since anything else may be a row that was cut off.
    private static int FirstNote(Outline outline, List<int> starts)
    {
        var text = outline.Text;
        List<Field> fields = [];
        int firstNote = starts.Count;
        for (int row = starts.Count - 1; row > Math.Max(0, starts.Count - MostFootnotes); row--)
        {
            int end = text.Split(starts[row], fields);
            int numbers = fields.Count(field => CellParser.IsNumeric(text.Content(field)));
            bool beginsWithWord = CellParser.Point.Parse(text.Content(fields[0]), out _) == CellKind.Word;
            bool isRow = text.Delimiter.IsRun
                ? 2 * numbers > fields.Count || (fields.Count == outline.UsualWidth && (numbers > 0 || !beginsWithWord))
                : fields.Count == outline.Width || numbers > 0;
            if (isRow)
                break;
            bool isProse =
                end < text.Length
                && (
                    text.Delimiter.IsRun
                        ? numbers == 0 && fields.Count > 2
                        : fields.Count == 1 && text.Content(fields[0]).ContainsAny(" :"u8)
                );
            if (beginsWithWord && (isProse || FollowsBlankLine(row)))
                firstNote = row;
        }
        return firstNote;

        bool FollowsBlankLine(int row) =>
            text.LineAt(starts[row]) > text.LineAt(text.EndOfRecord(starts[row - 1], fields)) + 1;
    }
}
