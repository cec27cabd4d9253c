using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// The fourth step of a fit: how wrong the winner is on held-out cells, and how wide its error bars must be.
/// </summary>
/// <param name="Errors">Its errors, in the data's units.</param>
/// <param name="Variant">Which of its row model's variants has the narrowest bars.</param>
/// <param name="ShareOfBaseline">Its error over that of its offsets alone, if that is finite.</param>
internal sealed record Verification(HeldOutErrors Errors, int Variant, double? ShareOfBaseline)
{
    /// <summary>Whether the cells were held out in the shapes of the gaps, rather than scattered evenly.</summary>
    public bool IsShaped { get; init; }

    public static Verification Of(Trial winner, FitContext context)
    {
        var data = winner.Data;
        int[] folds = Arrays.IndicesWhere(winner.Fits.Count, fold => winner.Fits[fold] is not null);
        var errors = Measure(0);
        int best = 0;
        for (int variant = 1; variant < ModelOf(folds[0]).Parts.RowModel?.Variants.Count; variant++)
        {
            var tried = Measure(variant);
            if (!(tried.LogWidth() < errors.LogWidth()))
                continue;
            errors = tried;
            best = variant;
        }

        var baseline = new HeldOutErrors();
        foreach (int fold in folds)
            baseline.Add(context.Scorer.Errors(OffsetsAlone(ModelOf(fold)), data[fold].HeldOut, data.UnitOf));
        double excess = winner.Errors.Against(baseline).Excess;
        return new(errors, best, double.IsFinite(excess) ? Math.Sqrt(Math.Max(0, 1 + excess)) : null)
        {
            IsShaped = data.IsShaped,
        };

        LowRankModel ModelOf(int fold) => winner.Fits[fold]!.Model;

        HeldOutErrors Measure(int variant)
        {
            var measured = new HeldOutErrors();
            foreach (int fold in folds)
            {
                measured.Add(
                    context.Scorer.ErrorsAndBars(
                        WithVariant(ModelOf(fold), variant),
                        data.Cells,
                        data[fold],
                        folds.Length
                    )
                );
            }
            return measured;
        }
    }

    /// <summary>The model with error bars that, at 1.96 deviations, cover 95% of the held-out errors.</summary>
    public LowRankModel Calibrate(LowRankModel model) =>
        new(WithVariant(model, Variant).Parts with { Calibration = Errors.Calibration() });

    private static LowRankModel WithVariant(LowRankModel model, int variant) =>
        model.Parts.RowModel is { } rows ? model.WithRowModel(rows.Variants[variant]) : model;

    private static LowRankModel OffsetsAlone(LowRankModel model) =>
        new(model.Parts with { U = [], S = [], V = [], RowModel = null });
}
