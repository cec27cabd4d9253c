using System.Text;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>
/// What tables and triplets have in common:
/// where the data starts, what the columns are called and how numbers are written.
/// </summary>
internal sealed class Outline
{
    private const int MostFurtherHeaders = 5;

    private readonly HeaderFinder finder;
    private readonly int firstIndex;
    private readonly int headerEnd;
    private readonly CellParser[] parsers;

    public Outline(DelimitedText text, ReadOptions options, Remarks remarks)
    {
        Text = text;
        var sample = text.Sample();
        if (sample.Count == 0)
            throw Limits.Refusal(text.Source, $"there is no data in it");
        finder = new(text, sample, MissingTokens.Anywhere(options.Missing));
        // Some formats leave no doubt where the data starts.
        bool hasHeader = text.Parquet is not null;
        firstIndex = hasHeader || text.DeclaredNames is not null ? 0 : finder.Find(options, out hasHeader);
        Names = text.DeclaredNames;
        int firstDataIndex = firstIndex + (hasHeader ? 1 : 0);
        if (hasHeader)
        {
            HeaderStart = sample[firstIndex][0].Start;
            HasShortHeader = text.Parquet is null && finder.IsShortHeader(firstIndex);
            headerEnd = sample[firstIndex][^1].End;
            var names = Array.ConvertAll(sample[firstIndex], text.TextOf);
            Names = HasShortHeader ? ["", .. names] : names;
            int first = firstDataIndex;
            while (
                text.Parquet is null
                && firstDataIndex < first + MostFurtherHeaders
                && finder.ContinuesHeader(firstDataIndex)
            )
            {
                firstDataIndex++;
            }
            if (firstDataIndex > first)
            {
                string lines =
                    firstDataIndex > first + 1 ? $" and the next {firstDataIndex - first - 1} hold" : " holds";
                remarks.Warn(
                    $"line {text.LineAt(sample[first][0].Start)}{lines} only names, "
                        + $"so it was taken as more of the header; if they stand for gaps, name them with --missing"
                );
            }
        }
        else if (options.Header is null && Names is null && finder.IsDoubtful(firstIndex))
        {
            remarks.Warn(
                $"line {text.LineAt(sample[firstIndex][0].Start)} was taken as data; "
                    + $"if it names the columns, give --header yes"
            );
        }

        if (firstDataIndex >= sample.Count)
        {
            throw Limits.Refusal(
                text.Place(HeaderStart),
                $"there is a header but no data below it; if this line is data, give --header no"
            );
        }
        DataSample =
        [
            sample[firstDataIndex],
            .. sample[(firstDataIndex + 1)..].Where(record => !IsAside(record[0].Start, record[^1].End, [])),
        ];
        DataStart = DataSample[0][0].Start;
        Width = Names?.Length ?? 0;
        foreach (var record in DataSample)
            Width = Math.Max(Width, record.Length);
        IsLeftOut = LeftOutColumns(options.LabelColumns);
        var mark = options.DecimalMark ?? FindDecimalMark();
        Missing = new(options.Missing, Names ?? [], Width, remarks);
        Parser = new(mark, Missing.OfAll);
        parsers = Execution.Arrays.Tabulate(Width, column =>
            Missing.HasOwn(column) ? new(mark, Missing.Of(column)) : Parser
        );
    }

    public DelimitedText Text { get; }

    /// <summary>The header's names, one for each column that it reaches; null without a header.</summary>
    public string[]? Names { get; }

    public int HeaderStart { get; } = -1;

    public bool HasShortHeader { get; }

    public int DataStart { get; }

    /// <summary>The most fields in the header or the first records.</summary>
    public int Width { get; }

    /// <summary>The columns that the user named as labels, and the index that R and pandas write.</summary>
    public bool[] IsLeftOut { get; }

    public MissingTokens Missing { get; }

    /// <summary>Knows the gaps of all the columns, and not those of single ones.</summary>
    public CellParser Parser { get; }

    /// <summary>The first records of data.</summary>
    public List<Field[]> DataSample { get; }

    /// <summary>The commonest number of fields in a record.</summary>
    public int UsualWidth => finder.Width;

    /// <summary>Whether a line among the rows is a comment, or the header again.</summary>
    public bool IsAside(int start, int end, List<Field> scratch)
    {
        var line = Text.Span[start..end];
        if (Text.IsSheet || line.IsEmpty)
            return false;
        if (
            HeaderStart >= 0
            && line[0] == Text.Span[HeaderStart]
            && line.TrimEnd(" \t"u8).SequenceEqual(Text.Span[HeaderStart..headerEnd].TrimEnd(" \t"u8))
        )
        {
            return Array.Exists(Names!, name =>
                CellParser.Point.Parse(Encoding.UTF8.GetBytes(name), out _) == CellKind.Word
            );
        }
        if (!Preamble.IsMarked(line))
            return false;
        Text.Split(start, scratch);
        bool holdsNumber = scratch.Exists(field => CellParser.IsNumeric(Text.Content(field)));
        bool isLoneMark = Text.Raw(scratch[0]).Length == 1 && Text.Delimiter.IsRun;
        return Text.IsArff
            || isLoneMark
            || (scratch.Count != UsualWidth && (scratch.Count == 1 || !holdsNumber || line is [_, (byte)' ', ..]));
    }

    public CellParser ParserOf(int column) => parsers[column];

    public bool HoldsWords(int column) => finder.HoldsWords(column);

    public bool IsEmptyInSample(int column) =>
        DataSample.TrueForAll(record => column >= record.Length || Text.IsEmpty(record[column]));

    public string NameOf(int column) => Names is not null && column < Names.Length ? Names[column] : "";

    public string Describe(int column) =>
        NameOf(column) is { Length: > 0 } name
            ? $"column {column + 1} ({Remarks.Quote(name)})"
            : $"column {column + 1}";

    /// <summary>The dialect, in words.</summary>
    public string DescribeDialect()
    {
        List<string> parts = Text.IsSheet ? [] : [$"separated by {Text.Delimiter.Name}"];
        if (Parser.Mark == ',')
            parts.Add("decimal commas");
        if (firstIndex > 0)
            parts.Add(Remarks.Count(firstIndex, "title line"));
        if (Text.IsArff || Text.Parquet is not null)
            parts.Add(Text.IsArff ? "ARFF" : "Parquet");
        else
            parts.Add(Names is null ? "no header" : $"header on line {Text.LineAt(HeaderStart)}");
        return string.Join(", ", parts);
    }

    /// <summary>The refusal of a cell that should be a number.</summary>
    public InvalidDataException BadCell(Field field, int column, string otherRemedy)
    {
        string place = $"{Text.Place(field.Start)}, {Describe(column)}";
        string shown = Remarks.Quote(Text.TextOf(field));
        var content = Text.Content(field);
        if (Parser.Parse(content, out _) == CellKind.Word)
        {
            if (CellParser.IsDecoratedNumber(Text.TextOf(field)))
            {
                return Limits.Refusal(
                    place,
                    $"{shown} is not a number as it stands; "
                        + $"save it without units, brackets or a trailing sign; {otherRemedy}"
                );
            }
            string asHeader =
                Names is null && Text.LineAt(field.Start) == Text.LineAt(DataStart)
                    ? "; if the line is a header or a title, give --header yes or --title-lines"
                    : "";
            return Limits.Refusal(
                place,
                $"{shown} is not a number; if it marks a gap, give --missing {shown}; {otherRemedy}{asHeader}"
            );
        }

        var otherParser = Parser.Mark == '.' ? CellParser.Comma : CellParser.Point;
        if (otherParser.Parse(content, out _) == CellKind.Number)
        {
            var (used, other) = Parser.Mark == '.' ? ("point", "comma") : ("comma", "point");
            return Limits.Refusal(
                place,
                $"{shown} does not fit the decimal {used} used for this file; correct it, or give --decimal {other}"
            );
        }
        return Limits.Refusal(
            place,
            $"{shown} is not a finite number; if it marks a gap, give --missing {shown}; {otherRemedy}"
        );
    }

    public InvalidDataException BadWidth(int position, int count, int expected)
    {
        bool lacksLineEnd = Text.EndOfRecord(position, []) == Text.Length;
        string cause = (count < expected, lacksLineEnd) switch
        {
            (true, true) => "it is the last and has no line end, so the file may be cut off",
            (true, false) => "a gap must keep its separator",
            _ => "a label that holds a separator must be in quotes",
        };
        return Limits.Refusal(
            Text.Place(position),
            $"the line has {Remarks.Count(count, "field")} where {expected:N0} are expected, "
                + $"separated by {Text.Delimiter.Name}; {cause}; or the file needs --delimiter or --title-lines"
        );
    }

    private bool[] LeftOutColumns(IReadOnlyList<string> requested)
    {
        bool[] leftOut = new bool[Width];
        foreach (string name in requested)
        {
            int[] columns = ColumnPattern.Find(name, Names ?? [], Width);
            if (columns.Length == 0)
            {
                throw Limits.Refusal(
                    Text.Source,
                    $"--label-column {Remarks.Quote(name)} "
                        + $"is neither a name in the header nor a position from 1 to {Width}"
                );
            }
            foreach (int column in columns)
                leftOut[column] = true;
        }

        for (int column = 0; Names is not null && column < Width && NameOf(column) is "" or "Unnamed: 0"; column++)
        {
            if (IsEmptyInSample(column))
                continue;
            leftOut[column] = true;
            break;
        }
        for (int column = 0; column < Width; column++)
            leftOut[column] |= NameOf(column).StartsWith("__index_level_", StringComparison.Ordinal);

        return leftOut;
    }

    /// <summary>The first number that can be read in only one way decides.</summary>
    private DecimalMark FindDecimalMark()
    {
        // Semicolons go with decimal commas, so there it is 1.234 that is in doubt; elsewhere it is 1,234.
        var data = Text.Span[DataStart..];
        bool semicolons = Text.Delimiter == Delimiter.Semicolon;
        bool sawComma = false;
        byte doubtfulMark = semicolons ? (byte)'.' : (byte)',';
        bool fieldsMayHoldCommas = data.Contains(Text.Delimiter == Delimiter.Comma ? (byte)'"' : (byte)',');
        if (!fieldsMayHoldCommas && !(semicolons && data.Contains(doubtfulMark)))
            return DecimalMark.Point;

        InvalidDataException? doubtful = null;
        List<Field> fields = [];
        for (int position = DataStart; position < Text.Length; )
        {
            position = Text.SkipBlankLines(Text.Split(position, fields));
            for (int column = 0; column < Math.Min(fields.Count, Width); column++)
            {
                var content = Text.Content(fields[column]);
                if (IsLeftOut[column] || HoldsWords(column) || !content.ContainsAny((byte)'.', (byte)','))
                    continue;
                bool asPoint = CellParser.Point.Parse(content, out _) == CellKind.Number;
                bool asComma = CellParser.Comma.Parse(content, out _) == CellKind.Number;
                if (asPoint != asComma)
                    return asPoint ? DecimalMark.Point : DecimalMark.Comma;
                sawComma |= asComma && content.Contains((byte)',');
                if (asPoint && content.Contains(doubtfulMark))
                    doubtful ??= DoubtfulNumber(fields[column], column);
            }
        }

        if (doubtful is not null)
            throw doubtful;
        return sawComma ? DecimalMark.Comma : DecimalMark.Point;
    }

    private InvalidDataException DoubtfulNumber(Field field, int column) =>
        Limits.Refusal(
            $"{Text.Place(field.Start)}, {Describe(column)}",
            $"{Remarks.Quote(Text.TextOf(field))} may have a decimal mark or a thousands separator, "
                + $"and nothing else in the file tells; give --decimal point or --decimal comma"
        );
}
