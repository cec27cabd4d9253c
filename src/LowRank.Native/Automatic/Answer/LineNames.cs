using System.Globalization;

namespace LowRank.Native.Automatic;

/// <summary>Names rows and columns in warnings, by their ids or else their 1-based positions.</summary>
internal static class LineNames
{
    private const int MostNamed = 12;

    public static string? Name(string noun, int lines, IReadOnlyList<string>? ids, Predicate<int> matches)
    {
        List<string> names = [];
        int total = 0;
        for (int line = 0; line < lines; line++)
        {
            if (matches(line) && total++ < MostNamed)
                names.Add(Id(ids, line));
        }

        if (total == 0)
            return null;
        return total == 1 ? $"{noun} {names[0]}" : $"{total} {noun}s: {List(names, total, ", ")}";
    }

    public static string List(IEnumerable<string> items, int count, string separator) =>
        string.Join(separator, items.Take(MostNamed)) + (count > MostNamed ? $" and {count - MostNamed} more" : "");

    public static string Id(IReadOnlyList<string>? ids, int line)
    {
        string position = (line + 1).ToString(CultureInfo.InvariantCulture);
        return ids is null || ids[line] == position ? position : $"'{ids[line]}'";
    }
}
