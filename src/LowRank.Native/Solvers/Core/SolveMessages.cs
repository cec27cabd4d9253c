using LowRank.Native.Execution;

namespace LowRank.Native.Solvers;

/// <summary>Puts a <see cref="SolveResult"/> into words.</summary>
internal static class SolveMessages
{
    /// <summary>Why the answer should not be taken as final, and what may help; nothing after a success.</summary>
    public static string[] Shortfall(SolveResult result) =>
        result.Succeeded
            ? []
            : [$"Not converged ({Names.Of(result.Stop)}): {Advice(result)}. The output is the best answer so far."];

    /// <summary>All the warnings but that of thin lines, which a fit can name.</summary>
    /// <param name="result">The solve.</param>
    /// <param name="measurements">Their number, if it is known.</param>
    /// <param name="openCells">Says where an answer that is not unique may differ.</param>
    public static IEnumerable<string> Warnings(
        SolveResult result,
        long? measurements = null,
        Func<string>? openCells = null
    )
    {
        var found = result.Warnings;
        int rank = result.Rank;
        if (found.HasFlag(SolveWarnings.Underdetermined))
            yield return TooFew(measurements, rank);
        if (found.HasFlag(SolveWarnings.NotUnique))
        {
            yield return $"The answer is not unique: other matrices of rank {rank} fit the data as "
                + $"well.{openCells?.Invoke()}";
        }
        if (found.HasFlag(SolveWarnings.Concentrated))
        {
            yield return "A few measurements hold nearly all of the data, so one that was not taken may matter as "
                + "much, and the answer may be far off. Flipping the matrix's signs at random before the "
                + "transform spreads it out.";
        }
        if (found.HasFlag(SolveWarnings.PiledUp))
        {
            yield return "The data cannot determine part of the answer, which rests on a few rows or columns or on too "
                + "few measurements: it may be far off where nothing was measured.";
        }
        if (found.HasFlag(SolveWarnings.VanishingComponent))
        {
            yield return "The residual holds low-rank structure stronger than the answer's weakest component, "
                + "so the solver is stuck.";
        }
        else if (found.HasFlag(SolveWarnings.StructureLeft))
        {
            yield return $"The residual still holds low-rank structure, so a rank above {rank} may fit better.";
        }
        if (found.HasFlag(SolveWarnings.UnevenResidual))
        {
            yield return "The residual lies on a few of the measurements, which noise would not: the solver is stuck, "
                + "or those measurements are wild or far noisier than the rest.";
        }
        if (found.HasFlag(SolveWarnings.AboveNoise))
            yield return "The residual is well above what the given noise explains.";
        if (found.HasFlag(SolveWarnings.NotStationary))
            yield return "The residual levelled off before the answer was a least-squares fit.";
    }

    public static string TooFew(long? measurements, int rank) =>
        $"The {measurements}{(measurements is null ? "" : " ")}measurements cannot determine a matrix of rank {rank}: "
        + "it has too many degrees of freedom, so other matrices fit them as well as this one.";

    public static string[] ThinLines(SolveResult result) =>
        result.Warnings.HasFlag(SolveWarnings.ThinLines)
            ?
            [
                $"Some rows or columns have fewer known cells than the rank, {result.Rank}. The data "
                    + "cannot determine the gaps there.",
            ]
            : [];

    private static string Advice(SolveResult result) =>
        result.Stop switch
        {
            StopReason.Cancelled => "the solve was interrupted",
            StopReason.TimeLimit => "the time ran out, and a longer time limit may help",
            StopReason.IterationLimit => "the iterations ran out, and a higher maximum may help",
            StopReason.Diverged => "the iterates grew, and another solver or rank may help",
            _ when result.Warnings.HasFlag(SolveWarnings.NotUnique) =>
                "the data does not determine the answer, and only more measurements or a lower rank can help",
            _ => "progress stopped on an answer that should not be trusted, and another solver or rank may help",
        };
}
