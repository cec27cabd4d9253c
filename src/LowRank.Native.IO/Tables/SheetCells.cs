using System.Globalization;
using ExcelDataReader;

namespace LowRank.Native.IO.Tables;

/// <summary>Spells the cells of one sheet as fields of text, row after row. Only text is quoted.</summary>
internal sealed class SheetCells(IExcelDataReader reader, SheetMarkup markup, DecimalMark? mark)
{
    public static readonly string[] DateFormats = ["yyyy-MM-dd", "yyyy-MM-dd HH:mm:ss.FFF"];

    private readonly ILookup<int, CellRange> mergesByRow = (reader.MergeCells ?? []).ToLookup(range => range.FromRow);

    // For each column, the merged range that covers it, and that range's value.
    private readonly Dictionary<int, (CellRange Range, object Value)> merged = [];

    /// <summary>The cells that hold numbers, stored as such or as text.</summary>
    public int Numbers { get; private set; }

    /// <summary>The first row, from 1, in which a number that is no id was merged over several cells.</summary>
    public int? FirstMergedNumber { get; private set; }

    public static string Quoted(string text) => $"\"{text.Replace("\"", "\"\"").Replace("\r\n", "\n")}\"";

    /// <summary>A value that is no text, as spreadsheets and our writers read it back.</summary>
    public static string Spell(object? value, DecimalMark? mark = null) =>
        value switch
        {
            null => "",
            string text => Quoted(text),
            DateTime date => date.ToString(
                DateFormats[date.TimeOfDay == TimeSpan.Zero ? 0 : 1],
                CultureInfo.InvariantCulture
            ),
            TimeSpan span => Spell(span),
            bool flag => flag ? "TRUE" : "FALSE",
            double number when mark == DecimalMark.Comma => Quoted(
                number.ToString(CultureInfo.InvariantCulture).Replace('.', ',')
            ),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    /// <summary>Takes up the 0-based row that the reader has moved to.</summary>
    public void Begin(int row)
    {
        foreach (var range in mergesByRow[row])
        {
            if (range.FromColumn >= reader.FieldCount || OwnValue(row, range.FromColumn) is not { } value)
                continue;

            // Text across columns is a title, which stays in its first.
            int last = value is double or int ? Math.Min(range.ToColumn, reader.FieldCount - 1) : range.FromColumn;
            for (int column = range.FromColumn; column <= last; column++)
                merged[column] = (range, value);
            bool isId = range.ToColumn == 0 && (value is int || (value is double number && double.IsInteger(number)));
            FirstMergedNumber ??= value is double or int && !isId ? row + 1 : null;
        }
    }

    public string Spell(int row, int column)
    {
        object? value =
            merged.TryGetValue(column, out var cover) && row <= cover.Range.ToRow ? cover.Value : OwnValue(row, column);
        Numbers +=
            value is double or int
            || (value is string typed && double.TryParse(typed, CultureInfo.InvariantCulture, out _))
                ? 1
                : 0;
        return Spell(value, mark);
    }

    // Hours go beyond 24.
    private static string Spell(TimeSpan span)
    {
        var size = TimeSpan.FromMilliseconds(Math.Round(span.Duration().TotalMilliseconds));
        string rest = size.ToString(size.Milliseconds == 0 ? @"mm\:ss" : @"mm\:ss\.fff", CultureInfo.InvariantCulture);
        return string.Create(
            CultureInfo.InvariantCulture,
            $"{(span < TimeSpan.Zero ? "-" : "")}{(long)size.TotalHours:00}:{rest}"
        );
    }

    private object? OwnValue(int row, int column)
    {
        if (markup.Uncalculated.Contains((row, column)))
            return null;
        if (markup.Errors.TryGetValue((row, column), out string? error))
            return error;

        // A time of day is stored as the day before the calendar's first, or in the 1904 system as that first.
        object? value = reader.GetValue(column);
        return value is DateTime date && (date.Year < 1900 || date.Date == new DateTime(1904, 1, 1))
            ? date.TimeOfDay
            : value;
    }
}
