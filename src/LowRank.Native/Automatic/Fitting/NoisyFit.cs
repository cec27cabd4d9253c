using LowRank.Native.Execution;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// Fits data that is not exactly low-rank: chooses on held-out cells, fits the winner, and calibrates its error bars. A
/// long table is fitted on a sample of its lines, and the rest then take one pass.
/// </summary>
internal static class NoisyFit
{
    // Keeps the samples apart from what the folds and the solvers draw from the same seed.
    private const long SampleStream = 0x5A_3B1E;

    /// <summary>The model has neither ids nor known cells, and no bounds but a solver's own.</summary>
    public static Fit Run(Profile profile, FitContext context)
    {
        var cells = profile.Cells;
        var plan = Rules.PlanFor(profile.FactsFor(context));
        if (context.Options.Solver == SolverKind.Blend && !(plan.Blends && plan.Estimators[0] == SolverKind.BarmTable))
        {
            throw new NotSupportedException(
                "The solver blend takes a well-filled table with a short side of a few hundred at most, and no "
                    + "rank, noise, denoising, or centring other than of the columns. Leave the solver at auto."
            );
        }
        if (plan.GrowsOutward && ShapedFolds.For(cells, context.Options.Seed) is null)
        {
            if (OutwardCandidate.TryWithoutHoldOut(profile, context) is { } grown)
                return grown;

            // Scattered cells could not tell a grown fit from one with a basis for each stretch.
            plan = plan with { GrowsOutward = false };
        }
        var random = new RandomStream(context.Options.Seed ^ SampleStream);
        var sample = plan.CellsPerVariable is { } enough
            ? Sample.Covering(profile, plan.Transposed, enough, random)
            : new(profile);

        var choice = Choice.Make(sample, profile, plan, context, random);
        var trial = choice.Start?.SharesASideWith(cells) == true ? choice.Start : null;
        var stop = trial is null ? null : context.Interruption;
        var fit = stop is null ? FinalFit(choice.Candidate, choice.Start) : null;
        stop ??= fit!.Result.Stop;

        // A fit to fewer cells is better than one that was cut short sooner. The held-out error describes only a fit
        // that got as far as the trials did.
        bool isInterrupted = stop is StopReason.Cancelled or StopReason.TimeLimit;
        if (fit is null || (isInterrupted && trial?.Result.Iterations > fit.Result.Iterations))
        {
            fit = trial! with { Result = trial.Result with { Stop = stop.Value } };
            fit = fit.Covers(cells) ? fit.MeasuredOn(cells, context.Options.Threads) : fit;
        }
        else if (isInterrupted || stop == StopReason.Diverged)
        {
            choice = choice with { Verified = null };
        }

        if (isInterrupted || stop == StopReason.Diverged)
            choice = choice with { Blend = null };
        if (choice.Blend?.Fit(fit, other => FinalFit(other.Candidate, other.FitOf(0)), cells, context) is { } blended)
        {
            fit = NoisyAnswer.OfBlend(fit, blended, choice, context);
        }
        else
        {
            if (choice.Blend is not null && context.IsInterrupted())
                choice = choice with { BlendWasCutShort = true };
            fit = NoisyAnswer.Of(
                fit.Covers(cells) ? fit : choice.Candidate.Extend(fit, cells, context),
                choice,
                context
            );
        }

        // A covariance has no checks of its own, so between remote parts those of the least-squares fit stand in.
        if (fit.Solver == SolverKind.BarmTable && profile.StuckAtGivenRank && profile.IsRemote(context))
        {
            fit = fit with { Result = fit.Result with { Warnings = fit.Result.Warnings | SolveWarnings.PiledUp } };
        }
        return NoisyAnswer.WithRemoteGaps(fit, choice, profile, context);

        Fit FinalFit(Candidate candidate, Fit? start) =>
            candidate.Run(sample.Cells, context.With(sample.Narrow(context.Options, cells)), isTrial: false, start);
    }
}
