using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>
/// Tells exact data from noisy data where no core can, by a short variational fit to all the cells. That costs a small
/// part of a search that fails.
/// </summary>
/// <param name="cells">The cells, in the units of the search.</param>
/// <param name="varyingShare">Their norm about the column means, over their whole norm.</param>
/// <param name="context">The fit's options and clock.</param>
internal sealed class SparseProbe(KnownCells cells, double varyingShare, FitContext context)
{
    private const int MostSweeps = 40;

    // With this many cells for each degree of freedom, a missing component of exact data would show in the residual.
    private const double AmpleOversampling = 4;

    // Errors, as shares of what varies, that hint at exact data: nearly none, or so much that the structure was missed.
    private const double SuspiciouslyGood = 0.005;
    private const double Hopeless = 0.4;

    private readonly OperatorTraits traits = OperatorTraits.Of(cells.Pattern);

    /// <summary>Whether the fit settles on noise with so many cells to spare that no search is needed.</summary>
    public bool IsPlainlyNoisy()
    {
        int highest = traits.HighestDeterminedRank(AmpleOversampling);
        var result = Fit(highest);
        bool mayHaveMissed = ErrorOf(result) > Hopeless && 2 * highest < ComponentSearch.FirstRank;
        return result is { Stop: StopReason.NoiseFloor, Warnings: SolveWarnings.None }
            && result.Rank < highest
            && !mayHaveMissed;
    }

    /// <summary>
    /// Whether it finds structure and noise, so that the methods for the limit of recovery have nothing to add.
    /// </summary>
    public bool IsLikelyNoisy() =>
        Fit(mostRank: null) is { Stop: StopReason.NoiseFloor } result
        && ErrorOf(result) is > SuspiciouslyGood and < Hopeless;

    // The error to expect in the gaps, by generalised cross-validation.
    private double ErrorOf(SolveResult result) =>
        result.RelativeResidual / varyingShare / (1 - 1 / traits.Oversampling(result.Rank + 1));

    private SolveResult Fit(int? mostRank)
    {
        var options = new VariationalOptions
        {
            Tolerance = NoiseProbe.NearlyExact * varyingShare,
            MaxRank = mostRank,
            MaxIterations = MostSweeps,
            IsTrial = true,
            Steering = new(IsInterim: true),
            Threads = context.Options.Threads,
            Seed = context.Options.Seed,
            TimeLimit = context.TimeLeft,
        };
        using var solver = new VariationalSolver(new(cells), options);
        return solver.Solve(cells.Values, cancellation: context.Cancellation);
    }
}
