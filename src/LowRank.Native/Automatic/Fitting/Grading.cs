using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>How far an attempt at an exact fit can be trusted, from least to most.</summary>
internal enum Grade
{
    /// <summary>
    /// It stopped short, left structure in the residual, or may be far off where nothing was measured.
    /// </summary>
    Unfinished,

    /// <summary>Its residual is like white noise.</summary>
    WhiteNoise,

    /// <summary>It is exact, but so are other matrices of its rank.</summary>
    OneOfMany,

    /// <summary>It fits the data with degrees of freedom to spare, which noisy data does not allow.</summary>
    Exact,
}

/// <summary>Ranks the attempts at an exact fit of one problem.</summary>
/// <param name="traits">The problem's.</param>
/// <param name="highestRank">The highest at which a fit proves something.</param>
/// <param name="tolerance">That of the attempts; null for the usual one.</param>
internal sealed class Grading(OperatorTraits traits, int highestRank, double? tolerance)
{
    public const double UsualTolerance = 1e-6;

    /// <summary>Whether a solve met its tolerance, on an answer that is not unique.</summary>
    public static bool IsOneOfMany(SolveResult result, double? tolerance) =>
        result is { Stop: StopReason.Stalled, Faults: SolveWarnings.NotUnique }
        && result.RelativeResidual <= (tolerance ?? UsualTolerance);

    public Grade Of(SolveResult result)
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

    public bool IsBetter(SolveResult result, SolveResult? best)
    {
        if (best is not { } holder)
            return true;
        var grade = Of(result);
        if (grade != Of(holder))
            return grade > Of(holder);
        return grade >= Grade.OneOfMany ? result.Rank < holder.Rank : Misfit(result) < Misfit(holder);
    }

    public string Outcome(SolveResult result) =>
        result.Stop switch
        {
            _ when IsOneOfMany(result) => $"found one of many fits at rank {result.Rank}",
            StopReason.Converged => $"fitted it at rank {result.Rank}",
            StopReason.NoiseFloor => $"levelled off at rank {result.Rank}",
            StopReason.Stalled or StopReason.Diverged => Names.Of(result.Stop),
            _ => "did not finish",
        };

    private bool IsOneOfMany(SolveResult result) => result.Rank <= highestRank && IsOneOfMany(result, tolerance);

    // The error to expect of an attempt that did not succeed, by generalised cross-validation. Components that were
    // picked for their fit use more than their degrees of freedom, so the spare share counts twice.
    private double Misfit(SolveResult result)
    {
        const double PiledUpPenalty = 3;
        double spare = 1 - (double)traits.Freedom(result.Rank) / traits.Measurements;
        double penalty = result.Warnings.HasFlag(SolveWarnings.PiledUp) ? PiledUpPenalty : 1;
        return spare > 0 ? penalty * result.RelativeResidual / (spare * spare) : double.PositiveInfinity;
    }
}
