using System.Globalization;
using System.IO.Enumeration;

namespace LowRank.Native.IO.Tables;

/// <summary>How an option names columns: by name, by 1-based position, or with * for any text.</summary>
internal static class ColumnPattern
{
    /// <summary>The 0-based places of the columns that a pattern names; empty if there are none.</summary>
    public static int[] Find(string pattern, IReadOnlyList<string> names, int width)
    {
        foreach (var comparison in (StringComparison[])[StringComparison.Ordinal, StringComparison.OrdinalIgnoreCase])
        {
            if (Where(name => name.Equals(pattern, comparison)) is [int first, ..])
                return [first];
        }
        if (int.TryParse(pattern, NumberStyles.None, CultureInfo.InvariantCulture, out int position))
            return position >= 1 && position <= width ? [position - 1] : [];
        return pattern.Contains('*') ? Where(name => FileSystemName.MatchesSimpleExpression(pattern, name)) : [];

        int[] Where(Predicate<string> matches) =>
            Execution.Arrays.IndicesWhere(names.Count, column => matches(names[column]));
    }

    /// <summary>NAME=VALUE in its parts, cut at the last equals sign; null if it has no name.</summary>
    public static (string Name, string Value)? Split(string text) =>
        text.LastIndexOf('=') is > 0 and int cut ? (text[..cut], text[(cut + 1)..]) : null;
}
