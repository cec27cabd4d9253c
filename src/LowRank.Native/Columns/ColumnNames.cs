using System.Text;

namespace LowRank.Native.Columns;

/// <summary>What a column's name says of it.</summary>
internal static class ColumnNames
{
    /// <summary>id, user_id, userId and USERID are, but not acid or lipid.</summary>
    public static bool IsId(string name) =>
        name.EndsWith("Id", StringComparison.Ordinal)
        || name.EndsWith("ID", StringComparison.Ordinal)
        || name is "id" or "userid" or "itemid" or "movieid" or [.., '_' or ' ' or '-' or '.', 'i', 'd'];

    /// <summary>Whether whole numbers under this name are ids or codes.</summary>
    public static bool IsCode(string name)
    {
        string[] words = Words(name);
        return (
                IsId(name)
                && words
                    is not [
                        ..,
                        "PAID"
                        or "ACID"
                        or "VALID"
                        or "COVID"
                        or "LIPID"
                        or "FLUID"
                        or "SOLID"
                        or "BID"
                        or "AID"
                        or "MID",
                    ]
            )
            || words is ["ID", ..] or [.., "CODE" or "KEY"] and not [.., "OF", _]
            || Array.Exists(words, word =>
                word is "ZIP" or "ZIPCODE" or "POSTCODE" or "POSTAL" or "PLZ" or "FIPS" or "ROWID" or "ISBN" or "SKU"
            )
            || words is ["PHONE"] or [.., "PHONE" or "ACCOUNT" or "SERIAL" or "ORDER" or "INVOICE", "NUMBER" or "NO"];
    }

    /// <summary>Whether whole numbers that count up under this name are ids.</summary>
    public static bool IsCounter(string name) => Words(name) is [.., "NUMBER" or "NO" or "NR" or "INDEX" or "ROW"];

    /// <summary>Whether it names the one measurement of a long table.</summary>
    public static bool IsValue(string name) =>
        Words(name) is [.., "VALUE" or "RATING"] or ["VAL" or "SCORE" or "STARS"];

    public static bool IsTime(string name) =>
        Words(name) is [.., "YEAR" or "DATE" or "TIME" or "PERIOD" or "QUARTER" or "MONTH" or "WEEK" or "DAY"];

    /// <summary>Whether whole numbers under this name can be a key of a long table.</summary>
    public static bool IsKey(string name) =>
        IsId(name) || IsTime(name) || Words(name) is [.., "USER" or "ITEM" or "MOVIE" or "CODE" or "TIMESTAMP"];

    public static bool IsPercentage(string name) =>
        name.Contains('%') || Array.Exists(Words(name), word => word is "PERCENT" or "PERCENTAGE" or "PCT" or "SHARE");

    public static bool IsShare(string name) =>
        Array.Exists(Words(name), word => word is "SHARE" or "FRACTION" or "PROPORTION" or "PROBABILITY" or "PROB");

    // In capitals, split at whatever is no letter and before the capitals of camel case.
    private static string[] Words(string name)
    {
        var spaced = new StringBuilder();
        for (int k = 0; k < name.Length; k++)
        {
            if (k > 0 && char.IsUpper(name[k]) && char.IsLower(name[k - 1]))
                spaced.Append(' ');
            spaced.Append(char.IsLetter(name[k]) ? char.ToUpperInvariant(name[k]) : ' ');
        }
        return spaced.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }
}
