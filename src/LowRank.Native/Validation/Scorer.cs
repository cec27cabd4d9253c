using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Validation;

/// <summary>Predicts held-out cells, within the caller's bounds. Every process gets the misses of all.</summary>
internal sealed class Scorer(double lowerBound, double upperBound, int threads = 1)
{
    // The operations that error bars may take. Past that, cells are predicted as fitted, and bars drawn for a sample of
    // the lines.
    private const double MostWork = 5e8;
    private const double MostSampledWork = 2e8;

    // Enough cells with error bars to calibrate them.
    private const int CellsToCalibrate = 2000;

    /// <summary>
    /// The errors of a model's own values, each divided by the unit of its row and column if there is one.
    /// </summary>
    public Miss[] Errors(LowRankModel model, KnownCells heldOut, Func<int, int, double>? unitOf = null)
    {
        var misses = new Miss[heldOut.Count];
        for (int row = 0; row < heldOut.Rows; row++)
        {
            for (int cell = heldOut.Pattern.Starts[row]; cell < heldOut.Pattern.Starts[row + 1]; cell++)
            {
                int column = heldOut.Pattern.Indices[cell];
                double error = ErrorOf(model.Predict(row, column), heldOut.Values[cell]);
                misses[cell] = new(error / (unitOf?.Invoke(row, column) ?? 1));
            }
        }

        return heldOut.Peers.Concatenate<Miss>(misses);
    }

    /// <summary>
    /// The errors and error bars of a model that was fitted to a split's training cells. Holding out makes each line
    /// sparser, and in a table that alone can add a third to the error. So, work permitting, a cell is predicted from
    /// all the other cells of its line.
    /// </summary>
    /// <param name="model">The model, with the row model to try.</param>
    /// <param name="cells">The cells before they were split.</param>
    /// <param name="split">The split.</param>
    /// <param name="folds">How many splits share the work.</param>
    public Miss[] ErrorsAndBars(LowRankModel model, KnownCells cells, Split split, int folds)
    {
        model = model.WithData(split.Training);
        var rows = model.Parts.RowModel ?? LeastSquaresRows.Of(model);

        // Processes would share out the columns of the held-out cells in a way of their own, so each takes them all.
        var heldOut = rows.AlongColumns ? split.HeldOut.Replicated().Transposed() : split.HeldOut;
        double lineCost = rows.CostOfRow((double)cells.Total / heldOut.Rows);
        if (!split.HoldsRuns && lineCost * heldOut.Total * folds <= MostWork)
        {
            var whole = rows.AlongColumns ? cells.Transposed() : cells;
            return InParts(model, rows, whole, lineCost * heldOut.Total, (filler, lines) =>
                LeavingOneOut(filler, whole, heldOut, lines, rows.AlongColumns)
            );
        }

        int stride = (int)
            Math.Clamp(lineCost * heldOut.Rows * folds / MostSampledWork, 1, 1 + heldOut.Total / CellsToCalibrate);
        var training = rows.AlongColumns ? split.Training.Transposed() : split.Training;
        Func<int, int, double> fitted = rows.AlongColumns
            ? (line, position) => model.Predict(position, line)
            : model.Predict;
        return InParts(model, rows, training, MostSampledWork, (filler, lines) =>
            AsFitted(fitted, filler, training, heldOut, lines, stride, rows.AlongColumns)
        );
    }

    private Miss[] InParts(
        LowRankModel model,
        IRowModel rows,
        KnownCells lines,
        double work,
        Func<IRowFiller, Range, Miss[]> score
    )
    {
        // A filler takes some building, so only long work is shared out.
        const double WorkPerBuild = 50;
        using var team = new Team(threads);
        var byPart = new Miss[team.PartsFor(work / WorkPerBuild)][];
        team.Run(
            (part, parts) =>
            {
                using var workspace = new Workspace(threads: 1);
                var (first, end) = lines.Pattern.Share(part, parts);
                byPart[part] = score(rows.NewFiller(workspace, model), first..end);
            },
            byPart.Length
        );

        Miss[] misses = [];
        foreach (var own in byPart)
            misses = [.. misses, .. own];
        return lines.Peers.Concatenate<Miss>(misses);
    }

    public double ErrorOf(double prediction, double truth) => Math.Clamp(prediction, lowerBound, upperBound) - truth;

    private Miss[] LeavingOneOut(
        IRowFiller filler,
        KnownCells cells,
        KnownCells heldOut,
        Range lines,
        bool alongColumns
    )
    {
        List<Miss> misses = [];
        int[] others = new int[cells.Columns];
        double[] otherValues = new double[cells.Columns];
        for (int line = lines.Start.Value; line < lines.End.Value; line++)
        {
            var known = cells.ColumnsIn(line);
            var values = cells.ValuesIn(line);
            foreach (int position in heldOut.ColumnsIn(line))
            {
                int cell = known.BinarySearch(position);
                double mean = 0;
                double deviation = 0;
                filler.Condition(
                    Without(known, cell, others),
                    Without(values, cell, otherValues),
                    [position],
                    new(ref mean),
                    new(ref deviation)
                );
                misses.Add(
                    new(ErrorOf(mean, values[cell]), deviation)
                    {
                        Column = alongColumns ? line : position,
                        Value = values[cell],
                    }
                );
            }
        }

        return [.. misses];
    }

    private Miss[] AsFitted(
        Func<int, int, double> fitted,
        IRowFiller filler,
        KnownCells training,
        KnownCells heldOut,
        Range lines,
        int stride,
        bool alongColumns
    )
    {
        List<Miss> misses = [];
        double[] scratch = new double[heldOut.Columns];
        for (int line = lines.Start.Value; line < lines.End.Value; line++)
        {
            var wanted = heldOut.ColumnsIn(line);
            var deviations = scratch.AsSpan(0, wanted.Length);
            deviations.Clear();
            if (line % stride == 0 && !wanted.IsEmpty)
                filler.Condition(training.ColumnsIn(line), training.ValuesIn(line), wanted, [], deviations);
            for (int cell = 0; cell < wanted.Length; cell++)
            {
                double value = heldOut.ValuesIn(line)[cell];
                misses.Add(
                    new(ErrorOf(fitted(line, wanted[cell]), value), deviations[cell])
                    {
                        Column = alongColumns ? line : wanted[cell],
                        Value = value,
                    }
                );
            }
        }

        return [.. misses];
    }

    private static ReadOnlySpan<T> Without<T>(ReadOnlySpan<T> items, int place, T[] scratch)
    {
        items[..place].CopyTo(scratch);
        items[(place + 1)..].CopyTo(scratch.AsSpan(place));
        return scratch.AsSpan(0, items.Length - 1);
    }
}
