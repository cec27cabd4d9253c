using System.Globalization;
using LowRank.Native.Columns;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>A label column of a table: its gaps, and its levels if it has few.</summary>
internal sealed class TextColumn
{
    private const int MostLevels = 200;
    private const double LeastRowsPerLevel = 2.5;

    // Levels that are this long on average are sentences.
    private const double WordsOfSentence = 5;

    private readonly Outline outline;
    private readonly Dictionary<string, int> places = [];
    private readonly List<Field> typed = [];
    private List<int>? codes = [];
    private int spelledLikeCountry;

    private TextColumn(Outline outline, int position)
    {
        this.outline = outline;
        Position = position;
        Name = outline.NameOf(position) is { Length: > 0 } name ? name : $"column {position + 1}";
    }

    /// <summary>Its place among the fields of a row.</summary>
    public int Position { get; }

    public string Name { get; }

    public int Gaps { get; private set; }

    /// <summary>Its values; null if it has too many different ones.</summary>
    public Category? Values { get; private set; }

    public bool IsCategory => Values is not null && HasFewLevels(Values);

    /// <summary>Whether a few short words repeat in a column, unlike free text, names, dates and lists.</summary>
    public static bool HasFewLevels(Category column) =>
        column.Levels is { Length: > 1 and <= MostLevels } levels
        && column.Codes.Length - column.Codes.AsSpan().Count(Category.Gap) >= LeastRowsPerLevel * levels.Length
        && levels.Average(level => level.Count(char.IsWhiteSpace) + 1) < WordsOfSentence
        && !levels.All(IsDate)
        && !levels.Any(level => level.Contains(';'));

    /// <summary>Reads the label columns, but for those that were left out, in one pass.</summary>
    public static TextColumn[] Read(Outline outline, List<int> rowStarts, IEnumerable<int> positions)
    {
        TextColumn[] columns =
        [
            .. positions
                .Where(position => !outline.IsLeftOut[position])
                .Select(position => new TextColumn(outline, position)),
        ];
        List<Field> fields = [];
        for (int row = 0; row < rowStarts.Count && columns.Length > 0; row++)
        {
            outline.Text.Split(rowStarts[row], fields);
            foreach (var column in columns)
                column.Add(fields[column.Position]);
        }
        Array.ForEach(columns, column => column.Finish());
        return columns;
    }

    /// <summary>A field in which a level was typed; null for one that this column never holds.</summary>
    public Field? FieldOf(string level) => places.TryGetValue(level, out int place) ? typed[place] : null;

    private static bool IsDate(string text) =>
        text.Any(char.IsDigit)
        && text.Length > 5
        && DateTime.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.None, out _);

    private static bool IsCountryCode(string text) => text is [>= 'A' and <= 'Z', >= 'A' and <= 'Z'];

    // "None" and "nil" are gaps among numbers, and answers among words. Whether NA is one shows only at the end.
    private void Add(Field field)
    {
        var content = outline.Text.Content(field);
        bool mayBeGap = outline.ParserOf(Position).Parse(content, out _) == CellKind.Gap;
        if (!mayBeGap && codes is null)
            return;
        string text = outline.Text.TextOf(field);
        bool isNamed = outline.Missing.Of(Position).Contains(text, StringComparer.OrdinalIgnoreCase);
        if (mayBeGap && (isNamed || (text != "NA" && text.ToUpperInvariant() is not ("NONE" or "NIL"))))
        {
            Gaps++;
            codes?.Add(Category.Gap);
            return;
        }

        spelledLikeCountry += text == "NA" ? 1 : 0;
        if (codes is null)
            return;
        if (places.TryAdd(text, places.Count))
            typed.Add(field);
        codes.Add(places[text]);
        codes = places.Count > MostLevels ? null : codes;
    }

    private void Finish()
    {
        // Among other codes of two capitals, NA is Namibia or North America.
        bool isGap = spelledLikeCountry > 0 && !(places.Count > 3 && places.Keys.All(IsCountryCode));
        Gaps += isGap ? spelledLikeCountry : 0;
        string[] levels = [.. places.Keys];
        if (codes is not null)
        {
            Values = new(
                Name,
                codes.Select(code => code == Category.Gap || (isGap && levels[code] == "NA") ? null : levels[code])
            );
        }
        codes = null;
    }
}
