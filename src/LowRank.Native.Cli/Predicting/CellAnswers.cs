using LowRank.Native.Cli.Running;
using LowRank.Native.Execution;
using LowRank.Native.IO;
using LowRank.Native.Models;

namespace LowRank.Native.Cli.Predicting;

/// <summary>The output of predict --at and --top: one line for each cell.</summary>
internal sealed class CellAnswers(LowRankModel model, Terminal terminal, Outputs outputs, string path)
{
    // How much a core answers before it hands over to the writer.
    private const int RowsAtOnce = 240;
    private const int CellsAtOnce = 20_000;

    private readonly Lazy<FallbackSpread> spread = new(() => new(model, model.TrustedCells!));

    private string[] Header =>
        model.HasDeviations ? ["row", "column", "value", "fallback", "std"] : ["row", "column", "value", "fallback"];

    public void WriteAsked(string pairsPath, ReadOptions options)
    {
        var asked = DataFile.ReadPairs(
            pairsPath,
            options,
            id => model.RowIndex.Find(id) != IdIndex.Absent,
            id => model.ColumnIndex.Find(id) != IdIndex.Absent
        );
        terminal.Relay(asked.Notes, asked.Warnings);
        var pairs = asked.Pairs;
        outputs.Check(() => DataFile.CheckRecordOutput(path, pairs.Count));
        int[] rows = [.. pairs.Select(pair => model.IndexOfRow(pair.Row))];
        int[] columns = [.. pairs.Select(pair => model.IndexOfColumn(pair.Column))];

        // A row is conditioned on its known cells once, however many of its cells are asked for.
        double[] deviations = new double[pairs.Count];
        foreach (var row in Enumerable.Range(0, pairs.Count).GroupBy(place => rows[place]))
        {
            foreach (var (place, deviation) in row.Zip(Deviations(row.Key, [.. row.Select(place => columns[place])])))
                deviations[place] = deviation;
        }

        Prediction[] answers = [.. rows.Zip(columns, model.PredictOrFallBack)];
        outputs.WriteRecords(
            path,
            Header,
            pairs.Select((pair, place) => Record(pair.Row, pair.Column, answers[place], deviations[place]))
        );
        if (answers.Count(answer => answer.IsFallback) is > 0 and int fallbacks)
        {
            string[] unknownRows =
            [
                .. pairs
                    .Where((_, place) => rows[place] < 0 || model.IsEmptyRow(rows[place]))
                    .Select(pair => pair.Row)
                    .Distinct(),
            ];
            string[] unknownColumns =
            [
                .. pairs
                    .Where((_, place) => columns[place] < 0 || model.IsEmptyColumn(columns[place]))
                    .Select(pair => pair.Column)
                    .Distinct(),
            ];
            WarnOfFallbacks(fallbacks, unknownRows, unknownColumns);
        }

        terminal.Say($"Predicted {Wording.Count(pairs.Count, "cell")}.");
    }

    /// <summary>
    /// For complex numbers, distances and series, where an average line is no answer for an unknown one.
    /// </summary>
    public void WriteFitted(string pairsPath, ReadOptions options)
    {
        int parts = model.Parts.IsComplex ? 2 : 1;
        var rowIndex = parts == 1 ? model.RowIndex : new(null, model.Rows / 2, "row");
        var asked = DataFile.ReadPairs(
            pairsPath,
            options,
            id => rowIndex.Find(id) != IdIndex.Absent,
            id => model.ColumnIndex.Find(id) != IdIndex.Absent
        );
        terminal.Relay(asked.Notes, asked.Warnings);
        int unknown = 0;
        string[] header = parts == 1 ? ["row", "column", "value"] : ["row", "column", "real", "imaginary"];
        outputs.WriteRecords(path, header, asked.Pairs.Select(pair => Answer(pair.Row, pair.Column)));
        if (unknown > 0)
        {
            terminal.Warn(
                $"The model knows nothing of the row or the column of {Wording.Count(unknown, "cell")}, left empty."
            );
        }

        terminal.Say($"Predicted {Wording.Count(asked.Pairs.Count - unknown, "cell")}.");

        RecordField[] Answer(string rowId, string columnId)
        {
            var (row, column) = (parts * rowIndex.IndexOf(rowId), model.IndexOfColumn(columnId));
            bool isKnown = KnowsRow(row) && KnowsColumn(column);
            unknown += isKnown ? 0 : 1;
            return
            [
                rowId,
                columnId,
                .. Arrays.Tabulate(parts, part => new RecordField(
                    isKnown ? model.Predict(row + part, column) : double.NaN
                )),
            ];
        }
    }

    public void WriteTop(int count)
    {
        outputs.Check(() => DataFile.CheckRecordOutput(path, (long)model.Rows * Math.Min(count, model.Columns)));
        List<string> emptyRows = [];
        long listed = 0;
        long fallbacks = 0;
        outputs.WriteRecords(path, Header, Records());
        if (fallbacks > 0)
            WarnOfFallbacks(fallbacks, emptyRows, []);
        if (model.KnownCells is { Values: [var first, _, ..] values } && !values.ContainsAnyExcept(first))
        {
            terminal.Warn(
                "The values that the model was fitted to are all equal, so the order of the columns means nothing."
            );
        }
        terminal.Say(
            $"Listed {Wording.Count(listed, "cell")}: up to {count:N0} for each of {Wording.Count(model.Rows, "row")}."
        );

        IEnumerable<RecordField[]> Records()
        {
            int runLength = (int)Math.Clamp(CellsAtOnce / Math.Clamp(count, 1, model.Columns), 1, RowsAtOnce);
            var runs = Pipeline.InOrder(model.Rows, runLength, (first, rows) => TopRecords(first, rows, count));
            foreach (var (row, records) in runs.SelectMany(run => run).Index())
            {
                listed += records.Length;
                if (model.IsEmptyRow(row))
                {
                    emptyRows.Add(model.RowIds[row]);
                    fallbacks += records.Length;
                }

                foreach (var record in records)
                    yield return record;
            }
        }
    }

    private RecordField[][][] TopRecords(int firstRow, int rows, int count)
    {
        var tops = model.TopColumns.Of(firstRow, rows, count);
        return Arrays.Tabulate(rows, line => RecordsOf(firstRow + line, tops[line]));
    }

    private RecordField[][] RecordsOf(int row, RankedColumn[] best)
    {
        double[] deviations = Deviations(row, Array.ConvertAll(best, ranked => ranked.Column));
        return Arrays.Tabulate(best.Length, place =>
            Record(
                model.RowIds[row],
                model.ColumnIds[best[place].Column],
                new(best[place].Value, model.IsEmptyRow(row)),
                deviations[place]
            )
        );
    }

    private RecordField[] Record(string row, string column, Prediction answer, double deviation)
    {
        int fallback = answer.IsFallback ? 1 : 0;
        return model.HasDeviations
            ? [row, column, answer.Value, fallback, deviation]
            : [row, column, answer.Value, fallback];
    }

    /// <summary>
    /// NaN for a cell that the fit has seen, since that is no prediction whose error the model can judge.
    /// </summary>
    private double[] Deviations(int row, int[] columns)
    {
        int[] unseen = UnseenColumns(row, columns);
        double[] ofUnseen = new double[unseen.Length];
        if (unseen.Length > 0)
            model.Predictor.Deviations(row, unseen, ofUnseen);
        return Array.ConvertAll(columns, column =>
            Array.BinarySearch(unseen, column) is >= 0 and int place ? ofUnseen[place] : FallbackDeviation(row, column)
        );
    }

    private int[] UnseenColumns(int row, int[] columns)
    {
        if (!KnowsRow(row) || model.KnownCells is not { } known)
            return [];
        int[] sorted = [.. columns];
        Array.Sort(sorted);
        int count = 0;
        foreach (int column in sorted)
        {
            bool isNew = count == 0 || sorted[count - 1] != column;
            if (isNew && KnowsColumn(column) && known.ColumnsIn(row).BinarySearch(column) < 0)
                sorted[count++] = column;
        }

        return sorted[..count];
    }

    private bool KnowsRow(int row) => row >= 0 && !model.IsEmptyRow(row);

    private bool KnowsColumn(int column) => column >= 0 && !model.IsEmptyColumn(column);

    private double FallbackDeviation(int row, int column)
    {
        bool hasRow = KnowsRow(row);
        bool hasColumn = KnowsColumn(column);
        if ((hasRow && hasColumn) || model.KnownCells is not { Count: > 0 })
            return double.NaN;
        return spread.Value.Of(hasRow, hasColumn ? column : null);
    }

    private void WarnOfFallbacks(long count, IReadOnlyCollection<string> rows, IReadOnlyCollection<string> columns)
    {
        string[] sides = [Side("row", rows), Side("column", columns)];
        terminal.Warn(
            $"The model knows nothing of {string.Join(", or of ", sides.Where(side => side.Length > 0))}. "
                + $"For {Wording.Count(count, "cell")} the answer is that of an average row or column, "
                + $"marked 1 in the fallback column."
        );

        static string Side(string noun, IReadOnlyCollection<string> ids) =>
            ids.Count == 0 ? "" : $"{noun}{(ids.Count > 1 ? "s" : "")} {Wording.List(ids)}";
    }
}
