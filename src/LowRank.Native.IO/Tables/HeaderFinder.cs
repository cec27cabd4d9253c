using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Tells title lines, the header and the data apart in the first records of a file.</summary>
internal sealed class HeaderFinder
{
    private const int MostTitleLines = 100;

    private readonly DelimitedText text;
    private readonly List<Field[]> records;
    private readonly CellParser parser;
    private readonly int[] numbers;
    private readonly int[] words;

    public HeaderFinder(DelimitedText text, List<Field[]> records, IReadOnlyList<string> missing)
    {
        this.text = text;
        this.records = records;
        parser = new(DecimalMark.Point, missing);
        Width = DelimiterSniffer.UsualWidth(text, records);
        numbers = new int[Width];
        words = new int[Width];

        // The first record with a number may be a header of years, so it has a say only when it is alone.
        var body = records.FindAll(record => record.Length == Width && Array.Exists(record, IsNumber));
        foreach (var record in body.Count > 1 ? body[1..] : body)
        {
            for (int column = 0; column < Width; column++)
            {
                numbers[column] += IsNumber(record[column]) ? 1 : 0;
                words[column] += IsWord(record[column]) ? 1 : 0;
            }
        }
    }

    /// <summary>The usual number of fields in a record.</summary>
    public int Width { get; }

    /// <summary>Whether the column holds more words than numbers in the sample.</summary>
    public bool HoldsWords(int column) => column >= 0 && column < Width && words[column] > numbers[column];

    /// <summary>The first record that is not a title.</summary>
    public int Find(ReadOptions options, out bool isHeader)
    {
        bool mayHaveTitle = options.TitleLines is null;
        int first = 0;
        for (int k = 0; mayHaveTitle && k < Math.Min(records.Count - 1, MostTitleLines); k++)
        {
            // A spreadsheet pads its title with separators, and the blank line under it too.
            bool isEmpty = text.AreEmpty(records[k]);
            bool padsTitle = isEmpty && k > 0 && first == k && records[k - 1].Length == Width;
            if (padsTitle || (!isEmpty && IsPlainTitle(k)))
                first = k + 1;
            else if (!isEmpty)
                break;
        }

        isHeader = options.Header != false;
        if (!isHeader)
            return first;

        // Other padded titles look like rows with gaps, unless a whole header follows them.
        for (int k = first; k < Math.Min(records.Count, MostTitleLines); k++)
        {
            if (IsHeader(k, mustBeWhole: true))
                return mayHaveTitle && StandsAboveYears(k) ? k + 1 : k;
            if (!mayHaveTitle || !CouldBeTitle(records[k]))
                break;
        }

        int filled = records.FindIndex(first, record => !text.AreEmpty(record));
        isHeader = filled >= 0 && (options.Header == true || IsHeader(filled, mustBeWhole: false));
        return isHeader ? filled : first;
    }

    /// <summary>Whether a header lacks a name for the first column, as R's write.table leaves it.</summary>
    public bool IsShortHeader(int index)
    {
        var below = records[(index + 1)..];
        if (records[index].Length != Width - 1)
            return false;
        if (!below.Exists(record => record.Length == Width && !text.IsEmpty(record[^1])))
            return false;
        var names = new HashSet<string>();
        return below.TrueForAll(record => names.Add(text.TextOf(record[0])))
            && (HoldsWords(0) || CountsRows(index) || text.IsQuoted(below[0][0]));
    }

    /// <summary>Whether the record under a header goes on with it, as a line of units does.</summary>
    public bool ContinuesHeader(int index) => HoldsOnlyWords(index) || NamesLevel(index);

    /// <summary>Whether a record is a named level of a header, as pandas writes them. A level may be numbers.</summary>
    private bool NamesLevel(int index) =>
        index + 1 < records.Count
        && !HoldsWords(0)
        && IsWord(records[index][0])
        && IsWord(records[index + 1][0])
        && (HoldsOnlyWords(index + 1) || NamesLevel(index + 1));

    private bool HoldsOnlyWords(int index) =>
        index + 1 < records.Count
        && Tally(records[index]) is { Count: 0, Words: >= 2 }
        && !Array.Exists(records[index], field => MarkedNumber.Parse(text.Content(field), parser, out _) != Mark.None);

    /// <summary>Whether a first record that was taken for data could as well be a header of numbers.</summary>
    public bool IsDoubtful(int index) =>
        Tally(records[index]) is { Count: >= 3, Fractions: 0, Holes: 0 } line
        && line.Rises()
        && (line.CountsFromZero || line.HoldsYearsAbove(LinesBelow(index)));

    private bool IsNumber(Field field) =>
        parser.Parse(text.Content(field), out _) is CellKind.Number or CellKind.BadNumber;

    private bool IsWord(Field field) => parser.Parse(text.Content(field), out _) == CellKind.Word;

    private bool IsTextAboveNumber(int index, int column) =>
        column < records[index].Length
        && text.IsQuoted(records[index][column])
        && records
            .Skip(index + 1)
            .Any(record =>
                record.Length == Width && Array.Exists(record, field => IsNumber(field) && !text.IsQuoted(field))
            );

    private bool HasFraction(Field field) => text.Content(field).ContainsAny(".,eE"u8);

    private Field[] Filled(Field[] record) => Array.FindAll(record, field => !text.IsEmpty(field));

    /// <summary>
    /// A comment, or text that does not have the table's width, or a lone word above a column of numbers.
    /// </summary>
    private bool IsPlainTitle(int index)
    {
        var record = records[index];
        int filled = Filled(record).Length;
        bool isComment = text.Raw(record[0]).StartsWith("#"u8) && IsWord(record[0]);
        if (record.Length == Width)
            return filled == 1 && IsWord(record[0]) && !HoldsWords(0) && (Width > 2 || isComment);
        if (isComment)
            return true;

        // A header may differ from the data by trailing separators alone.
        int used = Width;
        while (used > 0 && numbers[used - 1] + words[used - 1] == 0)
            used--;
        bool headerFollows = records[index + 1].Length == Width && IsHeader(index + 1, mustBeWhole: true);
        bool spansData = record.Length >= used && filled > 1 && filled <= Width;
        if (!headerFollows && (spansData || IsShortHeader(index)))
            return false;

        // A line with numbers may be a damaged row, and one of nearly the right width a damaged header:
        // neither may be dropped.
        bool nearlyFits = filled > 1 && Math.Abs(record.Length - Width) == 1 && !text.Delimiter.IsRun;
        return Array.Exists(record, IsWord) && (headerFollows || (IsProse(record) && !nearlyFits));
    }

    private bool IsProse(Field[] record)
    {
        if (!text.Delimiter.IsRun)
            return !Array.Exists(record, IsNumber);
        var line = Tally(record);
        return line.Words > line.Count;
    }

    /// <summary>Whether this is a line of group names, with the real header of years below it.</summary>
    private bool StandsAboveYears(int index) =>
        index + 1 < records.Count
        && Tally(records[index]).Count == 0
        && Tally(records[index + 1]) is { Count: >= 3, Fractions: 0, Holes: 0 } line
        && line.IsEvenlySpaced()
        && line.HoldsYearsAbove(LinesBelow(index + 1));

    private bool CouldBeTitle(Field[] record)
    {
        var filled = Filled(record);
        return !Array.Exists(filled, IsNumber) || (filled.Length == 2 && Width > 2 && IsWord(filled[0]));
    }

    private bool IsHeader(int index, bool mustBeWhole)
    {
        var record = records[index];
        bool isShort = IsShortHeader(index);
        var line = Tally(record, isShort ? 1 : 0);
        if (line.Holes > (mustBeWhole ? 0 : line.Words + line.Count))
            return false;

        if (record.Length == Width && NamesLevel(index))
            return true;

        // In a sheet, digits that are stored as text name the numbers below them.
        if (
            text.IsSheet
            && line.Count > 0
            && line.Holes == 0
            && line.Columns.TrueForAll(column => IsTextAboveNumber(index, column))
        )
        {
            return true;
        }

        // Ids in triplets may be words among numbers, so there only the value tells.
        if (line.Words > line.Count && !(Width is 3 or 4 && line.Columns.Contains(2)))
            return true;
        if (line.Count == 0 || line.Holes > 0)
            return false;
        if (isShort || (text.IsEmpty(record[0]) && (HoldsWords(0) || CountsRows(index))))
            return true;
        if (line.Fractions > 0 || !line.Values.TrueForAll(double.IsInteger))
            return false;
        var below = LinesBelow(index);
        if (line.HoldsYearsAbove(below))
            return line.IsEvenlySpaced() || (line.Rises() && Array.Exists(record, IsWord));
        if (!line.IsEvenlySpaced() || (line.Words > 0 && !line.CountsFromZero))
            return false;

        // pandas types its default header 0, 1, 2 and every value of a float column with a point.
        bool IsFloatColumn(int column) =>
            numbers[column] > 0
            && records[(index + 1)..]
                .TrueForAll(other => column >= other.Length || !IsNumber(other[column]) || HasFraction(other[column]));
        bool isPandasDefault =
            line.CountsFromZero
            && (line.Count > 2 ? line.Columns.Exists(IsFloatColumn) : line.Columns.TrueForAll(IsFloatColumn));
        return isPandasDefault || line.IsUnlike(below);
    }

    private List<NumberLine> LinesBelow(int index) => records[(index + 1)..].ConvertAll(record => Tally(record));

    private NumberLine Tally(Field[] record, int shift = 0)
    {
        var line = new NumberLine();

        // The first column in use needs no name: it may be an index.
        bool isCorner = Width > 1;
        for (int column = shift; column < Width; column++)
        {
            var field = column - shift < record.Length ? record[column - shift] : default;
            var kind = HoldsWords(column) ? CellKind.Gap : parser.Parse(text.Content(field), out _);
            if (kind is CellKind.Number or CellKind.BadNumber)
            {
                line.Columns.Add(column);
                line.Values.Add(ValueOf(field));
                line.Fractions += HasFraction(field) ? 1 : 0;
            }

            line.Words += kind == CellKind.Word ? 1 : 0;
            bool expectsNumber = !HoldsWords(column) && numbers[column] > 0;
            bool isEmptyCorner = isCorner && text.IsEmpty(field);
            line.Holes += kind == CellKind.Gap && expectsNumber && !isEmptyCorner ? 1 : 0;
            isCorner &= numbers[column] + words[column] == 0;
        }

        return line;
    }

    private double ValueOf(Field field) =>
        parser.Parse(text.Content(field), out double value) == CellKind.Number
        || CellParser.Comma.Parse(text.Content(field), out value) == CellKind.Number
            ? value
            : double.NaN;

    /// <summary>Whether the first column counts the rows below this one, from 0 or 1.</summary>
    private bool CountsRows(int index)
    {
        var below = records[(index + 1)..];
        double first = below.Count > 1 ? ValueOf(below[0][0]) : double.NaN;
        if (first is not (0 or 1))
            return false;
        for (int row = 0; row < below.Count; row++)
        {
            if (HasFraction(below[row][0]) || ValueOf(below[row][0]) != first + row)
                return false;
        }
        return true;
    }
}
