namespace LowRank.Native.IO.Tables;

/// <summary>A table as it was typed, and where the matrix lies in it.</summary>
/// <param name="Outline">The text and its dialect.</param>
/// <param name="RowStarts">Where each row of the matrix starts in the text.</param>
/// <param name="MatrixColumns">For each field of a row, its column in the matrix, or -1 for a label.</param>
internal sealed record TypedTable(Outline Outline, List<int> RowStarts, int[] MatrixColumns)
{
    /// <summary>The fields that hold labels.</summary>
    public required IReadOnlyList<int> LabelFields { get; init; }

    public TextColumn[] TextColumns => field ??= TextColumn.Read(Outline, RowStarts, LabelFields);

    public int Width => MatrixColumns.Length;

    /// <summary>The rows and the lines above them.</summary>
    public int RecordCount => RowStarts.Count + (int)Outline.Text.LineAt(Outline.DataStart) - 1;

    public int MatrixColumnOf(int field) => field < MatrixColumns.Length ? MatrixColumns[field] : -1;

    /// <summary>The columns of the matrix whose numbers are typed as codes are, such as 02139.</summary>
    public IEnumerable<int> ZeroPaddedColumns() =>
        Enumerable
            .Range(0, Width)
            .Where(position => MatrixColumns[position] >= 0 && IsZeroPadded(Outline, position))
            .Select(MatrixColumnOf);

    public static bool IsZeroPadded(Outline outline, int position) =>
        outline.DataSample.Exists(record =>
            position < record.Length && IsZeroPadded(outline.Text.Content(record[position]))
        );

    public static bool IsZeroPadded(ReadOnlySpan<byte> content) =>
        content is [(byte)'0', _, _, _, ..] && !content.ContainsAnyExceptInRange((byte)'0', (byte)'9');
}
