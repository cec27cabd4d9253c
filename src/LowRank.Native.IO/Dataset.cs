using System.Collections;
using System.Globalization;
using LowRank.Native.Columns;
using LowRank.Native.IO.Tables;
using LowRank.Native.Operators;

namespace LowRank.Native.IO;

/// <summary>A matrix read from a file, with what is needed to give it back in the same form.</summary>
public sealed class Dataset
{
    internal Dataset(
        KnownCells cells,
        Remarks remarks,
        IReadOnlyList<string>? rowLabels = null,
        IReadOnlyList<string>? columnLabels = null
    )
    {
        Cells = cells;
        Notes = remarks.Notes;
        Warnings = remarks.Warnings;
        HasRowLabels = rowLabels is not null;
        HasColumnLabels = columnLabels is not null;
        RowIds = rowLabels ?? new Positions(cells.Rows);
        ColumnIds = columnLabels ?? new Positions(cells.Columns);
        if (cells.FirstConflict is var (row, column))
        {
            remarks.Warn(
                $"{Remarks.Count(cells.ConflictCount, "cell")} given more than once with different values, "
                    + $"and averaged; "
                    + $"the first is row {Remarks.Quote(RowIds[row])}, column {Remarks.Quote(ColumnIds[column])}"
            );
        }
    }

    /// <summary>The known cells.</summary>
    public KnownCells Cells { get; }

    /// <summary>
    /// A distinct id for each row: the first label column whose labels all differ; failing that, the row's labels
    /// joined by " | "; failing that, its 1-based position.
    /// </summary>
    public IReadOnlyList<string> RowIds { get; }

    /// <summary>
    /// A distinct id for each column: its name (a repeated name gains .1, .2 and so on), or else its 1-based position.
    /// </summary>
    public IReadOnlyList<string> ColumnIds { get; }

    /// <summary>Whether <see cref="RowIds"/> are labels from the file, not positions.</summary>
    public bool HasRowLabels { get; }

    /// <summary>Whether <see cref="ColumnIds"/> are labels from the file, not positions.</summary>
    public bool HasColumnLabels { get; }

    /// <summary>
    /// Whether the file listed only the known cells, where a table or an array has a place for every cell.
    /// </summary>
    public bool IsSparse { get; internal init; }

    /// <summary>How the file was understood, in whole sentences.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>What the user should check, in whole sentences.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>
    /// A table's columns of a few words that repeat, or of TRUE and FALSE, for <c>FitOptions.Categories</c>.
    /// </summary>
    public IReadOnlyList<Category> Categories =>
        field ??= [
            .. (Table?.TextColumns ?? [])
                .Where(column => column.IsCategory)
                .DistinctBy(column => column.Name)
                .Select(column => column.Values!),
        ];

    /// <summary>The table as it was typed, if the file was one.</summary>
    internal TypedTable? Table { get; init; }

    /// <summary>What the triplets' header called the row ids.</summary>
    internal string RowIdName { get; init; } = "";

    /// <summary>The columns of the matrix that a <see cref="ColumnPattern"/> names.</summary>
    internal int[] FindColumns(string pattern) =>
        Table is { } table
            ?
            [
                .. ColumnPattern
                    .Find(pattern, table.Outline.Names ?? [], table.Width)
                    .Select(table.MatrixColumnOf)
                    .Where(column => column >= 0),
            ]
            : ColumnPattern.Find(pattern, ColumnIds, Cells.Columns);

    private sealed class Positions(int count) : IReadOnlyList<string>
    {
        public int Count => count;

        public string this[int index] =>
            (uint)index < (uint)count
                ? (index + 1).ToString(CultureInfo.InvariantCulture)
                : throw new ArgumentOutOfRangeException(nameof(index));

        public IEnumerator<string> GetEnumerator() =>
            Enumerable.Range(0, count).Select(index => this[index]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
