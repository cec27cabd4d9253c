using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>The candidate to fit to noisy data, and what its trials have shown.</summary>
/// <param name="Candidate">The winner.</param>
/// <param name="How">How it was chosen, as the predicate of a sentence.</param>
/// <param name="Start">Its furthest trial, which may be of a sample, or unfinished.</param>
/// <param name="Verified">Its errors on held-out cells.</param>
internal sealed record Choice(Candidate Candidate, string How, Fit? Start = null, Verification? Verified = null)
{
    // With this many cells of each variable for each component, a sample overstates the error by about 2% at most.
    private const double CellsPerComponent = 25;

    // However soon a long table is cut short, its sample gets this many, which take a small part of one pass over the
    // whole.
    private const int LeastIterations = 6;

    /// <summary>A blend that did better than the winner, if one was found.</summary>
    public Blend? Blend { get; init; }

    /// <summary>
    /// The components that stood out from the noise in the trial of a factor model, if there was one.
    /// </summary>
    public int? FactorRank { get; init; }

    /// <summary>Whether anything was left untried for want of time.</summary>
    public bool WasCutShort
    {
        get => field || BlendWasCutShort;
        private init;
    }

    public bool BlendWasCutShort { get; init; }

    /// <summary>The table's column for one of the sample that was chosen on.</summary>
    public Func<int, int> ColumnOfSample { get; private init; } = column => column;

    /// <summary>The same for the cells that the winner was measured on.</summary>
    private Func<int, int> ColumnOfMeasured { get; init; } = column => column;

    /// <summary>The winner's misses, with the table's columns.</summary>
    public Miss[] Misses() =>
        Array.ConvertAll(Verified?.Errors.Misses ?? [], miss => miss with { Column = ColumnOfMeasured(miss.Column) });

    /// <summary>
    /// Chooses on a sample if the data is large. The winner is measured there too, unless the whole would do much
    /// better.
    /// </summary>
    public static Choice Make(Sample fitted, Profile whole, Plan plan, FitContext context, RandomStream random)
    {
        var profile = fitted.Profile;
        var families = plan.Families();
        var fallback = families[^1][0];
        if (!plan.HoldsOut)
            return new(fallback, "was run as asked");

        bool isOpen = families is not [[_]] || fallback.Step(1) is not null;
        var sample =
            plan.TrialShape is { } shape && (isOpen || shape.HasASideOf(profile.Cells))
                ? SampleOf(shape)
                : new(profile);
        var part = sample.Profile;

        // The trial of a sole candidate on all the lines is most of the final fit.
        var trials = context.ForTrials(
            profile.Cells.Peers,
            leavesTime: isOpen || part != profile || !fallback.ContinuesOn(profile.Cells)
        );
        var contest = new Contest(trials);
        var winner = contest.Choose(families, new(part, plan, context.Options));
        var finalists = winner is not null && plan.Blends ? Finalists.Of(contest, winner) : null;
        if (winner is not null)
        {
            winner = contest.Measure(
                winner,
                part == profile || StandsForTheWhole(winner, profile.Cells)
                    ? winner.Data
                    : new(profile, plan, context.Options, sample: winner.Data)
            );
        }

        string how = NoisyAnswer.HowChosen(contest, winner is not null, context.Options);
        bool isOfLines = part != profile && plan.TrialShape!.HasASideOf(profile.Cells);
        if (winner is null && isOfLines && !(contest.Unfinished?.Fit.Result.Iterations >= LeastIterations))
            return new(fallback, how, fallback.Run(part.Cells, trials.Briefly(LeastIterations), isTrial: true));
        if (winner is null)
            return new(contest.Unfinished?.Candidate ?? fallback, how, contest.Unfinished?.Fit);
        var verified = trials.Interruption == StopReason.Cancelled ? null : Verification.Of(winner, trials);
        var blend =
            finalists is null || verified is null ? null : Blend.Find(finalists, sample, whole, plan, contest, trials);
        winner.Data.Release();
        return new(winner.Candidate, how, winner.FitOf(0), verified)
        {
            Blend = blend,
            FactorRank = finalists?.Factors?.FitOf(0)?.Model.Rank,
            WasCutShort = contest.WasCutShort,
            ColumnOfSample = OfSample,
            ColumnOfMeasured = winner.Data.Cells == part.Cells ? OfSample : fitted.ColumnOf,
            BlendWasCutShort = finalists is not null && blend is null && trials.IsInterrupted(),
        };

        // Stretches are cut from the whole, and any other sample from the lines that are fitted.
        int OfSample(int column) =>
            part != profile && plan.LinesAreOrdered
                ? sample.ColumnOf(column)
                : fitted.ColumnOf(sample.ColumnOf(column));

        Sample SampleOf(Shape shape) =>
            plan.LinesAreOrdered
                ? Sample.Stretches(whole, plan.Transposed, plan.Transposed ? shape.Columns : shape.Rows)
                : Sample.Uniform(profile, shape, random);
    }

    private static bool StandsForTheWhole(Trial winner, KnownCells whole)
    {
        var part = winner.Data.Cells;
        int variables = part.Columns == whole.Columns ? part.Columns : part.Rows;
        return winner.FitOf(0) is { } fit
            && fit.SharesASideWith(whole)
            && part.Total >= CellsPerComponent * variables * fit.Model.Rank;
    }
}
