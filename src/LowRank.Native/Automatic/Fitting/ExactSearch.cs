using LowRank.Native.Validation;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>How far an attempt at an exact fit can be trusted, from least to most.</summary>
internal enum Grade
{
    /// <summary>It stopped short, left structure in the residual, or may be far off where nothing was measured.</summary>
    Unfinished,

    /// <summary>Its residual is like white noise.</summary>
    WhiteNoise,

    /// <summary>It is exact, but so are other matrices of its rank.</summary>
    OneOfMany,

    /// <summary>It fits the data with degrees of freedom to spare, which noisy data does not allow.</summary>
    Exact,
}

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

    // BARM's dense products run about this much faster than the gathers that a work limit is counted in.
    private const double BarmSpeed = 3;

    public const double UsualTolerance = 1e-6;
 private const int RefitIterations = 100;

 private readonly OperatorTraits traits = OperatorTraits.Of(problem);
    private readonly List<string> story = [];
    private readonly int? givenRank = context.Options.Rank;

    /// <summary>The most trustworthy answer so far.</summary>
    public Fit? Best { get; private set; }

    public Grade Grade => Best is null ? Grade.Unfinished : GradeOf(Best.Result);

    public bool WantsGaussNewton => !IsOver && Grade != Grade.WhiteNoise;

    public bool IsOver => Grade >= Grade.OneOfMany || (Best is not null && context.Interruption is not null);

    /// <summary>Whether a solve met its tolerance, on an answer that is not unique.</summary>
 public static bool IsOneOfMany(SolveResult result, double? tolerance) =>
   result is { Stop: StopReason.Stalled, Faults: SolveWarnings.NotUnique } && result.RelativeResidual <= (tolerance ?? UsualTolerance);

 /// <summary>If a fit to cells is not unique, the same with wide error bars in the cells that are open.</summary>
 public static Fit WithDoubt(Fit fit, ILinearOperator problem, FitContext context)
 {
    if (!fit.Result.Warnings.HasFlag(SolveWarnings.NotUnique) || !OperatorTraits.Of(problem).IsSparse)
        return fit;
    double residual = IsOneOfMany(fit.Result, context.Options.Tolerance) ? fit.Result.RelativeResidual : 0;
    var doubt = Doubts.OfUnseen(problem, fit.Model, Uniqueness.ResolvedRank(fit.Model.SingularValues, residual), residual, context.Options.Threads, context);
    return fit with { Model = new(fit.Model.Parts with { Doubt = doubt }) };
 }

 /// <summary>A first-order method, if the rank is plain and the data plentiful.</summary>
    public void TryFirstOrder(StartingFactors? start) {
 if (IsOver || traits.IsWeighted)
 return;
        int? rank = givenRank ?? start?.Rank ?? RankProbe.Find(problem, y.Span, highestRank, context);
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
    }

    /// <summary>Gauss-Newton from a start that is grown outward, at a higher rank for as long as that leaves structure.</summary>
    /// <param name="cells">The measurements, unweighted.</param>
    public void TryOutward(KnownCells cells)
    {
        const int MostExtraComponents = 3;
        if (Grade >= Grade.WhiteNoise && Grade != Grade.OneOfMany)
            return;
        var outward = OutwardStart.For(cells, context);
        int highest = Math.Min(givenRank ?? AffordableRank(), highestRank);
        var start = outward?.Grow(highest);
        for (int extra = 0; start is not null; extra++)
        {
            var fit = Refit(start);
            Consider(fit, $"gauss-newton, grown outward from a block of rank {start.Rank},");
            bool wantsMore = fit.Result.Warnings.HasFlag(SolveWarnings.StructureLeft) && !IsOver;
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
        bool canRun = (barm.RunsOnMpi || traits.Peers == Peers.Alone) && !(traits.IsWeighted && traits.IsSparse);
        bool mayBeNearLimit = givenRank is not { } rank || traits.Oversampling(rank) < AlsOversampling;
 if (!IsOver && canRun && mayBeNearLimit && barm.Cost!(problem) <= BarmSpeed * workLimit)
        {
            const int Iterations = 3 * BarmCost.TypicalIterations;
 var options = new BarmOptions { MaxIterations = Iterations, MostInnerSteps = 2 * Iterations * BarmCost.TypicalSteps };
 KeepIfExact(Solve(barm.Kind, givenRank, options, start: null), barm.Name);
        }
    }

    /// <summary><see cref="Best"/>, with the account of what was tried. A search that was cut short says so.</summary>
    public Fit Result()
    {
        string finding = Grade >= Grade.OneOfMany ? "The data is exactly low-rank. " : "";
        var fit = Best! with { Reason = $"{finding}Tried: {string.Join("; then ", story)}." };
        fit = WithDoubt(fit, problem, context);
        return !fit.Result.Succeeded && context.Interruption is { } reason
            ? fit with
            {
                Result = fit.Result with { Stop = reason },
            }
            : fit;
    }

    private string Outcome(SolveResult result) =>
        result.Stop switch
        {
            _ when IsOneOfMany(result) => $"found one of many fits at rank {result.Rank}",
 StopReason.Converged => $"fitted it at rank {result.Rank}",
            StopReason.NoiseFloor => $"levelled off at rank {result.Rank}",
            StopReason.Stalled or StopReason.Diverged => Names.Of(result.Stop),
            _ => "did not finish",
        };

    private Grade GradeOf(SolveResult result)
    {
        const double RoundingLevel = 1e-12;

        // A handful of cells, or a single line, cannot have any to spare, and rank 1 is what they are expected to mean.
        bool isTiny = traits.Measurements <= 8 || Math.Min(traits.Rows, traits.Columns) == 1;
        return result switch
        {
            { Stop: StopReason.Converged, Faults: SolveWarnings.None } when result.Rank <= Math.Max(1, highestRank) =>
                Grade.Exact,
            { Stop: StopReason.Converged, Rank: 1 } when isTiny => Grade.Exact,
            { Stop: StopReason.NoiseFloor, Faults: SolveWarnings.None, RelativeResidual: < RoundingLevel } =>
                Grade.Exact,
            { Stop: StopReason.NoiseFloor, Faults: SolveWarnings.None } => Grade.WhiteNoise,
            _ when IsOneOfMany(result) => Grade.OneOfMany,
            _ => Grade.Unfinished,
        };
    }

    private bool IsOneOfMany(SolveResult result) => result.Rank <= highestRank && IsOneOfMany(result, context.Options.Tolerance ?? defaults.Tolerance);

    

    // The error to expect of an attempt that did not succeed, by generalised cross-validation.
    private double Misfit(SolveResult result)
    {
        const double PiledUpPenalty = 3;
        double spare = 1 - (double)traits.Freedom(result.Rank) / traits.Measurements;
        double penalty = result.Warnings.HasFlag(SolveWarnings.PiledUp) ? PiledUpPenalty : 1;
        return spare > 0 ? penalty * result.RelativeResidual / spare : double.PositiveInfinity;
    }

    private SolverKind? FirstOrderFor(int rank)
    {
        bool suitsTarm = !traits.IsSparse || (rank >= TarmFromRank && traits.Density >= TarmFromDensity);
        if (traits.Oversampling(rank) < (suitsTarm ? TarmOversampling : AlsOversampling))
            return null;
        return suitsTarm ? SolverKind.Tarm : SolverKind.Als;
    }

    // On sampled entries, Gauss-Newton keeps a triangle of the rank's size for every row and column.
    private int AffordableRank()
    {
        const double LeastBytes = 400e6;
        const double BytesPerCell = 60;
        double numbers = Math.Max(LeastBytes, BytesPerCell * traits.Measurements) / sizeof(double);
        return traits.IsSparse ? (int)Math.Sqrt(2 * numbers / ((double)traits.Rows + traits.Columns)) : int.MaxValue;
    }

    private Fit GaussNewton(GaussNewtonOptions options, StartingFactors? start)
    {
        int cap = Math.Max(1, Math.Min(givenRank ?? AffordableRank(), highestRank));
        options = options with { Tolerance = defaults.Tolerance, Steering = new(RankCap: cap) };
        return Solve(SolverKind.GaussNewton, givenRank is null ? null : cap, options, start);
    }

    // Gauss-Newton at the rank of its start.
    private Fit Refit(StartingFactors start, double? tolerance = null) =>
        Solve(SolverKind.GaussNewton, start.Rank, new GaussNewtonOptions { Tolerance = tolerance ?? defaults.Tolerance, Retries = 0, MaxIterations = RefitIterations }, start);

    // With few measurements to spare, only a fit to the last digits is more than chance.
    private Fit Polished(Fit fit)
    {
        bool mayBeChance = fit.Result is { Stop: StopReason.Converged, Warnings: var found } && found.HasFlag(SolveWarnings.Underdetermined);
        if (!mayBeChance || traits.Freedom(fit.Result.Rank) >= traits.Measurements || StartingFactors.Of(fit.Model) is not { } start)
            return fit;
        var closer = Refit(start, Diagnosis.ConvincingResidual(spare: 1));
        return GradeOf(closer.Result) == Grade.Exact ? closer : fit;
    }

    // A fit that is not unique usually has a needless component, which joins parts that no measurement compares. And the
 // spectrum can overstate the rank, which leaves a first-order method with components the size of its own error.
 private void LowerRank(Fit fit)
 {
    int rank = Uniqueness.ResolvedRank(fit.Model.SingularValues, fit.Result.RelativeResidual);
    if (Grade == Grade.OneOfMany)
        rank = Math.Min(rank, fit.Result.Rank - 1);
    else if (Grade != Grade.Exact || givenRank is not null || fit.Solver == SolverKind.GaussNewton)
        return;
    if (rank >= 1 && rank < fit.Result.Rank && context.Interruption is null)
        KeepIfExact(Refit(StartingFactors.Of(fit.Model)!.For(rank, units: null)), "gauss-newton, with fewer components,");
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
        if (GradeOf(fit.Result) >= Grade.OneOfMany || (Grade == Grade.Unfinished && IsBetter(fit.Result)))
            Consider(fit, description);
    }

    private void Consider(Fit fit, string description)
    {
        fit = Polished(fit);
        story.Add($"{description} {Outcome(fit.Result)}");
        if (!IsBetter(fit.Result))
            return;
        Best = fit;
 if (Grade >= Grade.OneOfMany)
 LowerRank(fit);
    }

    private bool IsBetter(SolveResult result)
    {
        var grade = GradeOf(result);
        if (Best is null || grade != Grade)
            return Best is null || grade > Grade;
        return grade >= Grade.OneOfMany ? result.Rank < Best.Result.Rank : Misfit(result) < Misfit(Best.Result);
    }
}
