using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>
/// Looks for a low-rank matrix that fits the measurements, cheapest method first. Work is limited by operation counts
/// rather than by the clock, so that the choice is the same on every machine.
/// </summary>
internal sealed class ExactSearch(
    ILinearOperator problem,
    ReadOnlyMemory<double> y,
    FitContext context,
    int highestRank,
    SolverOptions defaults
)
{
    // First-order methods stall below these multiples of the degrees of freedom.
    private const double TarmOversampling = 1.5;
    private const double AlsOversampling = 3;

    // ALS costs rank² for each cell, and TARM's dense products only pay on well-filled matrices.
    private const int TarmFromRank = 16;
    private const double TarmFromDensity = 0.1;

    // The edge of the noise is sharp from this side on.
    private const int GrowingFromSide = 48;
    private const double MostlyExplained = 0.3;

    // BARM's dense products run about this much faster than the gathers that a work limit is counted in.
    private const double BarmSpeed = 3;

    // A refit begins near its answer, and is not worth more than this.
    private const int RefitIterations = 100;
    private const double RefitWork = 4e9;
    private const double RefitWorkPerElement = 6e4;

    private readonly OperatorTraits traits = OperatorTraits.Of(problem);
    private readonly Grading grading = new(
        OperatorTraits.Of(problem),
        highestRank,
        context.Options.Tolerance ?? defaults.Tolerance
    );
    private readonly List<string> story = [];
    private readonly int? givenRank = context.Options.Rank;

    /// <summary>The most trustworthy answer so far.</summary>
    public Fit? Best { get; private set; }

    public Grade Grade => Best is null ? Grade.Unfinished : grading.Of(Best.Result);

    public bool WantsGaussNewton => !IsOver && Grade != Grade.WhiteNoise;

    public bool IsOver => Grade >= Grade.OneOfMany || (Best is not null && context.Interruption is not null);

    /// <summary>
    /// Whether noise is all that is left, in a matrix large enough to show it and with measurements to spare.
    /// </summary>
    public bool IsPlainlyNoisy =>
        IsExplained
        && traits is { IsRandom: true, FullRank: >= GrowingFromSide }
        && traits.Oversampling(Best!.Result.Rank + 1) >= 2;

    private bool IsExplained => Grade == Grade.WhiteNoise && Best!.Result.RelativeResidual < MostlyExplained;

    /// <summary>A first-order method, if the rank is plain and the data plentiful.</summary>
    public void TryFirstOrder(StartingFactors? start)
    {
        if (IsOver || traits.IsWeighted)
            return;
        bool growsFirst = givenRank is null && start is null;
        if (growsFirst)
            TryGrowing();

        // Components of like size may all hide in what sampling makes of each other, where a fixed rank still finds
        // them.
        if (!IsOver && !IsExplained)
            TryFixedRank(start);
        if (!growsFirst && WantsGaussNewton)
            TryGrowing();
    }

    /// <summary>
    /// Gauss-Newton from a start that is grown outward, at a higher rank for as long as that leaves structure.
    /// </summary>
    /// <param name="cells">The measurements, unweighted.</param>
    /// <param name="ifExact">Whether to give up unless the block is exact but for rounding.</param>
    public void TryOutward(KnownCells cells, bool ifExact = false)
    {
        const int MostExtraComponents = 3;

        // Beyond white noise, a component must cut the residual to this share.
        const double TellingDrop = 0.5;
        if (Grade >= Grade.WhiteNoise && Grade != Grade.OneOfMany)
            return;
        var outward = OutwardStart.For(cells, context);
        int highest = Math.Min(givenRank ?? AffordableRank(), highestRank);
        var start = outward?.Grow(highest, mostResidual: ifExact ? NoiseProbe.NearlyExact : 1);
        for (int extra = 0; start is not null; extra++)
        {
            var fit = Refit(start);
            if (
                extra > 0
                && Grade == Grade.WhiteNoise
                && fit.Result.RelativeResidual > TellingDrop * Best!.Result.RelativeResidual
            )
            {
                return;
            }
            Consider(fit, $"gauss-newton, grown outward from a block of rank {start.Rank},");

            // With few cells, a missing component looks like noise.
            bool mayHaveMissed =
                fit.Result.RelativeResidual > OutwardStart.MissedShare
                && traits.Oversampling(start.Rank) < AlsOversampling;
            bool wantsMore = !IsOver && (mayHaveMissed || fit.Result.Warnings.HasFlag(SolveWarnings.StructureLeft));
            start = wantsMore && extra < MostExtraComponents ? outward!.Grow(highest, start.Rank + 1) : null;
        }
    }

    /// <summary>Gauss-Newton, unless the first try has fitted the data or reached its noise.</summary>
    public void TryGaussNewton(StartingFactors? start, double workLimit)
    {
        if (!WantsGaussNewton)
            return;

        // Where the operator misses some directions, a failed answer may have piled up on them, and is a worse start
        // than none.
        if (Best is not null)
            start = traits.IsIsotropic ? StartingFactors.Of(Best.Model) : null;
        var options = new GaussNewtonOptions { Retries = traits.IsIsotropic ? 2 : 1, WorkLimit = workLimit };
        Consider(GaussNewton(options, start), "gauss-newton, taking components from the residual,");
    }

    /// <summary>
    /// The methods for exact data near the limit of recovery, where the residual gives no sign of the missing
    /// components.
    /// </summary>
    public void TryNearLimit(double workLimit)
    {
        if (!IsOver)
        {
            KeepIfExact(
                GaussNewton(new() { AssumeExact = true, WorkLimit = workLimit }, start: null),
                "gauss-newton, adding components blindly,"
            );
        }
        var barm = Catalogue.Of(SolverKind.Barm);
        bool canRun =
            (barm.RunsOnMpi || traits.Peers == Peers.Alone)
            && !(traits.IsWeighted && traits.IsSparse)
            && traits is { IsComplex: false, IsFolded: false };
        bool mayBeNearLimit = givenRank is not { } rank || traits.Oversampling(rank) < AlsOversampling;
        if (!IsOver && canRun && mayBeNearLimit && barm.Cost!(problem) <= BarmSpeed * workLimit)
        {
            const int Iterations = 3 * BarmCost.TypicalIterations;
            var options = new BarmOptions
            {
                MaxIterations = Iterations,
                MostInnerSteps = 2 * Iterations * BarmCost.TypicalSteps,
            };
            KeepIfExact(Solve(barm.Kind, givenRank, options, start: null), barm.Name);
        }
    }

    /// <summary><see cref="Best"/>, with the account of what was tried. A search that was cut short says so.</summary>
    public Fit Result()
    {
        string finding = Grade >= Grade.OneOfMany ? "The data is exactly low-rank. " : "";
        var fit = Best! with { Reason = $"{finding}Tried: {string.Join("; then ", story)}." };
        fit = OpenCells.Mark(fit, problem, context);
        return !fit.Result.Succeeded && context.Interruption is { } reason
            ? fit with
            {
                Result = fit.Result with { Stop = reason },
            }
            : fit;
    }

    private void TryGrowing()
    {
        if (
            traits is not { IsIsotropic: true, IsComplex: false, IsFolded: false, FullRank: >= GrowingFromSide }
            || highestRank < 1
        )
        {
            return;
        }
        int cap = Math.Min(Math.Min(givenRank ?? int.MaxValue, highestRank), traits.FullRank - 1);
        var options = new TarmOptions
        {
            Tolerance = defaults.Tolerance,
            Step = TarmStep.Fixed,
            GrowsRank = true,
            Steering = new(RankCap: cap),
        };
        var fit = Solve(SolverKind.Tarm, cap, options, start: null);

        // Shrinkage is best only under random orthonormal rows, and does not give the rank that was asked for.
        // Otherwise it is a start.
        bool isBest = traits is { IsRandom: true, HasOrthonormalRows: true } && givenRank is null;
        if (isBest && fit.Result.Stop is StopReason.NoiseFloor or StopReason.Stalled)
        {
            fit = fit with
            {
                ValidationRmse = fit.Residuals[^1] * Vectors.Norm(y.Span) / Math.Sqrt(y.Length),
                IsErrorInferred = true,
            };
        }
        else if (fit.Result.Stop == StopReason.NoiseFloor)
        {
            fit = fit with { Result = fit.Result with { Stop = StopReason.Stalled } };
        }
        if (fit.Result.Rank > 0)
            Consider(fit, "tarm, with a growing rank,");
    }

    private void TryFixedRank(StartingFactors? start)
    {
        int? rank = givenRank ?? start?.Rank / traits.Parts ?? RankProbe.Find(problem, y.Span, highestRank, context);
        if (!(rank <= highestRank) || FirstOrderFor(rank.Value) is not { } kind)
            return;
        string source = (givenRank, start) switch
        {
            (not null, _) => "as given",
            (_, not null) => "that of the earlier model",
            _ => "read from a gap in the spectrum",
        };
        var fit = Solve(kind, rank, defaults with { Steering = new(Impatient: true) }, start);

        // An impatient solver also gives up on a residual that is still falling, which is no noise floor unless it
        // looks like noise.
        if (fit.Result is { Stop: StopReason.NoiseFloor, Faults: not SolveWarnings.None })
            fit = fit with { Result = fit.Result with { Stop = StopReason.Stalled } };
        Consider(fit, $"{Names.Of(kind)} at rank {rank}, {source},");

        // In noise, TARM rests at the least-squares fit only if the operator's rows are orthonormal.
        if (
            grading.Of(fit.Result) == Grade.WhiteNoise
            && !traits.HasOrthonormalRows
            && StartingFactors.Of(fit.Model) is { } near
        )
        {
            Consider(Refit(near), "gauss-newton, from there,");
        }
    }

    private SolverKind? FirstOrderFor(int rank)
    {
        bool suitsTarm = !traits.IsSparse || (rank >= TarmFromRank && traits.Density >= TarmFromDensity);
        if (traits.Oversampling(rank) < (suitsTarm ? TarmOversampling : AlsOversampling))
            return null;
        if (suitsTarm)
            return SolverKind.Tarm;
        return traits.IsComplex ? null : SolverKind.Als;
    }

    // On sampled entries, Gauss-Newton keeps a triangle of the rank's size for every row and column.
    private int AffordableRank()
    {
        const double LeastBytes = 400e6;
        const double BytesPerCell = 60;
        double numbers = Math.Max(LeastBytes, BytesPerCell * traits.Measurements) / sizeof(double);
        return traits.IsSparse
            ? (int)Math.Sqrt(2 * numbers / ((double)traits.Rows + traits.Columns)) / traits.Parts
            : int.MaxValue;
    }

    private Fit GaussNewton(GaussNewtonOptions options, StartingFactors? start)
    {
        int cap = Math.Max(1, Math.Min(givenRank ?? AffordableRank(), highestRank));
        options = options with { Tolerance = defaults.Tolerance, Steering = new(RankCap: cap) };
        return Solve(SolverKind.GaussNewton, givenRank is null ? null : cap, options, start);
    }

    // Gauss-Newton at the rank of its start.
    private Fit Refit(StartingFactors start, double? tolerance = null) =>
        Solve(
            SolverKind.GaussNewton,
            start.Rank / traits.Parts,
            new GaussNewtonOptions
            {
                Tolerance = tolerance ?? defaults.Tolerance,
                Retries = 0,
                MaxIterations = RefitIterations,
                WorkLimit = RefitWork + RefitWorkPerElement * traits.ProductSize,
            },
            start
        );

    // With few measurements to spare, only a fit to the last digits is more than chance.
    private Fit Polished(Fit fit)
    {
        bool mayBeChance =
            fit.Result is { Stop: StopReason.Converged, Warnings: var found }
            && found.HasFlag(SolveWarnings.Underdetermined);
        if (
            !mayBeChance
            || traits.Freedom(fit.Result.Rank) >= traits.Measurements
            || StartingFactors.Of(fit.Model) is not { } start
        )
        {
            return fit;
        }
        var closer = Refit(start, Diagnosis.ConvincingResidual(spare: 1));
        return grading.Of(closer.Result) == Grade.Exact ? closer : fit;
    }

    // A fit that is not unique usually has a needless component, which joins parts that no measurement compares. And
    // the spectrum can overstate the rank, which leaves a first-order method with components the size of its own error.
    private void LowerRank(Fit fit)
    {
        int rank = Uniqueness.ResolvedRank(fit.Model.Spectrum, fit.Result.RelativeResidual);
        if (Grade == Grade.OneOfMany)
            rank = Math.Min(rank, fit.Result.Rank - 1);
        else if (Grade != Grade.Exact || givenRank is not null || fit.Solver == SolverKind.GaussNewton)
            return;
        if (rank >= 1 && rank < fit.Result.Rank && context.Interruption is null)
        {
            KeepIfExact(
                Refit(StartingFactors.Of(fit.Model)!.For(rank * traits.Parts, units: null)),
                "gauss-newton, with fewer components,"
            );
        }
    }

    private Fit Solve(SolverKind kind, int? rank, SolverOptions options, StartingFactors? start)
    {
        options = options with { Steering = options.Steering with { Units = defaults.Steering.Units } };
        return context.Solve(kind, problem, y.Span, rank, options, start);
    }

    // Assuming exact data, a method fits noise too, so its other answers count only while nothing has succeeded.
    private void KeepIfExact(Fit fit, string description)
    {
        fit = Polished(fit);
        if (
            grading.Of(fit.Result) >= Grade.OneOfMany
            || (Grade == Grade.Unfinished && grading.IsBetter(fit.Result, Best?.Result))
        )
        {
            Consider(fit, description);
        }
    }

    private void Consider(Fit fit, string description)
    {
        fit = Polished(fit);
        story.Add($"{description} {grading.Outcome(fit.Result)}");
        // No failed least-squares fit has less error than the shrunken one.
        bool isWorse = Best is { IsErrorInferred: true } && grading.Of(fit.Result) == Grade.Unfinished;
        if (isWorse || !grading.IsBetter(fit.Result, Best?.Result))
            return;
        Best = fit;
        if (Grade >= Grade.OneOfMany)
            LowerRank(fit);
    }
}
