using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Fits to values that are all equal, or near the largest number.</summary>
internal static class Extremes
{
    public const string AllEqual =
        "All the known values are equal, so every gap gets that value, and no column ranks above another.";

    // Below this, no sum of products in a model can overflow.
    private const double Safe = 1e290;

    /// <exception cref="ArgumentException">The model overflows.</exception>
    public static Fit Settle(Fit fit, Profile profile, FitOptions options)
    {
        var cells = profile.Cells;
        var values = profile.Survey.Pooled;
        if (
            values.Lowest == values.Highest
            && options is { Solver: SolverKind.Auto, Rank: null, Center: not Centering.None }
        )
        {
            // Components would only add rounding noise.
            var constant = LowRankModel.Zero(
                cells.Rows,
                cells.Columns,
                new(null, null, Arrays.Filled(cells.Columns, values.Lowest))
            );
            return new(
                constant,
                fit.Solver,
                fit.Result with
                {
                    Stop = StopReason.Converged,
                    Rank = 0,
                    RelativeResidual = 0,
                    Warnings = default,
                }
            )
            {
                Reason = "The values are all equal.",
                Residuals = fit.Residuals,
                Warnings = cells.Total > 1 && cells.Total < profile.Traits.Size ? [AllEqual] : [],
            };
        }
        if (Math.Max(-values.Lowest, values.Highest) > Safe && Overflows(fit.Model))
        {
            throw new ArgumentException(
                "The values are so near the largest number, 1.8e308, that their fit overflows. "
                    + "Give them in a larger unit."
            );
        }
        return fit;
    }

    private static bool Overflows(LowRankModel model)
    {
        double[] row = new double[model.Columns];
        for (int line = 0; line < model.Rows; line++)
        {
            model.PredictRow(line, row);
            if (!Vectors.AllFinite(row))
                return true;
        }
        return false;
    }
}
