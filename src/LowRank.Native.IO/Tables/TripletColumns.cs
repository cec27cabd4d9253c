using LowRank.Native.Columns;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>
/// Which columns would hold the row id, the column id and the value, and how much the file looks like triplets.
/// </summary>
internal sealed class TripletColumns
{
    private readonly Outline outline;

    public TripletColumns(Outline outline)
    {
        this.outline = outline;

        // A margin and trailing separators make blank columns, which do not count.
        int first = 0;
        int end = outline.Width;
        while (outline.Names is not null && first < end && IsBlank(first))
            first++;
        if (end > first && IsBlank(end - 1))
            end--;
        List<int> ids = [];
        List<int> values = [];
        for (int column = first; column < end; column++)
        {
            if (outline.IsLeftOut[column])
                continue;
            Used.Add(column);
            string name = outline.NameOf(column);
            if (ColumnNames.IsId(name))
                ids.Add(column);
            else if (name.ToUpperInvariant() is "RATING" or "VALUE")
                values.Add(column);
        }

        bool namesTwoIds = ids.Count == 2 && values is [int named] && !outline.HoldsWords(named);
        if (!namesTwoIds && LongColumns.Find(outline, Used) is { } keyed)
        {
            (RowKeys, Column, Value) = keyed;
            Row = RowKeys[0];
            AreNamed = true;
            return;
        }
        if (ids is [int row, int other] && values is [int value] && namesTwoIds)
        {
            Row = row;
            Column = other;
            Value = value;
            AreNamed = Used.Count <= 4 || outline.NameOf(value).Equals("rating", StringComparison.OrdinalIgnoreCase);
        }
        else if (Used.Count >= 3)
        {
            Row = Used[0];
            Column = Used[1];
            Value = Used[2];
        }
    }

    /// <summary>The columns that are neither blank nor left out.</summary>
    public List<int> Used { get; } = [];

    public int Row { get; }

    /// <summary>The fields of a row's id, if it has several.</summary>
    public int[] RowKeys { get; } = [];

    public int Column { get; }

    public int Value { get; }

    /// <summary>Whether the header and the lines leave no doubt, as userId, movieId, rating does.</summary>
    public bool AreNamed { get; }

    public bool HaveTheShape => Used.Count is 3 or 4 && !outline.HoldsWords(Value);

    public bool HoldIds => HoldsIds(Row) && HoldsIds(Column);

    ///
    public string RowIdOf(Field[] record) =>
        RowKeys.Length > 1
            ? string.Join(" | ", RowKeys.Select(key => outline.Text.TextOf(record[key])))
            : outline.Text.TextOf(record[Row]);

    public CellKind ValueOf(ReadOnlySpan<Field> record, out double value)
    {
        var content = outline.Text.Content(record[Value]);
        var kind = outline.ParserOf(Value).Parse(content, out value);
        return
            kind == CellKind.Word
            && AreNamed
            && MarkedNumber.Parse(content, outline.ParserOf(Value), out value) == Mark.Flag
            ? CellKind.Number
            : kind;
    }

    /// <summary>Whether the first lines hold two ids and a number, with ids that repeat and pairs that do not.
    /// </summary>
    public bool LookLikeTriplets()
    {
        if (!HaveTheShape || !HoldIds)
            return false;
        HashSet<string> rows = [];
        HashSet<string> columns = [];
        HashSet<string> pairs = [];
        var records = FilledRecords();
        foreach (var record in records)
        {
            string row = outline.Text.TextOf(record[Row]);
            string column = outline.Text.TextOf(record[Column]);
            rows.Add(row);
            columns.Add(column);
            pairs.Add($"{row}\0{column}");
        }

        return records.Count > 2
            && pairs.Count >= 0.9 * records.Count
            && Math.Min(rows.Count, columns.Count) <= 0.9 * records.Count;
    }

    private List<Field[]> FilledRecords() => outline.DataSample.FindAll(record => !outline.Text.AreEmpty(record));

    private bool IsBlank(int column) => outline.NameOf(column).Length == 0 && outline.IsEmptyInSample(column);

    private bool HoldsIds(int column) =>
        FilledRecords()
            .TrueForAll(record =>
                column < record.Length
                && outline.Parser.Parse(outline.Text.Content(record[column]), out double value) switch
                {
                    CellKind.Number => double.IsInteger(value),
                    CellKind.Gap => outline.HoldsWords(column),
                    _ => true,
                }
            );
}
