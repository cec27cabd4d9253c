using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>Takes a new row to a model's <see cref="IRowModel"/>, or to its coded model, and back.</summary>
internal sealed class RowConditioner
{
    private readonly LowRankModel model;
    private readonly IRowFiller? filler;
    private readonly RowConditioner? inner;
    private readonly Func<Category, int> levelOf;

    // Columns whose cells can tell of the others.
    private readonly bool[] isTelling;
    private readonly ColumnForm[] formsWithCodes;

    private readonly int[] known;
    private readonly int[] gaps;
    private readonly double[] values;
    private readonly double[] means;
    private readonly double[] spreads;
    private readonly double[] coded;

    public RowConditioner(LowRankModel model)
    {
        var forms = model.Parts.Forms ?? [];
        int width = model.Parts.Recoded?.Inner.Columns ?? model.Columns;
        this.model = model;
        Levels = new int[model.Categories.Count];
        levelOf = model.LookUpIn(Levels);
        formsWithCodes = Array.Exists(forms, form => form.Kind == ColumnKind.Code || form.GapCodes.Length > 0)
            ? forms
            : [];
        isTelling = Arrays.Tabulate(model.Columns, column =>
            !model.IsEmptyColumn(column) && (model.ColumnScales[column] != 0 || model.Parts.Recoded is not null)
        );
        known = new int[model.Columns + 1];
        gaps = new int[model.Columns + 1];
        values = new double[model.Columns + 1];
        means = new double[width];
        spreads = new double[width];
        coded = new double[model.Parts.Recoded is null ? 0 : width];
        if (model.Parts.Recoded is { } recoded)
        {
            inner = new(recoded.Inner);
            return;
        }

        // What a filler builds on first use is built now.
        filler = model.Predictor.NewFiller();
        int[] all = Arrays.IndicesWhere(width, column => isTelling[column]);
        filler.Condition(all, means.AsSpan(0, all.Length), [], spreads, []);
    }

    /// <summary>The next row's level in each of the model's categories.</summary>
    public int[] Levels { get; }

    /// <summary>The destination must not be the row.</summary>
    public RowSupport Fill(ReadOnlySpan<double> row, Span<double> destination, Span<double> deviations)
    {
        var (knownCount, gapCount) = Split(row);
        var open = gaps.AsSpan(0, gapCount);
        row.CopyTo(destination);
        deviations.Clear();
        var support = inner is null
            ? Predict(knownCount, open, deviations.Length > 0)
            : PredictCoded(knownCount, open, deviations.Length > 0);

        for (int gap = 0; gap < open.Length; gap++)
        {
            int column = open[gap];
            bool staysEmpty = support == RowSupport.Empty || model.IsEmptyColumn(column);
            destination[column] = staysEmpty ? double.NaN : model.Clip(means[gap], column);
            if (!deviations.IsEmpty)
                deviations[column] = staysEmpty ? double.NaN : spreads[gap];
        }

        return support == RowSupport.TooFewCells && gapCount == 0 ? RowSupport.Enough : support;
    }

    // Gaps fall at random, so the loop has no branch on them.
    private (int Known, int Gaps) Split(ReadOnlySpan<double> row)
    {
        int knownCount = 0;
        int gapCount = 0;
        for (int column = 0; column < row.Length; column++)
        {
            double value = row[column];
            bool isGap = double.IsNaN(value);
            bool isIgnored = formsWithCodes.Length > 0 && formsWithCodes[column].Ignores(value);
            gaps[gapCount] = column;
            known[knownCount] = column;
            values[knownCount] = value;
            gapCount += isGap ? 1 : 0;
            knownCount += !isGap & !isIgnored & isTelling[column] ? 1 : 0;
        }

        return (knownCount, gapCount);
    }

    // Leaves a mean and a spread for each gap.
    private RowSupport Predict(int knownCount, ReadOnlySpan<int> open, bool withDeviations)
    {
        if (knownCount == 0)
            return RowSupport.Empty;
        if (open.IsEmpty)
            return RowSupport.Enough;

        var deviations = spreads.AsSpan(0, withDeviations ? open.Length : 0);
        bool isDetermined = filler!.Condition(
            known.AsSpan(0, knownCount),
            values.AsSpan(0, knownCount),
            open,
            means.AsSpan(0, open.Length),
            deviations
        );
        Vectors.Scale(model.Parts.Calibration, deviations, deviations);
        return isDetermined ? RowSupport.Enough : RowSupport.TooFewCells;
    }

    private RowSupport PredictCoded(int knownCount, ReadOnlySpan<int> open, bool withDeviations)
    {
        var coding = model.Parts.Recoded!.Coding;
        var usable = means.AsSpan(0, model.Columns);
        Units.Plain.StandardizeRow(known.AsSpan(0, knownCount), values, usable);
        coding.Encode(usable, levelOf, coded);
        var support = inner!.Fill(coded, means, withDeviations ? spreads : []);

        // A gap's place among the gaps is never past its column.
        for (int gap = 0; gap < open.Length; gap++)
        {
            int column = open[gap];
            if (withDeviations)
                spreads[gap] = coding.DecodeDeviation(means[column], spreads[column], column);
            means[gap] = coding.Decode(means[column], column);
        }

        return support;
    }
}
