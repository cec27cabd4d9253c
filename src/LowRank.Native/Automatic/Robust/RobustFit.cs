using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// Reweighted least squares with Cauchy's weights, w = 1 / (1 + (e / 2.4 s)²). The scale s starts at the size of the
/// data and follows the residual down, so that a wild measurement is never strong enough to earn a component.
/// </summary>
internal static class RobustFit
{
    private const double CauchyWidth = 2.4;
    private const int MostRounds = 30;
    private const int IterationsPerRound = 10;

    // The scale falls by at most the first factor in a round, and has settled once it keeps the second share.
    private const double FastestFall = 4;
    private const double SettledShare = 0.9;

    // Errors below this share of the data are the solver's own.
    private const double LeastScale = 1e-5;

    // With fewer measurements for each degree of freedom, a fit can follow the wild ones and drop the others.
    private const double LeastOversampling = 2;
    private const int MostRank = 60;

    /// <summary>
    /// Each measurement's residual, and the deviation of those that are not wild; null if nothing can be judged.
    /// </summary>
    public static (double[] Residuals, double Deviation)? Run(
        ILinearOperator problem,
        ReadOnlySpan<double> y,
        int? mostRank,
        FitContext context,
        Func<double[], int, StartingFactors?>? firstStart = null
    )
    {
        var traits = OperatorTraits.Of(problem);
        int highest = Math.Min(mostRank ?? MostRank, traits.HighestDeterminedRank(LeastOversampling));
        double size = Tails.Deviation(y);
        if (highest == 0 || size == 0)
            return null;

        double[] residuals = y.ToArray();
        double[] weighted = new double[y.Length];
        double scale = size;
        var start = firstStart?.Invoke(
            Array.ConvertAll(residuals, value => Math.Clamp(value, -3 * size, 3 * size)),
            highest
        );
        double[] weights = Array.ConvertAll(residuals, value => WeightOf(value / scale));
        int rank = 0;
        for (int round = 0; round < MostRounds; round++)
        {
            var reweighted = new WeightedOperator(problem, weights);
            reweighted.Weigh(y, weighted);
            var options = new GaussNewtonOptions
            {
                Retries = 0,
                MaxIterations = IterationsPerRound,
                Steering = new(Impatient: true, RankCap: highest, IsInterim: true),
            };
            var model = context
                .With(context.Options with { Noise = scale })
                .Solve(SolverKind.GaussNewton, reweighted, weighted, rank: null, options, start)
                .Model;
            if (context.IsInterrupted())
                return null;

            ModelResidual.Write(model, problem, y, residuals, context.Options.Threads);

            double deviation = Math.Max(
                Tails.Deviation(residuals, (double)traits.Freedom(model.Rank) / y.Length),
                LeastScale * size
            );
            bool hasSettled = round > 0 && deviation > SettledShare * scale && model.Rank <= rank;
            scale = Math.Clamp(deviation, scale / FastestFall, Math.Max(scale, deviation));
            rank = Math.Max(rank, model.Rank);
            weights = Array.ConvertAll(residuals, error => WeightOf(error / scale));
            start = StartingFactors.Of(model);
            if (start is not null && traits.Cells is { } cells)
            {
                (start, var loneLines) = LoneComponents.Remove(cells, model);
                foreach (int[] places in loneLines)
                    StartOver(places, y, scale, weights, residuals);
            }
            if (hasSettled)
                break;
        }
        return (residuals, scale);
    }

    // A line that no component explains is judged by its own values.
    private static void StartOver(
        int[] places,
        ReadOnlySpan<double> y,
        double scale,
        double[] weights,
        double[] residuals
    )
    {
        foreach (int place in places)
            residuals[place] = y[place];
        double own = Math.Max(scale, Tails.Deviation(Array.ConvertAll(places, place => residuals[place])));
        foreach (int place in places)
            weights[place] = WeightOf(residuals[place] / own) * scale * scale / (own * own);
    }

    private static double WeightOf(double deviations) =>
        1 / (1 + deviations * deviations / (CauchyWidth * CauchyWidth));
}
