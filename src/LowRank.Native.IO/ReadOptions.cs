namespace LowRank.Native.IO;

/// <summary>How the lines of a text file or a sheet hold a matrix.</summary>
public enum Layout
{
    /// <summary>One line for each row.</summary>
    Table,

    /// <summary>One line for each known cell: row id, column id, value.</summary>
    Triplets,
}

/// <summary>The character between the whole and the fractional part of a number.</summary>
public enum DecimalMark
{
    /// <summary>1,234.5</summary>
    Point,

    /// <summary>1.234,5</summary>
    Comma,
}

/// <summary>
/// Settles what a file leaves open. Whatever is not set is worked out from the file.
/// Messages name these by their command-line options.
/// </summary>
public sealed record ReadOptions
{
    /// <summary>Whether the first line after any title names the columns (<c>--header yes|no</c>).</summary>
    public bool? Header { get; init; }

    /// <summary>Table or triplets (<c>--layout table|triplets</c>).</summary>
    public Layout? Layout { get; init; }

    /// <summary>Further spellings of a gap, such as -999, or NAME=TOKEN for one column (<c>--missing</c>).</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];

    /// <summary>The variable of a .mat or .npz file (<c>--var</c>).</summary>
    public string? Variable { get; init; }

    /// <summary>The sheet of a workbook, by name or 1-based position (<c>--sheet</c>).</summary>
    public string? Sheet { get; init; }

    /// <summary>
    /// Columns to leave out of the matrix and give back unchanged, by name or 1-based position (<c>--label-column</c>).
    /// </summary>
    public IReadOnlyList<string> LabelColumns { get; init; } = [];

    /// <summary>The name or code page of the text's encoding, such as windows-1251 (<c>--encoding</c>).</summary>
    public string? Encoding { get; init; }

    /// <summary>
    /// What separates fields: one ASCII character, <c>::</c>, or comma, semicolon, tab or space (<c>--delimiter</c>).
    /// </summary>
    public string? Delimiter { get; init; }

    /// <summary>The decimal mark (<c>--decimal point|comma</c>).</summary>
    public DecimalMark? DecimalMark { get; init; }

    /// <summary>
    /// How many lines, blank ones included, stand above the header or the data (<c>--title-lines</c>).
    /// </summary>
    public int? TitleLines { get; init; }

    /// <summary>The columns of a model. A file that has them is a table, whatever else it looks like.</summary>
    internal IReadOnlyList<string>? ExpectedColumns { get; init; }

    /// <summary>Whether a complex matrix is read, in its stacked form, rather than refused.</summary>
    internal bool TakesComplex { get; init; }

    /// <summary>Whether each line is a step in time, so that in a lone column a blank one is a gap.</summary>
    internal bool IsSeries { get; init; }
}
