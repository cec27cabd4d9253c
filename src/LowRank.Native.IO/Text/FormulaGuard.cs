using System.Text;

namespace LowRank.Native.IO.Text;

/// <summary>Finds the text that a spreadsheet would run as a formula, and counts it for one warning.</summary>
internal sealed class FormulaGuard
{
    private int count;
    private string? first;

    /// <summary>Whether the text needs a leading apostrophe. Numbers and a lone sign never do.</summary>
    public bool Catches(ReadOnlySpan<byte> text)
    {
        text = text.TrimStart(" \t\r\n\""u8);
        if (text is [(byte)'+'])
            return false;
        if (text is not [(byte)'=' or (byte)'+' or (byte)'-' or (byte)'@', ..] || !text.ContainsAnyExcept((byte)'-'))
            return false;
        if (
            CellParser.Point.Parse(text, out _) == CellKind.Number
            || CellParser.Comma.Parse(text, out _) == CellKind.Number
        )
        {
            return false;
        }
        first ??= Encoding.UTF8.GetString(text);
        count++;
        return true;
    }

    public void Report(Remarks remarks)
    {
        if (first is not null)
        {
            remarks.Warn(
                $"{Remarks.Count(count, "label")} that a spreadsheet would run as a formula got a leading apostrophe; "
                    + $"the first is {Remarks.Quote(first)}"
            );
        }
    }
}
