using System.Runtime.InteropServices;
using LowRank.Native.IO.Text;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.IO.Tables;

/// <summary>What one column of a table turned out to hold.</summary>
internal struct ColumnTally
{
    public int Numbers;
    public int Words;
    public int BadNumbers;

    /// <summary>Of the words, those that are numbers with a flag.</summary>
    public int Flagged;

    /// <summary>Of the words, those that give a limit.</summary>
    public int Censored;

    /// <summary>Of the numbers, those that are digits alone and stored as text.</summary>
    public int DigitsAsText;

    /// <summary>Whether any of its fields has anything in it.</summary>
    public bool IsUsed;

    /// <summary>The first that is no marked number, if there is one.</summary>
    public Field FirstWord;
    public Field FirstBadNumber;

    public readonly int PlainWords => Words - Flagged - Censored;

    public void Add(in ColumnTally later)
    {
        FirstWord = PlainWords > 0 || (Words > 0 && later.PlainWords == 0) ? FirstWord : later.FirstWord;
        Flagged += later.Flagged;
        Censored += later.Censored;
        DigitsAsText += later.DigitsAsText;
        FirstBadNumber = BadNumbers > 0 ? FirstBadNumber : later.FirstBadNumber;
        Numbers += later.Numbers;
        Words += later.Words;
        BadNumbers += later.BadNumbers;
        IsUsed |= later.IsUsed;
    }
}

/// <summary>Parses every cell of a table once, in parallel, before it is known which columns are labels.</summary>
internal sealed class TableScan
{
    private const int CellsPerBlock = 1 << 16;

    private readonly Outline outline;
    private readonly List<int> rowStarts;
    private readonly int[] starts;
    private readonly Part[] parts;

    public TableScan(Outline outline, List<int> rowStarts)
    {
        this.outline = outline;
        this.rowStarts = rowStarts;
        starts = new int[rowStarts.Count + 1];
        parts = new Part[Workers.CountFor(outline.Text.Length)];
        Workers.Run(parts.Length, Scan);
        Columns = parts[0].Columns;
        FewestFields = parts[0].FewestFields;
        foreach (var part in parts.AsSpan(1))
        {
            FewestFields = Math.Min(FewestFields, part.FewestFields);
            parts[0].Blocks.AddRange(part.Blocks);
            for (int column = 0; column < Columns.Length; column++)
                Columns[column].Add(part.Columns[column]);
        }
    }

    public ColumnTally[] Columns { get; }

    public int FewestFields { get; }

    /// <summary>
    /// Gathers the numbers of the chosen columns.
    /// <paramref name="matrixColumns"/> has each field's column in the matrix, or -1.
    /// </summary>
    public KnownCells ToCells(int[] matrixColumns, int width)
    {
        int count = 0;
        int kept = 0;
        int row = 0;
        for (int column = 0; column < Columns.Length; column++)
            count += matrixColumns[column] < 0 ? 0 : Columns[column].Numbers + Columns[column].Flagged;
        int[] indices = GC.AllocateUninitializedArray<int>(count);
        double[] values = GC.AllocateUninitializedArray<double>(count);
        foreach (var (fields, numbers, endRow) in parts[0].Blocks)
        {
            int seen = 0;
            for (; row < endRow; row++)
            {
                // The scan left each row's count where its end belongs.
                int end = seen + starts[row + 1];
                for (; seen < end; seen++)
                {
                    int column = matrixColumns[fields[seen]];
                    if (column < 0)
                        continue;
                    indices[kept] = column;
                    values[kept] = numbers[seen];
                    kept++;
                }
                starts[row + 1] = kept;
            }
        }

        return new(new CellPattern(starts, indices, width), values);
    }

    /// <summary>The limits in the chosen columns, by row.</summary>
    public ILookup<int, CensoredCell>? Censored(int[] matrixColumns) =>
        Array.TrueForAll(parts, part => part.Censored.Count == 0)
            ? null
            : parts
                .SelectMany(part => part.Censored)
                .Where(cell => matrixColumns[cell.Cell.Column] >= 0)
                .ToLookup(cell => cell.Row, cell => cell.Cell with { Column = matrixColumns[cell.Cell.Column] });

    private void Scan(int index)
    {
        var part = new Part(new ColumnTally[outline.Width]);
        parts[index] = part;
        var text = outline.Text;

        List<Field> fields = [];
        List<int> columns = [];
        List<double> values = [];
        int firstRow = (int)((long)rowStarts.Count * index / parts.Length);
        int endRow = (int)((long)rowStarts.Count * (index + 1) / parts.Length);
        for (int row = firstRow; row < endRow; row++)
        {
            text.Split(rowStarts[row], fields);
            part.FewestFields = Math.Min(part.FewestFields, fields.Count);
            int before = values.Count;
            var record = CollectionsMarshal.AsSpan(fields);
            for (int column = 0; column < record.Length; column++)
            {
                var content = text.Content(record[column]);
                if (content.IsEmpty)
                    continue;
                if (column >= outline.Width)
                    throw outline.BadWidth(rowStarts[row], record.Length, outline.Width);
                ref var tally = ref part.Columns[column];
                tally.IsUsed = true;
                double value = 0;
                switch (outline.IsLeftOut[column] ? CellKind.Gap : outline.ParserOf(column).Parse(content, out value))
                {
                    case CellKind.Number:
                        tally.Numbers++;
                        tally.DigitsAsText +=
                            text.IsSheet
                            && text.IsQuoted(record[column])
                            && !content.ContainsAnyExceptInRange((byte)'0', (byte)'9')
                                ? 1
                                : 0;
                        columns.Add(column);
                        values.Add(value);
                        break;
                    case CellKind.Word:
                        var mark = MarkedNumber.Parse(content, outline.ParserOf(column), out value);
                        if (tally.Words == 0 || (mark == Mark.None && tally.PlainWords == 0))
                            tally.FirstWord = record[column];
                        tally.Words++;
                        if (mark == Mark.Flag)
                        {
                            tally.Flagged++;
                            columns.Add(column);
                            values.Add(value);
                        }
                        else if (mark != Mark.None)
                        {
                            tally.Censored++;
                            part.Censored.Add((row, new(column, value, mark == Mark.Below)));
                        }
                        break;
                    case CellKind.BadNumber:
                        if (tally.BadNumbers == 0)
                            tally.FirstBadNumber = record[column];
                        tally.BadNumbers++;
                        break;
                }
            }

            starts[row + 1] = values.Count - before;
            if (values.Count >= CellsPerBlock || row == endRow - 1)
            {
                part.Blocks.Add(new([.. columns], [.. values], row + 1));
                columns.Clear();
                values.Clear();
            }
        }
    }

    private sealed record Block(int[] Fields, double[] Numbers, int EndRow);

    private sealed record Part(ColumnTally[] Columns)
    {
        public List<Block> Blocks { get; } = [];

        public List<(int Row, CensoredCell Cell)> Censored { get; } = [];

        public int FewestFields { get; set; } = int.MaxValue;
    }
}
