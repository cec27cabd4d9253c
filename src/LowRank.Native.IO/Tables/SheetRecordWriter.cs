using System.Globalization;
using LowRank.Native.IO.Safety;
using SpreadCheetah;
using SpreadCheetah.Styling;

namespace LowRank.Native.IO.Tables;

/// <summary>Streams records into a workbook of one sheet. Text is stored as text, so no spreadsheet runs it.</summary>
internal sealed class SheetRecordWriter : RecordWriter
{
    private const int LongestText = 32_767;

    private readonly Spreadsheet book;
    private readonly OutputFile output;
    private readonly StyleId dateStyle;
    private readonly StyleId timeStyle;
    private readonly StyleId durationStyle;
    private readonly List<Cell> cells = [];
    private long rows;

    private SheetRecordWriter(Spreadsheet book, OutputFile output)
    {
        this.book = book;
        this.output = output;
        dateStyle = book.AddStyle(new Style { Format = NumberFormat.Custom("yyyy-mm-dd") });
        timeStyle = book.AddStyle(new Style { Format = NumberFormat.Custom("hh:mm:ss") });
        durationStyle = book.AddStyle(new Style { Format = NumberFormat.Custom("[h]:mm:ss") });
    }

    public static void Write(Stream stream, OutputFile output, Action<RecordWriter> addRecords)
    {
        using var book = Spreadsheet.CreateNewAsync(stream).AsTask().GetAwaiter().GetResult();
        Wait(book.StartWorksheetAsync("Sheet1"));
        addRecords(new SheetRecordWriter(book, output));
        Wait(book.FinishAsync());
    }

    public override void Add(string text) =>
        cells.Add(
            text.Length switch
            {
                0 => default,
                <= LongestText => new(Escaped(text)),
                _ => throw Limits.Refusal(
                    output.Remarks.Source,
                    $"a cell holds at most {LongestText:N0} characters, and {Remarks.Quote(text)} has more; "
                        + $"write a .csv"
                ),
            }
        );

    public override void Add(double number)
    {
        if (double.IsInfinity(number))
            Add(number > 0 ? "inf" : "-inf");
        else
            cells.Add(double.IsNaN(number) ? default : new(number));
    }

    /// <summary>Only what reads back as the same text becomes a number or a date: 007 and 1.50 stay text.</summary>
    public override void AddUnquoted(string text)
    {
        var culture = CultureInfo.InvariantCulture;
        if (
            double.TryParse(text, NumberStyles.Float, culture, out double number)
            && Math.Abs(number) < 1e15
            && number.ToString(culture) == text
        )
        {
            cells.Add(new(number));
        }
        else if (
            DateTime.TryParseExact(text, SheetCells.DateFormats, culture, DateTimeStyles.None, out var date)
            && date.Year > 1900
        )
        {
            cells.Add(date.TimeOfDay == TimeSpan.Zero ? new(date, dateStyle) : new(date));
        }
        else if (text is "TRUE" or "FALSE")
        {
            cells.Add(new(text == "TRUE"));
        }
        else if (DaysOf(text) is { } days)
        {
            cells.Add(new(days, days < 1 ? timeStyle : durationStyle));
        }
        else
        {
            Add(text);
        }
    }

    public override void EndRecord()
    {
        rows++;
        CheckSize(output, rows, cells.Count);
        Wait(book.AddRowAsync(cells));
        cells.Clear();
    }

    // From hours:mm:ss.
    private static double? DaysOf(string text) =>
        text.Split(':') is [{ Length: >= 2 } hours, { Length: 2 } minutes, { Length: 2 or 6 } seconds]
        && int.TryParse(hours, NumberStyles.None, CultureInfo.InvariantCulture, out int whole)
        && TimeSpan.TryParseExact(
            $"{minutes}:{seconds}",
            [@"mm\:ss", @"mm\:ss\.fff"],
            CultureInfo.InvariantCulture,
            out var rest
        )
            ? whole / 24.0 + rest.TotalDays
            : null;

    // A workbook spells what XML cannot hold as _xHHHH_, and so must spell the underscore of text that looks like that.
    private static string Escaped(string text)
    {
        if (!text.Contains("_x", StringComparison.Ordinal) && !text.AsSpan().ContainsAnyInRange('\0', '\u001F'))
            return text;
        return string.Concat(
            text.Select(
                (letter, place) =>
                    (letter < ' ' && letter is not ('\t' or '\n')) || LooksEscaped(text.AsSpan(place))
                        ? $"_x{(int)letter:X4}_"
                        : $"{letter}"
            )
        );

        static bool LooksEscaped(ReadOnlySpan<char> rest) =>
            rest is ['_', 'x', var a, var b, var c, var d, '_', ..] && ((char[])[a, b, c, d]).All(char.IsAsciiHexDigit);
    }

    private static void Wait(ValueTask task) => task.AsTask().GetAwaiter().GetResult();
}
