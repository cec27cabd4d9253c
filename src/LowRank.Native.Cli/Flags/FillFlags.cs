using System.CommandLine;
using LowRank.Native.Columns;
using LowRank.Native.IO;
using LowRank.Native.IO.Images;

namespace LowRank.Native.Cli.Flags;

/// <summary>The options that say how gaps are written, which complete and predict share.</summary>
internal sealed class FillFlags
{
    private readonly Flag digits = new(
        "--digits",
        "N|full",
        "The decimals of filled cells in text and workbooks; by default each column's own."
    );

    public Option<bool> FillCategories { get; } =
        Flag.Switch(
            "--fill-categories",
            "Fill the gaps in columns of a few words, or of TRUE and FALSE, with the likeliest value."
        );

    public Option[] All => [digits, FillCategories];

    /// <param name="parsed">The command line.</param>
    /// <param name="denoising">
    /// Whether the values are to be more precise than the known cells, and so not rounded unless asked.
    /// </param>
    public Rounding Rounding(ParseResult parsed, bool denoising = false)
    {
        string? text = digits.Text(parsed);
        if (text is null || text == "full")
            return new(IsOn: text is null && !denoising, Decimals: null);
        return int.TryParse(text, out int decimals) && decimals is >= 0 and <= ColumnForm.MostDecimals
            ? new(IsOn: true, decimals)
            : throw digits.Expected($"full, or a whole number from 0 to {ColumnForm.MostDecimals}", text);
    }
}

/// <summary>How filled cells are rounded in text and workbooks.</summary>
/// <param name="IsOn">Whether they are.</param>
/// <param name="Decimals">Null for each column's own.</param>
internal sealed record Rounding(bool IsOn, int? Decimals)
{
    public bool AppliesTo(string path) =>
        IsOn
        && ImageFile.FormatOf(path) is null
        && new OutputFile(path).Format is FileFormat.Text or FileFormat.Workbook;

    public double Of(double value, ColumnForm form) =>
        Decimals is { } given ? form.Round(value, given) : form.Round(value);
}
