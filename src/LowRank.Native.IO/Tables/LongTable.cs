using LowRank.Native.IO.Text;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.IO.Tables;

/// <summary>
/// A long table with gaps in its value, which comes back as it was typed: a table of that one column.
/// </summary>
internal sealed class LongTable(Outline outline, TripletColumns at)
{
    /// <summary>Writes it with the values of the matrix. Each row of that is asked for once, and in order.</summary>
    public void Write(OutputFile output, Dataset data, RowReader readRow, WriteOptions options)
    {
        var rows = data.RowIds.Index().ToDictionary(row => row.Item, row => row.Index);
        var columns = data.ColumnIds.Index().ToDictionary(column => column.Item, column => column.Index);
        var text = outline.Text;
        List<int> starts = [];
        List<double> values = [];
        List<int> knownStarts = [0];
        var wanted = new List<(int Line, int Column)>?[data.Cells.Rows];
        List<Field> fields = [];
        for (int start = outline.DataStart, end; start < text.Length; start = text.SkipBlankLines(end))
        {
            end = text.Split(start, fields);
            Field[] record = [.. fields];
            if (
                record.Length <= at.Used[^1]
                || !rows.TryGetValue(at.RowIdOf(record), out int row)
                || !columns.TryGetValue(text.TextOf(record[at.Column]), out int column)
            )
            {
                continue;
            }
            bool isKnown = at.ValueOf(record, out double value) == CellKind.Number;
            if (!isKnown || options.ReplaceKnown)
                (wanted[row] ??= []).Add((starts.Count, column));
            starts.Add(start);
            values.Add(value);
            knownStarts.Add(knownStarts[^1] + (isKnown ? 1 : 0));
        }

        double[] knownValues = [.. values.Where((_, line) => knownStarts[line + 1] > knownStarts[line])];
        double[] whole = new double[data.Cells.Columns];
        for (int row = 0; row < wanted.Length; row++)
        {
            readRow(row, whole);
            wanted[row]?.ForEach(cell => values[cell.Line] = whole[cell.Column]);
        }

        var known = new KnownCells(new CellPattern([.. knownStarts], new int[knownValues.Length], 1), knownValues);
        var table = new TypedTable(
            outline,
            starts,
            Execution.Arrays.Tabulate(outline.Width, field => field == at.Value ? 0 : -1)
        )
        {
            LabelFields = [],
        };
        new TypedTableWriter(table, known, (line, destination) => destination[0] = values[line], options).Write(output);
    }
}
