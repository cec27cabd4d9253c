using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Automatic;

/// <summary>Fits a noisy table through a <see cref="Coding"/>.</summary>
internal static class RecodedFit
{
    // No prediction on logarithms goes further beyond the largest known value than this factor.
    private const double FurthestReach = 100;

    public static Fit Run(Profile profile, Coding coding, FitContext context)
    {
        var cells = profile.Cells;
        var options = context.Options;
        var coded = coding.Encode(cells);
        string[] ids = coding.Ids(new IdIndex(options.ColumnIds, cells.Columns, "column"));
        var fit = NoisyFit.Run(
            new(coded),
            context.With(
                options with
                {
                    ColumnIds = ids,
                    LowerBound = double.NegativeInfinity,
                    UpperBound = double.PositiveInfinity,
                    Truth = default,
                    WarmStart = StartFor(coding, options.WarmStart),
                }
            )
        );

        using var workspace = new Workspace(options.Threads);
        var model = new Recoded(coding, fit.Model.WithData(coded, options.RowIds, ids)).ToModel(
            Units.Of(profile.Columns, Scaling.Own, centred: true),
            Arrays.Tabulate(cells.Columns, Reach),
            workspace.Algebra
        );
        return fit with
        {
            Model = model,
            Result = fit.Result with
            {
                Rank = Math.Min(fit.Result.Rank, profile.Pattern.ColumnCounts.Count(count => count > 0)),
            },
        };

        double Reach(int column)
        {
            var own = profile.Columns;
            double largest = own.Count(column) > 0 ? Math.Max(own.Highest(column), -own.Lowest(column)) : 0;
            return FurthestReach
                * (profile.Survey.IsByColumn ? largest : Math.Max(largest, profile.Survey.Pooled.Highest));
        }
    }

    // A model on other scales is no start.
    private static LowRankModel? StartFor(Coding coding, LowRankModel? earlier)
    {
        var recoded = earlier?.Parts.Recoded;
        return (recoded?.Coding.HasLogarithms ?? false) == coding.HasLogarithms ? recoded?.Inner ?? earlier : null;
    }
}
