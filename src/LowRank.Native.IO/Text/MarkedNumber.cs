using System.Buffers;

namespace LowRank.Native.IO.Text;

/// <summary>What a statistical office or a laboratory adds to a number.</summary>
internal enum Mark
{
    None,

    /// <summary>A footnote, as in "95 b" or "12.3*". The number stands.</summary>
    Flag,

    /// <summary>"&lt;0.5".</summary>
    Below,

    /// <summary>"&gt;100".</summary>
    Above,
}

/// <summary>Reads the words that are numbers with a <see cref="Mark"/>.</summary>
internal static class MarkedNumber
{
    // Eurostat's and SDMX's status letters. Those of units and multiples, such as k, m and g, are not among them.
    private static readonly SearchValues<byte> FlagLetters = SearchValues.Create("bcdefinprsuzEFPR"u8);

    public static Mark Parse(ReadOnlySpan<byte> content, CellParser parser, out double value)
    {
        var mark = content switch
        {
            [(byte)'<', ..] or [0xE2, 0x89, 0xA4, ..] => Mark.Below,
            [(byte)'>', ..] or [0xE2, 0x89, 0xA5, ..] => Mark.Above,
            _ => Mark.Flag,
        };
        var number =
            mark == Mark.Flag ? WithoutFlag(content) : content[(content[0] < 0x80 ? 1 : 3)..].TrimStart("= "u8);
        value = 0;
        return number.Length < content.Length && parser.Parse(number, out value) == CellKind.Number ? mark : Mark.None;
    }

    public static ReadOnlySpan<byte> WithoutFlag(ReadOnlySpan<byte> content)
    {
        const int MostLetters = 3;
        if (content is [.., (byte)'*'])
            return content.TrimEnd("* "u8);
        int space = content.LastIndexOf((byte)' ');
        var letters = content[(space + 1)..];
        letters = letters is [(byte)'(', .. var inner, (byte)')'] ? inner : letters;
        bool isFlag = space > 0 && letters.Length is > 0 and <= MostLetters && !letters.ContainsAnyExcept(FlagLetters);
        return isFlag ? content[..space].TrimEnd((byte)' ') : content;
    }
}
