using System.Runtime.InteropServices;
using LowRank.Native.Interop;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Parses one thread's share of the triplets, with its own numbering of the ids.</summary>
internal sealed class TripletScan(Outline outline, TripletColumns at, bool isCertain)
{
    public const string AsTable = "if this is a table, give --layout table";

    private readonly DelimitedText text = outline.Text;
    private readonly List<int> rows = [];
    private readonly List<int> columns = [];
    private readonly List<double> values = [];

    public IdIndex RowIds { get; } = new(outline.Text);

    public IdIndex ColumnIds { get; } = new(outline.Text);

    public int Count => values.Count;

    public bool HasGap { get; private set; }

    public bool HasEmptyRow { get; private set; }

    /// <summary>Whether it stopped at a gap or an uneven line, which make the file a table.</summary>
    public bool FoundTable { get; private set; }

    public void Read(int start, int end)
    {
        int capacity = Math.Min(1 + text.Span[start..end].Count((byte)'\n'), (end - start) / "1,1,1\n".Length);
        rows.Capacity = capacity;
        columns.Capacity = capacity;
        values.Capacity = capacity;
        List<Field> fields = [];
        for (int position = text.SkipBlankLines(start); position < end && !FoundTable; )
        {
            int lineEnd = text.Split(position, fields);
            FoundTable = !outline.IsAside(position, lineEnd, fields) && !TryAdd(CollectionsMarshal.AsSpan(fields));
            position = text.SkipBlankLines(lineEnd);
        }
    }

    /// <summary>Hands the cells over, and gives their memory back.</summary>
    public void AddTo(CellCollector cells, int[] rowNumbers, int[] columnNumbers)
    {
        foreach (ref int row in CollectionsMarshal.AsSpan(rows))
            row = rowNumbers[row];
        foreach (ref int column in CollectionsMarshal.AsSpan(columns))
            column = columnNumbers[column];
        cells.Add(
            CollectionsMarshal.AsSpan(rows),
            CollectionsMarshal.AsSpan(columns),
            CollectionsMarshal.AsSpan(values)
        );
        HugePages.Release(CollectionsMarshal.AsSpan(rows));
        HugePages.Release(CollectionsMarshal.AsSpan(columns));
        HugePages.Release(CollectionsMarshal.AsSpan(values));
    }

    private bool TryAdd(ReadOnlySpan<Field> record)
    {
        if (text.AreEmpty(record))
        {
            HasEmptyRow = true;
            return true;
        }
        int width = at.Used[^1] + 1;
        int widest = isCertain ? outline.Names?.Length ?? outline.Width : width;
        if (record.Length < width || (record.Length > widest && !text.AreEmpty(record[widest..])))
            return isCertain ? throw outline.BadWidth(record[0].Start, record.Length, width) : false;
        var kind = at.ValueOf(record, out double value);
        if (!isCertain && (kind == CellKind.Gap || HasGapBesideValue(record)))
            return false;
        if (
            !isCertain
            && kind == CellKind.Word
            && MarkedNumber.Parse(text.Content(record[at.Value]), outline.Parser, out _) != Mark.None
        )
        {
            return false;
        }
        if (kind is CellKind.Word or CellKind.BadNumber)
            throw outline.BadCell(record[at.Value], at.Value, AsTable);
        if (text.IsEmpty(record[at.Row]) || text.IsEmpty(record[at.Column]))
            throw Limits.Refusal(text.Place(record[0].Start), $"an id is empty; {AsTable}");
        HasGap |= kind == CellKind.Gap;
        int row = at.RowKeys.Length > 1 ? RowIds.IndexOf(at.RowIdOf([.. record])) : RowIds.IndexOf(record[at.Row]);
        int column = ColumnIds.IndexOf(record[at.Column]);
        if (kind == CellKind.Number)
        {
            rows.Add(row);
            columns.Add(column);
            values.Add(value);
        }

        return true;
    }

    private bool HasGapBesideValue(ReadOnlySpan<Field> record)
    {
        foreach (int column in at.Used)
        {
            var content = text.Content(record[column]);
            bool isPlainNumber =
                content is [>= (byte)'0' and <= (byte)'9', ..] && !outline.ParserOf(column).HasMissingNumbers;

            if (column == at.Value || isPlainNumber)
                continue;
            if (content.IsEmpty)
                return true;
            // Among names, NA is a name.
            if (
                !outline.HoldsWords(column)
                && (
                    content is [(byte)'<' or (byte)'>', ..]
                    || outline.ParserOf(column).Parse(content, out _) == CellKind.Gap
                )
            )
            {
                return true;
            }
        }

        return false;
    }
}
