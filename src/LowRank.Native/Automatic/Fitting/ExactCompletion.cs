using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>Seeks an exact low-rank fit to known cells, as hard as the plan says.</summary>
internal sealed class ExactCompletion
{
    // Operation counts: a few tenths of a second plus some sweeps over the cells, and a few seconds for the hard cases.
    private const double UsualWork = 2e9;
    private const double UsualWorkPerCell = 3e4;
    private const double HarderWork = 1.5e10;
    private const double HarderWorkPerCell = 2e5;
    private const double SmallWorkPerCell = 5e6;

    // Shares of what varies. A residual under the first may only want more time, and one over the second may have
    // missed the structure.
    private const double NearlyFitted = 0.05;
    private const double BarelyFitted = 0.4;

    // With fewer cells than this for each degree of freedom, missing components look like noise.
    private const double ScarceOversampling = 2.5;

    private readonly Profile profile;
    private readonly FitContext context;
    private readonly Units? units;
    private readonly KnownCells standard;
    private readonly double varyingShare;
    private readonly ExactSearch search;

    private ExactCompletion(Profile profile, FitContext context)
    {
        this.profile = profile;
        this.context = context;
        units = profile.ExactUnits();
        standard = units?.Standardize(profile.Cells) ?? profile.Cells;
        varyingShare = profile.VaryingShare(units);

        // Large offsets must not let a poor fit of what varies pass for convergence.
        var defaults = new SolverOptions
        {
            Tolerance = Math.Clamp(1e-5 * varyingShare, 1e-13, 1e-6),
            Steering = new(units),
        };
        search = new(new SampledEntries(standard), standard.ValueMemory, context, profile.HighestRank, defaults);
    }

    private bool IsNearlyExact =>
        search.Grade == Grade.WhiteNoise && NoiseOf(search.Best!.Result) < NoiseProbe.NearlyExact * varyingShare;

    /// <summary>
    /// The fit, if the data is exact but for rounding or the search was cut short. Otherwise null: the data is to be
    /// taken as noisy.
    /// </summary>
    public static Fit? Try(Profile profile, ExactEffort effort, FitContext context) =>
        effort == ExactEffort.None ? null : new ExactCompletion(profile, context).Run(effort);

    private Fit? Run(ExactEffort effort)
    {
        bool earlierWasExact = context.Options.WarmStart?.Parts is { RowModel: null, Recoded: null };
        var start = earlierWasExact ? context.WarmStart(profile.Cells, units) : null;
        bool isStructured = IsStructured();
        if (isStructured && start is null)
            TryOutward();

        // Other starts do worse than one that was grown.
        if (search.Grade == Grade.WhiteNoise && profile.IsRemote(context))
            return IsNearlyExact ? InDataUnits(WithHeldOutError(search.Result())) : null;
        search.TryFirstOrder(start);
        bool wantsGaussNewton = effort >= ExactEffort.GaussNewton && search.WantsGaussNewton;
        if (
            wantsGaussNewton
            && ProbeBeyond(Rules.LargeCells) is { } probe
            && (FullestLinesAreNoisy(effort) ?? probe.IsPlainlyNoisy())
        )
        {
            return null;
        }
        if (wantsGaussNewton)
            search.TryGaussNewton(start, UsualWork + UsualWorkPerCell * standard.Total);
        if (isStructured && start is not null)
            TryOutward();
        if (IsNearlyExact)
            return InDataUnits(WithHeldOutError(search.Result()));
        if (
            effort >= ExactEffort.NearLimit
            && !search.IsOver
            && NearLimitWork() is { } work
            && ProbeBeyond(Rules.MediumCells)?.IsLikelyNoisy() != true
        )
        {
            // Wild cells are the likelier cause, and far cheaper to find.
            if (profile.MayHaveWild && profile.SeekWild(context) is not null)
                return null;
            search.TryNearLimit(work);
        }
        profile.StuckAtGivenRank = context.Options.Rank is not null && search.Best?.Result is { Succeeded: false };
        profile.HasPlainRank = search.Grade == Grade.WhiteNoise && NearLimitWork() is null;
        bool isCutShort = search.Best is not null && context.Interruption is not null;
        return search.Grade >= Grade.OneOfMany || isCutShort ? InDataUnits(search.Result()) : null;
    }

    // A residual holds only the share of the noise that the fit has no freedom to follow, and by chance less.
    private double NoiseOf(SolveResult result)
    {
        const int LeastSpare = 3;
        double spare = standard.Total - profile.Traits.Freedom(result.Rank);
        return spare < LeastSpare
            ? double.PositiveInfinity
            : result.RelativeResidual * Math.Sqrt(standard.Total / spare);
    }

    // Null if the best fit so far looks like structure plus noise, with cells to spare.
    private double? NearLimitWork()
    {
        var best = search.Best!.Result;
        double left = best.RelativeResidual / varyingShare;
        bool isWhite = search.Grade == Grade.WhiteNoise;
        double bounded = Math.Min(HarderWork, SmallWorkPerCell * standard.Total);
        if (standard.Total <= Rules.SmallCells)
            return isWhite && left < BarelyFitted && !IsScarce(best.Rank) ? null : bounded;
        if (left < NearlyFitted && !isWhite)
            return HarderWork + HarderWorkPerCell * standard.Total;
        return left > BarelyFitted || IsScarce(best.Rank + 1) ? bounded : null;
    }

    // Null if a core has told already, or the cells are too few for the probe to pay.
    private SparseProbe? ProbeBeyond(int cells) =>
        standard.Total > cells && profile.EvidenceFor(context) is Evidence.None or Evidence.HighRankOrNoisy
            ? new(standard, varyingShare, context)
            : null;

    // The fullest lines of a long matrix are easier to fit than all of them, and far cheaper. Null if it is not long.
    private bool? FullestLinesAreNoisy(ExactEffort effort)
    {
        if (Core.OfLongSide(profile.Cells, profile.Pattern) is not { } lines)
            return null;
        var trial = new ExactCompletion(new(lines), context.ForTrials(lines.Peers, leavesTime: true));
        return trial.Run(effort) is null
            && !(trial.search.Best?.Result.RelativeResidual < NoiseProbe.NearlyExact * trial.varyingShare);
    }

    // Milder patterns defeat no other start, and gain from this one only if it is exact.
    private void TryOutward() => search.TryOutward(standard, ifExact: !profile.IsRemote(context));

    private bool IsStructured()
    {
        using var team = new Team(context.Options.Threads);
        return standard.Pattern.MixingBy(team).IsStructured;
    }

    private bool IsScarce(int rank) => profile.Traits.Oversampling(rank) < ScarceOversampling;

    private Fit InDataUnits(Fit fit) =>
        units is null
            ? fit
            : fit.In(units, profile.Cells, context.Options.Threads) with
            {
                Reason = $"{fit.Reason} Columns were scaled, since their sizes differ widely.",
            };

    // The refit starts from the answer, but converges to what the training cells alone determine.
    private Fit WithHeldOutError(Fit fit)
    {
        fit = fit with { Reason = $"The data is low-rank but for very small noise. {fit.Reason}" };
        var split = new Folds(standard.Pattern).Draw(new(context.Options.Seed)).Split(standard, fold: 0);
        if (split.HeldOut.Total == 0 || fit.Model.Rank == 0)
            return fit;
        var options = new GaussNewtonOptions { Retries = 0, Steering = new(units) };
        var refit = context.Solve(
            SolverKind.GaussNewton,
            new SampledEntries(split.Training),
            split.Training.Values,
            fit.Model.Rank,
            options,
            StartingFactors.Of(fit.Model)
        );
        var errors = new HeldOutErrors();
        var unbounded = new Scorer(double.NegativeInfinity, double.PositiveInfinity);
        errors.Add(unbounded.Errors(refit.Model, split.HeldOut, (_, column) => 1 / (units?.ScaleOf(column) ?? 1)));
        return refit.Result.Succeeded ? fit with { ValidationRmse = errors.Rmse() } : fit;
    }
}
