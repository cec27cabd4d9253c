using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>
/// Fills rows that a model has not seen, without refitting and without allocating. A column in which the model knows
/// nothing stays NaN. One object serves one thread, and several may share a model.
/// </summary>
public sealed class RowFiller
{
    private readonly LowRankModel model;
    private readonly RowConditioner conditioner;

    private readonly double[] given;
    private readonly double[] filled;
    private readonly double[] spreads;

    /// <summary>Takes all the memory that the model's rows need.</summary>
    public RowFiller(LowRankModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        if (!model.Parts.HasRowModel)
        {
            throw new NotSupportedException(
                "A model of complex numbers, of distances or of series fills no new rows; fit them with the others."
            );
        }

        this.model = model;
        conditioner = new(model);

        given = new double[model.Columns];
        filled = new double[model.Columns];
        spreads = new double[model.Columns];
    }

    /// <summary>Fills one row.</summary>
    /// <param name="row">One value for each of the model's columns, with NaN for a gap.</param>
    /// <param name="destination">
    /// Receives the row with its gaps filled. It may be <paramref name="row"/> itself.
    /// </param>
    /// <param name="deviations">If not empty, receives each cell's standard deviation, 0 for a known one.</param>
    /// <param name="levels">The row's level in each of the model's categories, or null for a gap.</param>
    /// <exception cref="ArgumentException">A length is wrong, or a value is infinite.</exception>
    /// <exception cref="InvalidOperationException">Deviations are asked of a model that has none.</exception>
    public RowSupport Fill(
        ReadOnlySpan<double> row,
        Span<double> destination,
        Span<double> deviations = default,
        IReadOnlyList<string?>? levels = null
    )
    {
        CheckLengths(row.Length, destination.Length, deviations.Length);
        row.CopyTo(given);
        return FillGiven(destination, deviations, levels);
    }

    /// <inheritdoc cref="Fill(ReadOnlySpan{double}, Span{double}, Span{double}, IReadOnlyList{string})"/>
    public RowSupport Fill(
        ReadOnlySpan<float> row,
        Span<float> destination,
        Span<float> deviations = default,
        IReadOnlyList<string?>? levels = null
    )
    {
        CheckLengths(row.Length, destination.Length, deviations.Length);
        SingleRounding.Widen(row, given);
        var support = FillGiven(filled, spreads.AsSpan(0, deviations.Length), levels);
        Vectors.Narrow(1, filled, destination);
        Vectors.Narrow(1, spreads.AsSpan(0, deviations.Length), deviations);
        return support;
    }

    /// <summary>Fills the NaNs of many rows, in place. Their categories count as gaps.</summary>
    /// <param name="rows">The rows, with the model's columns.</param>
    /// <param name="deviations">If given, receives each cell's standard deviation.</param>
    /// <param name="support">If not empty, receives how far each row's known cells settle it.</param>
    /// <exception cref="ArgumentException">A size is wrong, or a value is infinite.</exception>
    public void FillRows(MatrixView rows, MatrixView deviations = default, Span<RowSupport> support = default) =>
        FillEach(new(rows), new(deviations), support);

    /// <inheritdoc cref="FillRows(MatrixView, MatrixView, Span{RowSupport})"/>
    public void FillRows(
        SingleMatrixView rows,
        SingleMatrixView deviations = default,
        Span<RowSupport> support = default
    ) => FillEach(new(rows), new(deviations), support);

    internal void FillEach(CallerMatrix rows, CallerMatrix deviations, Span<RowSupport> support)
    {
        rows.RequireKind(isComplex: false);
        deviations.RequireKind(isComplex: false);
        rows.RequireShape(rows.Rows, model.Columns);
        if (!deviations.IsAbsent)
            deviations.RequireShape(rows.Rows, model.Columns);
        if (!support.IsEmpty)
            ArgumentOutOfRangeException.ThrowIfNotEqual(support.Length, rows.Rows);

        for (int row = 0; row < rows.Rows; row++)
        {
            rows.ReadRow(row, given);
            var own = FillGiven(filled, spreads.AsSpan(0, deviations.Columns), levels: null);
            rows.WriteRow(row, filled);
            deviations.WriteRow(row, spreads);
            if (!support.IsEmpty)
                support[row] = own;
        }
    }

    private RowSupport FillGiven(Span<double> destination, Span<double> deviations, IReadOnlyList<string?>? levels)
    {
        if (!deviations.IsEmpty)
            model.Predictor.RequireDeviations();
        int infinite = Vectors.IndexOfInfinity(given);
        if (infinite >= 0)
        {
            throw new ArgumentException(
                $"The value in column '{model.ColumnIds[infinite]}' is {given[infinite]}; known values must be finite."
            );
        }

        model.FindLevels(levels, conditioner.Levels);
        return conditioner.Fill(given, destination, deviations);
    }

    private void CheckLengths(int row, int destination, int deviations)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(row, model.Columns);
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination, model.Columns);
        if (deviations > 0)
            ArgumentOutOfRangeException.ThrowIfNotEqual(deviations, model.Columns);
    }
}
