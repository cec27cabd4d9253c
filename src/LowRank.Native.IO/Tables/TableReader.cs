using LowRank.Native.Columns;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Reads a table with one line for each row, and tells its label columns from its numbers.</summary>
internal static class TableReader
{
    private const int MostFootnotes = 50;
    private const int MostColumnsNamed = 6;

    public static Dataset Read(Outline outline, ReadOptions options, Remarks remarks)
    {
        var rowStarts = FindRows(outline, remarks);
        var scan = new TableScan(outline, rowStarts);
        int width = CheckedWidth(outline, scan, rowStarts);
        List<int> labelFields = [];
        List<int> numberFields = [];
        for (int column = 0; column < width; column++)
        {
            var tally = scan.Columns[column];
            bool isLeading = numberFields.Count == 0;
            if (outline.IsLeftOut[column] || IsLabelColumn(outline, tally, column, rowStarts.Count, isLeading, remarks))
                labelFields.Add(column);
            else if (tally.IsUsed || outline.Names is null || outline.NameOf(column).Length > 0)
                numberFields.Add(column);
        }

        RefuseFirstBadCell(outline, scan, numberFields);
        if (numberFields.Count == 0)
        {
            throw Limits.Refusal(
                outline.Text.Place(outline.DataStart),
                $"no column holds numbers when the file is read as {outline.DescribeDialect()}; "
                    + $"the first field is {Remarks.Quote(outline.Text.TextOf(outline.DataSample[0][0]))}; "
                    + $"check --delimiter and --missing"
            );
        }

        int[] matrixColumns = new int[outline.Width];
        Array.Fill(matrixColumns, -1);
        for (int k = 0; k < numberFields.Count; k++)
            matrixColumns[numberFields[k]] = k;
        var cells = scan.ToCells(matrixColumns, numberFields.Count);
        remarks.Note(
            $"read as a table of {Remarks.Count(cells.Rows, "row")} and {Remarks.Count(cells.Columns, "column")} "
                + $"with {Remarks.Count(cells.Count, "known cell")}; {outline.DescribeDialect()}"
        );
        if (labelFields.Count > 0)
        {
            string named = string.Join(", ", labelFields.Take(MostColumnsNamed).Select(outline.Describe));
            int unnamed = labelFields.Count - MostColumnsNamed;
            string more = unnamed > 0 ? $" and {unnamed} more" : "";
            remarks.Note($"kept as labels: {named}{more}");
        }
        if (outline.Names is null && width > 1 && !scan.Columns[width - 1].IsUsed && !outline.IsLeftOut[width - 1])
        {
            remarks.Note(
                $"every line ends in a separator, which was taken as an empty last column; "
                    + $"--label-column {width} leaves it out"
            );
        }
        RemarkOnLookalikes(outline, options, numberFields[0], remarks);

        var rowLabels = TableIds.OfRows(outline, rowStarts, labelFields, remarks);
        if (rowLabels?[^1].ToUpperInvariant() is "TOTAL" or "TOTALS" or "SUM" or "GRAND TOTAL")
        {
            remarks.Warn(
                $"the last row, {Remarks.Quote(rowLabels[^1])}, was read as data; remove it if it sums the others"
            );
        }
        return new(cells, remarks, rowLabels, TableIds.OfColumns(outline, numberFields))
        {
            Table = new(outline, rowStarts, matrixColumns) { LabelFields = labelFields },
        };
    }

    private static void RefuseFirstBadCell(Outline outline, TableScan scan, List<int> numberFields)
    {
        (Field Cell, int Column) first = (new(int.MaxValue, 0), -1);
        foreach (int column in numberFields)
        {
            var tally = scan.Columns[column];
            if (tally.Words > 0 && tally.FirstWord.Start < first.Cell.Start)
                first = (tally.FirstWord, column);
            if (tally.BadNumbers > 0 && tally.FirstBadNumber.Start < first.Cell.Start)
                first = (tally.FirstBadNumber, column);
        }

        if (first.Column >= 0)
        {
            throw outline.BadCell(
                first.Cell,
                first.Column,
                $"if the column holds labels, give --label-column {first.Column + 1}"
            );
        }
    }

    private static List<int> FindRows(Outline outline, Remarks remarks)
    {
        var text = outline.Text;
        List<int> starts = [];
        List<Field> fields = [];

        // A sheet has no blank lines, only empty rows. Among labelled rows they are spacing.
        bool skipsEmptyRows =
            text.IsSheet
            && outline.Names is not null
            && outline.HoldsWords(Array.FindIndex(outline.DataSample[^1], field => !text.IsEmpty(field)));
        int position = outline.DataStart;
        while (position < text.Length)
        {
            int end = text.EndOfRecord(position, fields);
            if (!skipsEmptyRows || text.Span[position..end].ContainsAnyExcept((byte)','))
                starts.Add(position);
            if (starts.Count > Limits.MaxDimension)
                throw Limits.Refusal(text.Source, $"a table may have at most {Limits.MaxDimension:N0} rows");
            position = text.SkipBlankLines(end);
        }

        // Notes under the table are short lines without numbers after a blank line.
        // Without the blank line, the file may be cut off.
        int firstNote = starts.Count;
        for (int row = starts.Count - 1; row > Math.Max(0, starts.Count - MostFootnotes); row--)
        {
            text.Split(starts[row], fields);
            bool holdsNumber =
                !text.Delimiter.IsRun && fields.Exists(field => CellParser.IsNumeric(text.Content(field)));
            if (fields.Count == outline.Width || holdsNumber)
                break;
            if (CellParser.Point.Parse(text.Content(fields[0]), out _) != CellKind.Word)
                break;
            bool isComment = text.Span[starts[row]] == '#';
            if (isComment || text.LineAt(starts[row]) > text.LineAt(text.EndOfRecord(starts[row - 1], fields)) + 1)
                firstNote = row;
        }

        if (firstNote < starts.Count)
            remarks.Note($"the text from line {text.LineAt(starts[firstNote])} on was taken as notes under the table");
        starts.RemoveRange(firstNote, starts.Count - firstNote);
        return starts;
    }

    /// <summary>Lines may differ in trailing separators, and in nothing else.</summary>
    private static int CheckedWidth(Outline outline, TableScan scan, List<int> rowStarts)
    {
        int used = scan.Columns.Length;
        while (used > 0 && !scan.Columns[used - 1].IsUsed)
            used--;
        int named = outline.Names is null ? 0 : Array.FindLastIndex(outline.Names, name => name.Length > 0) + 1;
        int width = Math.Max(used, named);
        int expected = outline.Names?.Length ?? outline.DataSample[0].Length;
        if (scan.FewestFields >= width && expected >= width)
            return outline.Names is null ? Math.Min(scan.FewestFields, outline.Width) : width;

        List<Field> fields = [];
        foreach (int start in rowStarts)
        {
            outline.Text.Split(start, fields);
            bool isMisfit =
                expected < width
                    ? fields.FindLastIndex(field => !outline.Text.IsEmpty(field)) >= expected
                    : fields.Count < width;
            if (isMisfit)
                throw outline.BadWidth(start, fields.Count, Math.Min(expected, width));
        }

        throw outline.BadWidth(outline.DataStart, scan.FewestFields, width);
    }

    /// <summary>
    /// Words alone are labels, and so are lists of numbers, some of which may have one item.
    /// Words with a few numbers are labels only left of the data, and only if they differ as names do.
    /// </summary>
    private static bool IsLabelColumn(
        Outline outline,
        ColumnTally tally,
        int column,
        int rows,
        bool isLeading,
        Remarks remarks
    )
    {
        if (tally.Words == 0)
            return false;
        string word = outline.Text.TextOf(tally.FirstWord);
        if (CellParser.IsListOfNumbers(word))
            return true;
        if (tally.Numbers + tally.BadNumbers > 0)
        {
            return isLeading
                && tally.Words > tally.Numbers + tally.BadNumbers
                && DistinctWords(outline, column) > 1
                && !CellParser.IsDecoratedNumber(word);
        }

        if (CellParser.IsDecoratedNumber(word))
        {
            remarks.Warn(
                $"{outline.Describe(column)} holds text such as {Remarks.Quote(word)}, "
                    + $"so it is kept as labels and not filled; to fill it, save it as plain numbers"
            );
        }
        else if (
            word.Length > 1
            && DistinctWords(outline, column) <= 1
            && (tally.Words < rows || (!isLeading && outline.Names is null))
        )
        {
            remarks.Warn(
                $"{outline.Describe(column)} holds no numbers, only text such as {Remarks.Quote(word)}, "
                    + $"so it is kept as labels and not filled; "
                    + $"--label-column {column + 1} confirms that, and --missing names a gap"
            );
        }
        return true;
    }

    private static int DistinctWords(Outline outline, int column)
    {
        HashSet<string> words = [];
        foreach (var record in outline.DataSample)
        {
            if (
                column < record.Length
                && outline.Parser.Parse(outline.Text.Content(record[column]), out _) == CellKind.Word
            )
            {
                words.Add(outline.Text.TextOf(record[column]));
            }
        }

        return words.Count;
    }

    private static void RemarkOnLookalikes(Outline outline, ReadOptions options, int firstNumberField, Remarks remarks)
    {
        if (options.Layout is null && new TripletColumns(outline).LookLikeTriplets())
        {
            remarks.Warn(
                $"the first two columns look like ids; "
                    + $"if each line is a row id, a column id and a value, give --layout triplets"
            );
            return;
        }

        string name = outline.NameOf(firstNumberField);

        bool mayBeLabel =
            name.ToUpperInvariant() is "INDEX" or "YEAR" or "DATE"
            || (outline.DataSample.Count >= 5 && HoldsRisingIntegers(outline, firstNumberField));
        if (mayBeLabel && !ColumnNames.IsCode(name))
        {
            remarks.Note(
                $"{outline.Describe(firstNumberField)} was read as data; "
                    + $"if it is an id or a date, give --label-column {firstNumberField + 1}"
            );
        }
    }

    private static bool HoldsRisingIntegers(Outline outline, int column)
    {
        double previous = double.NegativeInfinity;
        foreach (var record in outline.DataSample)
        {
            if (column >= record.Length)
                return false;
            var kind = outline.Parser.Parse(outline.Text.Content(record[column]), out double value);
            if (kind != CellKind.Number || !double.IsInteger(value) || value <= previous)
                return false;
            previous = value;
        }
        return true;
    }
}
