using LowRank.Native.Columns;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Reads a table with one line for each row, and tells its label columns from its numbers.</summary>
internal static class TableReader
{
    private const int MostColumnsNamed = 6;
    private const int MostInDoubt = 20;

    // Among numbers, this many different words, in this share of the cells, are codes and no slips.
    private const int LeastCodes = 3;
    private const double LeastShareOfCodes = 0.1;

    public static Dataset Read(Outline outline, ReadOptions options, Remarks remarks)
    {
        var rowStarts = RowFinder.Find(outline, remarks, options.IsSeries);
        var scan = new TableScan(outline, rowStarts);
        int width = CheckedWidth(outline, scan, rowStarts);
        List<int> labelFields = [];
        List<int> numberFields = [];

        // Marked numbers are numbers beside plain ones. Alone, "5 s" is a unit and "<5" a class.
        bool hasMarks = Array.Exists(scan.Columns, tally => tally is { Numbers: > 0, Words: > 0, PlainWords: 0 });
        bool hasStoredNumbers = Array.Exists(scan.Columns, tally => tally.Numbers > tally.DigitsAsText);
        for (int column = 0; column < width; column++)
        {
            var tally = scan.Columns[column];
            bool isLeading = numberFields.Count == 0;
            bool isMarked = hasMarks && tally.PlainWords == 0 && (tally.Numbers > 0 || !isLeading);
            bool isCode =
                hasStoredNumbers
                && tally is { Words: 0, Numbers: > 0 }
                && tally.DigitsAsText == tally.Numbers
                && (isLeading || TypedTable.IsZeroPadded(outline, column));
            if (
                outline.IsLeftOut[column]
                || isCode
                || (!isMarked && IsLabelColumn(outline, tally, column, rowStarts.Count, isLeading, remarks))
            )
            {
                labelFields.Add(column);
            }
            else if (tally.IsUsed || outline.Names is null || outline.NameOf(column).Length > 0)
            {
                numberFields.Add(column);
            }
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
        RemarkOnMarks(outline, scan, numberFields, remarks);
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
            Censored = scan.Censored(matrixColumns),
        };
    }

    private static void RemarkOnMarks(Outline outline, TableScan scan, List<int> numberFields, Remarks remarks)
    {
        if (numberFields.Find(field => scan.Columns[field].Words > 0) is var first && scan.Columns[first].Words == 0)
            return;
        int flagged = numberFields.Sum(field => scan.Columns[field].Flagged);
        int censored = numberFields.Sum(field => scan.Columns[field].Censored);
        if (flagged > 0)
        {
            remarks.Note(
                $"{Remarks.Count(flagged, "number")} with a flag, such as b or *, will be used and come back as typed"
            );
        }
        if (censored > 0)
            remarks.Note($"{Remarks.Count(censored, "cell")} with < or > will be filled within that limit");
    }

    private static void RefuseFirstBadCell(Outline outline, TableScan scan, List<int> numberFields)
    {
        List<(Field Cell, int Column)> bad = [];
        foreach (int column in numberFields)
        {
            var tally = scan.Columns[column];
            if (tally.PlainWords > 0 && (tally.BadNumbers == 0 || tally.FirstWord.Start < tally.FirstBadNumber.Start))
                bad.Add((tally.FirstWord, column));
            else if (tally.BadNumbers > 0)
                bad.Add((tally.FirstBadNumber, column));
        }
        if (bad.Count == 0)
            return;
        bad.Sort((a, b) => a.Cell.Start - b.Cell.Start);
        var others = bad.Skip(1)
            .Take(MostInDoubt)
            .Select(other => $"{outline.Describe(other.Column)} with {Remarks.Quote(outline.Text.TextOf(other.Cell))}");
        string more = bad.Count > MostInDoubt + 1 ? $" and {bad.Count - MostInDoubt - 1} more" : "";
        string inDoubt = bad.Count > 1 ? $". Also in doubt: {string.Join(", ", others)}{more}" : "";
        throw outline.BadCell(
            bad[0].Cell,
            bad[0].Column,
            $"if the column holds labels, give --label-column {bad[0].Column + 1}{inDoubt}"
        );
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
    /// Words among numbers are labels only if they differ as names and codes do.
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
            if (CellParser.IsDecoratedNumber(word))
                return false;
            if (isLeading && tally.Words > tally.Numbers + tally.BadNumbers)
                return DistinctWords(outline, column) > 1;
            bool areCodes =
                tally.PlainWords >= LeastShareOfCodes * (tally.Words + tally.Numbers)
                && DistinctWords(outline, column) >= LeastCodes;
            if (areCodes)
            {
                remarks.Warn(
                    $"{outline.Describe(column)} mixes numbers with text such as {Remarks.Quote(word)}, "
                        + $"so it is kept as labels and not filled; if that text marks gaps, name it with --missing"
                );
            }
            return areCodes;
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
            name.ToUpperInvariant() is "YEAR" or "DATE"
            || (outline.DataSample.Count >= 5 && HoldsRisingIntegers(outline, firstNumberField));
        if (mayBeLabel && !ColumnNames.IsCode(name) && !ColumnNames.IsCounter(name))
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
