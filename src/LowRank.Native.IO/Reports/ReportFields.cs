using System.Text.Json;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Models;

namespace LowRank.Native.IO.Reports;

/// <summary>The fields of a report that belong to a completion, and to a recovery.</summary>
internal static class ReportFields
{
    // So many columns hold one quantity, and have too few held-out cells each to say more than the whole does.
    private const int MostReported = 2000;

    public static void AddMeasurements(Utf8JsonWriter json, LowRankModel model, int count)
    {
        json.WriteNumbers("shape", [model.Complex?.Rows ?? model.Rows, model.Columns]);
        json.WriteNumber("measurements", count);
        json.WriteNumbers("singular_values", model.Spectrum);
    }

    public static void AddCells(
        Utf8JsonWriter json,
        Outcome outcome,
        LowRankModel? model,
        (int Rows, int Columns) shape,
        (long Known, long Filled, long Empty) cells
    )
    {
        json.WriteNumbers("shape", [shape.Rows, shape.Columns]);
        json.WriteNumber("known_cells", cells.Known);
        json.WriteNumber("filled_cells", cells.Filled);
        json.WriteNumber("empty_cells", cells.Empty);
        if (model is not null)
        {
            json.WriteNumbers(
                "singular_values",
                model.Spectrum[..Math.Min(outcome.Result.Rank, model.Spectrum.Length)]
            );
        }
        if (outcome.Columns is var (ofColumns, isSymmetric))
            AddColumns(json, ofColumns, isSymmetric);
    }

    /// <summary>Only a column with gaps has limits and errors that matter.</summary>
    public static int[] FilledColumns(LowRankModel model) =>
        Execution.Arrays.IndicesWhere(model.Columns, column => IsFilled(model, column));

    /// <summary>The cells that stay empty because their row or column has nothing known.</summary>
    public static long CountEmptyCells(LowRankModel model)
    {
        long rows = 0;
        long columns = 0;
        for (int row = 0; row < model.Rows; row++)
            rows += model.IsEmptyRow(row) ? 0 : 1;
        for (int column = 0; column < model.Columns; column++)
            columns += model.IsEmptyColumn(column) ? 0 : 1;

        // Ids and codes for a gap are known cells in lines that are otherwise empty.
        var known = model.KnownCells;
        int unusable = model.Parts.SetAside.Count(cell =>
            model.IsEmptyRow(known!.Pattern.LineOf(cell)) || model.IsEmptyColumn(known.Pattern.Indices[cell])
        );
        return ((long)model.Rows * model.Columns - rows * columns - unusable) / (model.Parts.IsComplex ? 2 : 1);
    }

    private static bool IsFilled(LowRankModel model, int column) =>
        !model.IsEmptyColumn(column) && model.KnownCells?.Pattern.PositionCounts[column] != model.Rows;

    private static void AddColumns(Utf8JsonWriter json, LowRankModel model, bool isSymmetric)
    {
        json.WriteString("structure", isSymmetric ? "symmetric" : "general");
        if (model.Columns > MostReported)
            return;

        json.WriteStartArray("columns");
        for (int column = 0; column < model.Columns; column++)
        {
            var form = model.ColumnForms[column];
            if (form.Kind == ColumnKind.Number && !IsFilled(model, column))
                continue;
            json.WriteStartObject();
            json.WriteString("id", model.ColumnIds[column]);
            json.WriteString("kind", Names.Of(form.Kind));
            json.WriteFinite("lower_bound", form.LowerBound);
            json.WriteFinite("upper_bound", form.UpperBound);
            json.WriteFinite("decimals", form.Decimals);
            json.WriteFinite("validation_rmse", form.ValidationRmse);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
