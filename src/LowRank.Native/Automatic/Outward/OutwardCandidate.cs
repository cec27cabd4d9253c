using LowRank.Native.Columns;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>A least-squares fit from an <see cref="OutwardStart"/>, for noisy cells that lie in remote parts.</summary>
internal sealed record OutwardCandidate : Candidate
{
    // An error in the gaps of this many times the noise is worth a warning.
    private const double TellingGain = 2.5;

    public override string Description => "Gauss-Newton, grown outward from a well-filled block";

    public override double WorkOn(KnownCells cells) => 4000.0 * cells.Total;

    public override string ExplainRank(LowRankModel model) =>
        $"In that block, {model.Rank} components stood out from the noise.";

    public override Fit Run(KnownCells cells, FitContext context, bool isTrial, Fit? near = null)
    {
        var search = Search(cells, context);
        if (search.Best is null)
            search.TryGaussNewton(start: null, workLimit: 0);

        // Cells held out like the gaps measure what this verdict only estimates, so it stays a warning.
        var fit = search.Best!;
        return fit.Result is { Stop: StopReason.Stalled, Faults: SolveWarnings.PiledUp }
            ? fit with
            {
                Result = fit.Result with { Stop = StopReason.NoiseFloor },
            }
            : fit;
    }

    /// <summary>
    /// For gaps that no held-out cell resembles. If the cells are plainly a few components and white noise, that says
    /// what the error in the gaps is. Otherwise null.
    /// </summary>
    public static Fit? TryWithoutHoldOut(Profile profile, FitContext context)
    {
        var cells = profile.Cells;
        var search = Search(cells, context);
        if (search.Grade < Grade.WhiteNoise || search.Best!.Model.Rank == 0)
            return null;
        var fit = search.Best!;
        var doubt = Doubts.OfNoise(cells, fit.Model, context.Options.Threads, context);
        double size = LineMoments.OfColumns(cells).PooledSize(centred: false);
        double noise =
            fit.Result.RelativeResidual * size / Math.Sqrt(1 - 1 / profile.Traits.Oversampling(fit.Model.Rank));
        double inGaps = doubt.Typical(fit.Model.ColumnScales) / Math.Sqrt(1 - profile.Traits.Density);
        bool isAmplified = inGaps > Math.Max(TellingGain * noise, Uniqueness.HarmlessError * size);
        var candidate = new OutwardCandidate();
        return fit with
        {
            Model = new(fit.Model.Parts with { Doubt = doubt }),
            ValidationRmse = double.Hypot(noise, inGaps),
            Warnings = isAmplified
                ? [$"The cells are so loosely tied that their noise grows {inGaps / noise:F0}-fold in the gaps."]
                : [],
            Reason =
                $"{candidate.Description}, left only white noise. {candidate.ExplainRank(fit.Model)} "
                + "No known cells can be held out that resemble the gaps, so the error is worked out from that "
                + "noise, and holds only if the same components go on there.",
        };
    }

    private static ExactSearch Search(KnownCells cells, FitContext context)
    {
        var search = new ExactSearch(
            new SampledEntries(cells),
            cells.ValueMemory,
            context,
            new Profile(cells).HighestRank,
            new()
        );
        search.TryOutward(cells);
        return search;
    }
}
