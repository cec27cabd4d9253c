using System.Globalization;
using System.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Finds ids that look the same but for their letter case, or for how an accent is encoded.</summary>
internal static class TwinIds
{
    private const int MostNamed = 3;

    public static void Warn(IReadOnlyList<string> ids, string side, Remarks remarks)
    {
        // Normalising needs ICU, which the program does without. So accents are dropped, if any id has a loose one.
        bool hasLooseAccents = ids.Any(id => !Ascii.IsValid(id) && id.Any(IsAccent));
        Dictionary<string, string> seen = new(StringComparer.OrdinalIgnoreCase);
        Dictionary<string, string> bare = new(StringComparer.OrdinalIgnoreCase);
        List<string> pairs = [];
        foreach (string id in ids)
        {
            if (id.Length == 0 || id.AsSpan().IndexOfAnyExceptInRange('0', '9') < 0)
                continue;
            string? twin = seen.TryAdd(id, id) ? null : seen[id];
            if (twin is null && hasLooseAccents && !Ascii.IsValid(id) && !bare.TryAdd(Bare(id), id))
                twin = id.Any(IsAccent) || bare[Bare(id)].Any(IsAccent) ? bare[Bare(id)] : null;
            if (twin is not null)
                pairs.Add($"{Remarks.Quote(twin)} and {Remarks.Quote(id)}");
        }
        if (pairs.Count == 0)
            return;
        string more = pairs.Count > MostNamed ? $"; and {pairs.Count - MostNamed} more" : "";
        remarks.Warn(
            $"some {side} ids differ only in letter case or in how an accent is stored, and were kept apart: "
                + $"{string.Join("; ", pairs.Take(MostNamed))}{more}"
        );
    }

    private static bool IsAccent(char letter) => char.GetUnicodeCategory(letter) == UnicodeCategory.NonSpacingMark;

    // The best fit in a code page without Latin accents is the bare letter.
    private static string Bare(string id)
    {
        const int Cyrillic = 1251;
        var page = CodePagesEncodingProvider.Instance.GetEncoding(Cyrillic)!;
        return string.Concat(
            id.Where(letter => !IsAccent(letter))
                .Select(letter => page.GetString(page.GetBytes([letter])) is [not '?' and var fit] ? fit : letter)
        );
    }
}
