using System.Text;

namespace LowRank.Native.IO.Text;

internal enum CellKind
{
    Gap,
    Number,
    Word,

    /// <summary>Infinite, a spreadsheet's error, or written with the other decimal mark.</summary>
    BadNumber,
}

/// <summary>Tells numbers, gaps and words apart.</summary>
internal sealed class CellParser
{
    public static readonly CellParser Point = new(DecimalMark.Point, []);
    public static readonly CellParser Comma = new(DecimalMark.Comma, []);

    private const int LongestSpelling = 64;

    private static readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> GapSpellings = new HashSet<string>(
        StringComparer.OrdinalIgnoreCase
    )
    {
        "",
        "NA",
        "N/A",
        "N.A.",
        "<NA>",
        "#NA",
        "#N/A",
        "#N/A N/A",
        "#NV",
        "NaN",
        "-NaN",
        "+NaN",
        "-NaN(ind)",
        "NaT",
        "null",
        "(null)",
        "none",
        "nil",
        "missing",
        "\\N",
        "?",
        ".",
        "..",
        "...",
        "\u2026",
        ":",
        "-",
        "--",
        "---",
        "\u2013",
        "\u2014",
        "1.#IND",
        "-1.#IND",
        "1.#QNAN",
        "-1.#QNAN",
    }.GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly string[] missingWords;
    private readonly double[] missingNumbers = [];

    public CellParser(DecimalMark mark, IReadOnlyList<string> missing)
    {
        Mark = mark == DecimalMark.Comma ? (byte)',' : (byte)'.';
        missingWords = [.. missing];
        foreach (string token in missingWords)
        {
            // -999 must also match -999.0.
            if (TryParseGrouped(token, '.', out double number) || TryParseGrouped(token, ',', out number))
                missingNumbers = [.. missingNumbers, number];
        }
    }

    public byte Mark { get; }

    public bool HasMissingNumbers => missingNumbers.Length > 0;

    /// <summary>Whether this is a number in any style, finite or not.</summary>
    public static bool IsNumeric(ReadOnlySpan<byte> content) =>
        Point.Parse(content, out _) is CellKind.Number or CellKind.BadNumber;

    /// <summary>Whether a word is a number with something attached: $5, 5%, (5), &lt;5, 5 kg.</summary>
    public static bool IsDecoratedNumber(string word)
    {
        var core = word.AsSpan().Trim("$\u20AC\u00A3\u00A5%()<>~*-\u00A0 ");
        int space = core.LastIndexOf(' ');
        if (space > 0 && !core[space..].ContainsAnyInRange('0', '9'))
            core = core[..space];
        return TryParseGrouped(core, '.', out _) || TryParseGrouped(core, ',', out _);
    }

    /// <summary>Whether a word is such as 3;5;8.</summary>
    public static bool IsListOfNumbers(string word) =>
        word.Split(';', '|') is { Length: > 1 } items
        && Array.TrueForAll(items, item => TryParseGrouped(item.Trim(), '.', out _));

    public CellKind Parse(ReadOnlySpan<byte> content, out double value)
    {
        if (!NumberText.TryParse(content, Mark, out value))
        {
            var kind = content.IsEmpty ? CellKind.Gap : ParseUnusual(content, out value);
            if (kind != CellKind.Number)
                return kind;
        }
        if (missingNumbers.Length > 0 && missingNumbers.AsSpan().Contains(value))
            return CellKind.Gap;
        return double.IsFinite(value) ? CellKind.Number : CellKind.BadNumber;
    }

    /// <summary>
    /// Reads a number that may have thousands separators, a typographic minus or Fortran's exponent letter.
    /// </summary>
    private static bool TryParseGrouped(ReadOnlySpan<char> text, char mark, out double value)
    {
        value = 0;
        if (text.Length > LongestSpelling)
            return false;
        Span<byte> plain = stackalloc byte[LongestSpelling];
        int length = 0;
        int groupLength = 0;
        char separator = '\0';
        bool inWholePart = true;
        foreach (char typed in text)
        {
            char symbol = typed switch
            {
                '\u2212' => '-',
                >= '\uFF01' and <= '\uFF19' => (char)(typed - 0xFEE0),
                _ => typed,
            };
            bool canSeparate = symbol is ',' or '.' or ' ' or '\'' or '\u2019' or '\u00A0' or '\u202F' or '\u2009';
            if (inWholePart && symbol != mark && canSeparate)
            {
                bool fits =
                    separator == '\0'
                        ? groupLength is >= 1 and <= 3 && plain[length - groupLength] != '0'
                        : symbol == separator && groupLength == 3;
                if (!fits)
                    return false;
                separator = symbol;
                groupLength = 0;
                continue;
            }

            if (!char.IsAscii(symbol))
                return false;
            if (char.IsAsciiDigit(symbol))
                groupLength += inWholePart ? 1 : 0;
            else if (length > 0 || symbol == mark)
                inWholePart = false;
            plain[length++] = (byte)symbol;
        }

        // Only with a sign after it, so that a label such as 1D2 stays a label.
        int exponent = plain[..length].IndexOfAny("Dd"u8);
        if (exponent > 0 && exponent + 1 < length && plain[exponent + 1] is (byte)'+' or (byte)'-')
            plain[exponent] = (byte)'e';
        return (separator == '\0' || groupLength == 3) && NumberText.TryParse(plain[..length], (byte)mark, out value);
    }

    // A spreadsheet's, such as #DIV/0!, #NAME? or #SPILL!.
    private static bool IsError(ReadOnlySpan<char> text) =>
        text is "#GETTING_DATA"
        || (
            text is ['#', >= 'A' and <= 'Z', .. var rest, '!' or '?']
            && !rest.ContainsAnyInRange('a', 'z')
            && !rest.Contains(' ')
        );

    private CellKind ParseUnusual(ReadOnlySpan<byte> content, out double value)
    {
        value = 0;
        Span<char> buffer = stackalloc char[LongestSpelling];
        if (!Encoding.UTF8.TryGetChars(content, buffer, out int length))
            return CellKind.Word;
        ReadOnlySpan<char> text = buffer[..length].Trim();
        if (
            GapSpellings.Contains(text)
            || !text.ContainsAnyExcept('*')
            || MarkedNumber.WithoutFlag(content) is [(byte)':']
        )
        {
            return CellKind.Gap;
        }
        foreach (string token in missingWords)
        {
            if (text.Equals(token.AsSpan().Trim(), StringComparison.OrdinalIgnoreCase))
                return CellKind.Gap;
        }

        var unsigned = text.TrimStart("+-\u2212");
        bool isInfinite =
            unsigned.Equals("inf", StringComparison.OrdinalIgnoreCase)
            || unsigned.Equals("infinity", StringComparison.OrdinalIgnoreCase)
            || unsigned is "\u221E";
        if (isInfinite || IsError(text))
            return CellKind.BadNumber;
        if (char.IsLetter(text[0]))
            return CellKind.Word;
        if (TryParseGrouped(text, (char)Mark, out value))
            return CellKind.Number;
        return TryParseGrouped(text, Mark == '.' ? ',' : '.', out _) ? CellKind.BadNumber : CellKind.Word;
    }
}
