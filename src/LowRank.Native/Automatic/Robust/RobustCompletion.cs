using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>Fits cells, and fits them again without any that turn out to be wild.</summary>
/// <param name="find">The fit of a profile's cells; null if it has come upon wild ones first.</param>
/// <param name="context">The options and the clock.</param>
internal sealed class RobustCompletion(Func<Profile, Fit?> find, FitContext context)
{
    // The worst cells can hide others, so what is left is screened again.
    private const int MostSearches = 3;

    public Fit Run(Profile profile)
    {
        profile.MayHaveWild = context.Options.Robust != false;
        if (context.Options.Robust == true)
            profile.SeekWild(context);
        return Run(profile, searches: 0);
    }

    /// <summary>The fit with the cells at these places marked and named as wild.</summary>
    public static Fit SetAside(Fit fit, KnownCells cells, int[] wild)
    {
        var own = Array.ConvertAll(wild, place =>
            (
                Index: cells.Pattern.TotalBefore + place,
                Row: cells.Pattern.LineOf(place),
                Column: cells.Pattern.Indices[place],
                Value: cells.Values[place]
            )
        );
        var outliers = Array.ConvertAll(
            cells.Peers.Concatenate<(long Index, int Row, int Column, double Value)>(own),
            cell => new Outlier(
                cell.Index,
                (cell.Row, cell.Column),
                cell.Value,
                fit.Model.Predict(cell.Row, cell.Column)
            )
        );
        return fit with { Model = new(fit.Model.Parts with { SetAside = wild }), Outliers = outliers };
    }

    private Fit Run(Profile profile, int searches)
    {
        var options = context.Options;
        var first = find(profile);
        if (
            first is not null
            && (options.Robust == false || context.IsInterrupted() || !WildScreen.Shows(first, profile))
        )
        {
            return first;
        }
        if (first is not null && options is { Robust: null, Solver: not SolverKind.Auto })
        {
            return first.Result.Succeeded
                ? first with
                {
                    Warnings = [.. first.Warnings, FitWarnings.MayBeWild],
                }
                : first;
        }
        if (searches == MostSearches || profile.SeekWild(context) is not { } wild)
        {
            return
                searches > 0
                && first!.Result.RelativeResidual > Grading.UsualTolerance
                && WildScreen.ResidualShows(first.Model, profile.Cells)
                ? first with
                {
                    Warnings = [.. first.Warnings, FitWarnings.WildIsLeft],
                }
                : first!;
        }

        var cells = profile.Cells;
        var rest = Run(new(cells.Without(wild, Team.Lone)), searches + 1);

        int[] kept = Arrays.IndicesWhere(cells.Count, cell => Array.BinarySearch(wild, cell) < 0);
        int[] all = [.. wild, .. Array.ConvertAll(rest.Model.Parts.SetAside, place => kept[place])];
        Array.Sort(all);
        var fit = SetAside(rest, cells, all);
        return Confirms(fit, cells) ? fit : first ?? find(new(cells))!;
    }

    // The model without them has error bars, and a fair share of the cells must lie outside those too.
    private static bool Confirms(Fit fit, KnownCells cells)
    {
        const int Consulted = 100;
        const double FairShare = 0.25;
        const double Deviations = 4;
        var trusted = cells.Without(fit.Model.Parts.SetAside, Team.Lone).AllInOne();
        var model = new LowRankModel(fit.Model.Parts with { Known = trusted, SetAside = [], Doubt = null });
        double balance = 0;
        for (int k = 0; k < fit.Outliers.Count; k += 1 + fit.Outliers.Count / Consulted)
        {
            var outlier = fit.Outliers[k];
            var (row, column) = outlier.Cell!.Value;
            bool isWithin =
                Math.Abs(outlier.Value - outlier.Fitted) <= Deviations * model.StandardDeviation(row, column);
            balance += (isWithin ? 0 : 1) - FairShare;
        }
        return balance >= 0;
    }
}
