using LowRank.Native.Cli.Running;
using LowRank.Native.Columns;
using LowRank.Native.IO;
using LowRank.Native.IO.Tables;

namespace LowRank.Native.Cli.Fitting;

/// <summary>What became of the gaps in a table's columns of text.</summary>
/// <param name="data">The table; null for other input.</param>
/// <param name="filled">The categories as they are written.</param>
internal sealed class TextGaps(Dataset? data, IReadOnlyList<Category> filled)
{
    private readonly TextColumn[] columns = data?.Table?.TextColumns ?? [];

    public long Left => columns.Length == 0 ? 0 : columns.Sum(column => (long)LeftIn(column));

    public long Filled => filled.Count == 0 ? 0 : columns.Sum(column => (long)column.Gaps) - Left;

    public void Report(Terminal terminal, bool wasAskedToFill)
    {
        var categories = Array.FindAll(columns, column => column.IsCategory && LeftIn(column) > 0);
        var free = Array.FindAll(columns, column => !column.IsCategory && LeftIn(column) > 0);
        if (categories.Length > 0 && !wasAskedToFill)
            terminal.Warn($"{Describe(categories)} will stay. --fill-categories fills them with the likeliest value.");
        if (free.Length > 0)
            terminal.Say($"{Describe(free)} will stay, since names and free text are not invented.");
    }

    private string Describe(TextColumn[] some) =>
        $"The {Wording.Count(some.Sum(column => (long)LeftIn(column)), "gap")} in the text of "
        + $"{Wording.List([.. some.Select(column => column.Name)])}";

    private int LeftIn(TextColumn column) =>
        filled.FirstOrDefault(category => category.Name == column.Name)?.Codes.AsSpan().Count(Category.Gap)
        ?? column.Gaps;
}
