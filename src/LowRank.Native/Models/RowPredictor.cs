using System.Collections.Concurrent;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>How far the known cells of a new row settle the rest.</summary>
public enum RowSupport
{
    /// <summary>There are enough known cells.</summary>
    Enough,

    /// <summary>
    /// The known cells cannot determine the row's components, so the filled cells lean on what the model's rows are
    /// usually like.
    /// </summary>
    TooFewCells,

    /// <summary>No cell that the model can use is known, so the gaps stay NaN.</summary>
    Empty,
}

/// <summary>
/// A model's error bars and new rows, through its <see cref="IRowModel"/>. Several threads may use it at once.
/// </summary>
internal sealed class RowPredictor
{
    private readonly LowRankModel model;
    private readonly Lazy<IRowModel> ofRows;
    private readonly Lazy<double[]>? deviationsByColumn;
    private readonly ConcurrentQueue<IRowFiller> idleFillers = [];
    private readonly ConcurrentQueue<RowFiller> idleRowFillers = [];

    public RowPredictor(LowRankModel model)
    {
        this.model = model;
        var stated = model.Parts.RowModel;
        ofRows = new(() => stated is { AlongColumns: false } ? stated : LeastSquaresRows.Of(model));
        if (stated is { AlongColumns: true })
            deviationsByColumn = new(() => DeviationsOfColumns(stated));
    }

    private KnownCells Known =>
        (model.HasDeviations ? model.TrustedCells : null)
        ?? throw new InvalidOperationException(
            model.Parts.HasRowModel
                ? "The model does not hold the cells that it was fitted to, so it has no standard deviations."
                : "A model of complex numbers or of distances has no standard deviations."
        );

    /// <summary>
    /// The calibrated deviations of the <paramref name="wanted"/> columns of a fitted row, or of all if that is empty.
    /// </summary>
    public void Deviations(int row, ReadOnlySpan<int> wanted, Span<double> destination)
    {
        var known = Known;
        if (model.Parts.Recoded is { } recoded)
        {
            recoded.Deviations(row, wanted, destination);
        }
        else if (model.Parts.GapDeviations is { } stated)
        {
            for (int place = 0; place < destination.Length; place++)
            {
                int gap = stated.ColumnsIn(row).BinarySearch(wanted.IsEmpty ? place : wanted[place]);
                destination[place] = gap < 0 ? 0 : stated.ValuesIn(row)[gap];
            }
        }
        else
        {
            ByRowModel(known, row, wanted, destination);
        }
        if (model.Parts.Doubt is not { } doubt)
            return;

        for (int place = 0; place < destination.Length; place++)
        {
            int column = wanted.IsEmpty ? place : wanted[place];
            destination[place] = double.Hypot(
                destination[place],
                doubt.ShareAt(row, column) * doubt.Cap * model.ColumnScales[column]
            );
        }
    }

    /// <inheritdoc cref="LowRankModel.StandardDeviations"/>
    public void DeviationsOfFill(int row, Span<double> destination)
    {
        Deviations(row, [], destination);
        Blank(model.KnownCells!.ColumnsIn(row), model.IsEmptyRow(row), destination);
    }

    /// <inheritdoc cref="LowRankModel.FillNewRow"/>
    public RowSupport FillNewRow(
        ReadOnlySpan<double> row,
        Span<double> destination,
        Span<double> deviations,
        IReadOnlyList<string?>? levels
    )
    {
        var filler = TakeRowFiller();
        var support = filler.Fill(row, destination, deviations, levels);
        idleRowFillers.Enqueue(filler);
        return support;
    }

    public void FillNewRows(CallerMatrix rows, CallerMatrix deviations, Span<RowSupport> support)
    {
        var filler = TakeRowFiller();
        filler.FillEach(rows, deviations, support);
        idleRowFillers.Enqueue(filler);
    }

    /// <exception cref="InvalidOperationException">The model has none.</exception>
    public void RequireDeviations() => _ = Known;

    // A filler may live as long as the model, so its workspace is left to the collector.
    public IRowFiller NewFiller() => ofRows.Value.NewFiller(new(threads: 1), model);

    private RowFiller TakeRowFiller() => idleRowFillers.TryDequeue(out var idle) ? idle : new(model);

    private void ByRowModel(KnownCells known, int row, ReadOnlySpan<int> wanted, Span<double> destination)
    {
        if (deviationsByColumn is null)
        {
            var filler = idleFillers.TryDequeue(out var idle) ? idle : NewFiller();
            filler.Condition(known.ColumnsIn(row), known.ValuesIn(row), wanted, [], destination);
            idleFillers.Enqueue(filler);
        }
        else
        {
            for (int place = 0; place < destination.Length; place++)
            {
                destination[place] = deviationsByColumn.Value[
                    (wanted.IsEmpty ? place : wanted[place]) * model.Rows + row
                ];
            }
        }
        Vectors.Scale(model.Parts.Calibration, destination, destination);
    }

    private void Blank(ReadOnlySpan<int> known, bool rowIsEmpty, Span<double> deviations)
    {
        model.BlankEmptyLines(rowIsEmpty, deviations);
        foreach (int column in known)
            deviations[column] = 0;
    }

    // Column-major. A row needs every column conditioned, so all are done once.
    private double[] DeviationsOfColumns(IRowModel ofColumns)
    {
        var columns = Known.Transposed();
        using var workspace = new Workspace(threads: 1);
        var filler = ofColumns.NewFiller(workspace, model);
        double[] deviations = new double[checked(model.Rows * model.Columns)];
        for (int column = 0; column < model.Columns; column++)
        {
            filler.Condition(
                columns.ColumnsIn(column),
                columns.ValuesIn(column),
                [],
                [],
                deviations.AsSpan(column * model.Rows, model.Rows)
            );
        }
        return deviations;
    }
}
