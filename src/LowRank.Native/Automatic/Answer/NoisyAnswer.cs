using LowRank.Native.Analysis;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>Puts a fit to noisy data together with its error bars, its reason and its warnings.</summary>
internal static class NoisyAnswer
{
    // Components that take less than this share off the error of the offsets alone are not worth using.
    private const double LeastGain = 0.01;

    private const string RankNote = "The rank counts the components above the noise.";
    private const string BlendWasCutShort = " The search for a blend, which may do better, was cut short.";

    public static Fit Of(Fit fit, Choice choice, FitContext context)
    {
        var (candidate, howChosen, _, verified) = choice;
        var options = context.Options;
        var misses = choice.Misses();
        string subject = candidate.Description.Contains(',') ? $"{candidate.Description}," : candidate.Description;
        string shape = verified is { IsShaped: true } ? " Cells were held out as the gaps lie." : "";
        string rank = options.Rank is null ? candidate.ExplainRank(fit.Model) : "The rank was given.";
        return fit with
        {
            Model = verified?.Calibrate(fit.Model) ?? fit.Model,
            Result = fit.Result with { Rank = RankOf(fit.Model, choice, options) },
            Summary = verified is null || choice.WasCutShort ? null : candidate.Summary,
            Reason = $"{subject} {howChosen}. {rank}{shape}{(choice.BlendWasCutShort ? BlendWasCutShort : "")}",
            ValidationRmse = verified?.Errors.Rmse(),
            Expected = misses,
            HeldOut = misses,
            Tails = verified?.Errors.Tails(),
            Warnings =
            [
                .. LackOfStructure(fit, verified?.Errors.Rmse(), verified?.ShareOfBaseline, options),
                .. candidate.Caveats(options),
            ],
        };
    }

    /// <summary>The answer of the choice's blend, given its model and the final fit of the winner.</summary>
    public static Fit OfBlend(Fit winner, LowRankModel model, Choice choice, FitContext context)
    {
        var blend = choice.Blend!;
        var verified = choice.Verified!;
        string summary = $"A blend that draws on {blend.Ideas()} predicted held-out cells best.";
        string shape = verified.IsShaped ? " Cells were held out as the gaps lie." : "";

        var expected = blend.Expected(choice.Misses(), choice.ColumnOfSample, model.Columns);
        var fit = new Fit(
            model,
            SolverKind.Blend,
            winner.Result with
            {
                Rank = RankOf(model, choice, context.Options),
                RelativeResidual = 0,
            }
        )
        {
            Summary = summary,
            Reason = $"{summary} Alone, the best was: {choice.Candidate.Description}. {RankNote}{shape}",
            Residuals = winner.Residuals,
            Blend = blend.Shares,
            ValidationRmse = HeldOutErrors.Of(expected).Rmse(),
            Expected = expected,
            HeldOut = Array.ConvertAll(blend.Errors.Misses, miss =>
                miss with
                {
                    Column = choice.ColumnOfSample(miss.Column),
                }
            ),

            Tails = verified.Errors.Tails(),
        };
        double? shareOfBaseline = verified.ShareOfBaseline * blend.ShareOfWinner;
        return fit with { Warnings = [.. LackOfStructure(fit, fit.ValidationRmse, shareOfBaseline, context.Options)] };
    }

    /// <summary>The fit, with wider error bars if gaps lie far from the known cells and nothing has vouched for them.
    /// </summary>
    public static Fit WithRemoteGaps(Fit fit, Choice choice, Profile profile, FitContext context)
    {
        // The variational solver tests an exact fit for uniqueness, and any fit that it was named for.
        bool isTested =
            fit.Solver == SolverKind.Variational
            && (fit.Result.Stop == StopReason.Converged || context.Options.Solver == fit.Solver);
        bool hasFailed = (fit.Result.Warnings & (SolveWarnings.NotUnique | SolveWarnings.PiledUp)) != 0;
        bool isVouchedFor = (isTested && !hasFailed) || choice.Verified is { IsShaped: true };
        if (isVouchedFor || fit.Model.Rank == 0 || !profile.IsRemote(context))
            return fit;

        var doubt = Doubts.OfDistance(profile.Cells.Pattern, fit.Model, context.Options.Threads);
        double inGaps = doubt.Typical(fit.Model.ColumnScales) / Math.Sqrt(1 - profile.Traits.Density);
        return fit with
        {
            Model = new(fit.Model.Parts with { Doubt = doubt }),
            ValidationRmse = fit.ValidationRmse is { } nearby ? double.Hypot(nearby, inGaps) : null,
            Warnings =
            [
                .. fit.Warnings,
                "The known cells lie in a band or in blocks that barely meet, and no cells were held out "
                    + "that resemble the gaps beyond them. Fills far from the known cells are guesses, and the "
                    + "error and the error bars are widened to match.",
            ],
        };
    }

    public static string HowChosen(Contest contest, bool hasWinner, FitOptions options)
    {
        if (!hasWinner)
        {
            return contest.WasCutShort
                ? "was run untried, since the search was cut short"
                : "was run untried, since there are too few cells to hold any out";
        }
        string ending = contest.WasCutShort ? " before the search was cut short" : "";
        if (contest.Tried > 1)
            return $"predicted held-out cells best of the {contest.Tried} settings tried{ending}";
        return options.Solver == SolverKind.Auto ? "suits noisy data of this shape" : "was run as asked";
    }

    // A full covariance shrinks its weak components, and keeps them all.
    private static int RankOf(LowRankModel model, Choice choice, FitOptions options)
    {
        if (options.Rank is not null || MixtureRows.GaussianOf(model.Parts.RowModel) is null)
            return model.Rank;
        return Math.Min(
            model.Rank,
            choice.FactorRank ?? NoiseEdge.CountAbove(model.SingularValues, model.Rows, model.Columns)
        );
    }

    private static IEnumerable<string> LackOfStructure(
        Fit fit,
        double? rmse,
        double? shareOfBaseline,
        FitOptions options
    )
    {
        const string NoStructure = "The data has no low-rank structure worth using";
        string baseline = options.Center == Centering.None ? "zeros" : "the offsets alone";
        // Row offsets larger than the error are structure, as each row's size is on logarithms.
        var model = fit.Model;
        double ofRows =
            Vectors.Norm(model.RowOffsets) / Math.Sqrt(model.Rows) * Vectors.MaxMagnitude(model.ColumnScales);
        if (model.Parts.RowModel is FactorRows && ofRows > rmse)
            yield break;
        if (fit.Result.Stop == StopReason.NoiseFloor && fit.Model.Rank == 0)
        {
            yield return $"{NoStructure}: "
                + $"no component stands out from the noise, so the gaps are filled with {baseline}.";
        }
        else if (fit.Result.Succeeded && fit.Model.Rank > 0 && shareOfBaseline > 1 - LeastGain)
        {
            yield return $"{NoStructure}: its error on held-out cells is {Math.Round(100 * shareOfBaseline.Value)}% of "
                + $"that of {baseline}.";
        }
    }
}
