using System.Collections;
using System.Globalization;
using LowRank.Native.Columns;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Tables;
using LowRank.Native.Matrices;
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

    /// <summary>The lines as they were typed, if the file was a long table with gaps.</summary>
    internal LongTable? Long { get; init; }

    /// <summary>The gaps that were typed as limits, by row.</summary>
    internal ILookup<int, CensoredCell>? Censored { get; init; }

    /// <summary>What the triplets' header called the row ids.</summary>
    internal string RowIdName { get; init; } = "";

    /// <summary>Whether the cells are the <see cref="Matrices.Stacked"/> form of complex ones.</summary>
    internal bool IsComplex { get; init; }

    /// <summary>Moves a filled row within the limits that its gaps were typed as, such as &lt;0.5.</summary>
    public void KeepLimits(int row, Span<double> filled)
    {
        foreach (var cell in Censored?[row] ?? [])
            filled[cell.Column] = cell.Keep(filled[cell.Column]);
    }

    /// <summary>
    /// A sparse matrix without its empty lines, if there are millions of them. The others' positions become their ids.
    /// </summary>
    internal Dataset WithoutEmptyLines()
    {
        const int Millions = 4_000_000;
        bool isMostlyEmpty =
            Math.Max(Cells.Rows, Cells.Columns) > Millions + 4L * Cells.Count
            && (long)Cells.Rows * Cells.Columns > Limits.MaxDensifiedCells;
        if (!IsSparse || IsComplex || HasRowLabels || !isMostlyEmpty || Cells.Count == 0)
            return this;
        int[] rows = Execution.Arrays.IndicesWhere(Cells.Rows, row => Cells.Pattern.CountIn(row) > 0);
        int[] indices = Cells.Pattern.Indices[..Cells.Count];
        int[] columns = [.. indices.Distinct().Order()];
        int[] starts = [.. rows.Select(row => Cells.Pattern.Starts[row]), Cells.Count];
        var pattern = new CellPattern(
            starts,
            Array.ConvertAll(indices, column => Array.BinarySearch(columns, column)),
            columns.Length
        );
        var remarks = new Remarks("The matrix");
        remarks.Note(
            $"only the {Remarks.Count(rows.Length, "row")} and {Remarks.Count(columns.Length, "column")} "
                + $"that hold a cell are fitted, with their positions as their ids"
        );
        return new(
            new(pattern, Cells.Values.ToArray()),
            remarks,
            Array.ConvertAll(rows, row => RowIds[row]),
            Array.ConvertAll(columns, column => ColumnIds[column])
        )
        {
            IsSparse = true,
        };
    }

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
