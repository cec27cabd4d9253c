using LowRank.Native.Columns;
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

    // Unless this share of the cells set aside prove wild, the others are taken back for one more fit.
    private const double SettledShare = 0.95;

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
            return DeservesWarning(first, profile.Cells)
                ? first with
                {
                    Warnings = [.. first.Warnings, FitWarnings.MayBeWild],
                }
                : first;
        }
        if (searches == MostSearches || profile.SeekWild(context) is not { } wild)
        {
            return searches > 0 && WildScreen.ErrorsShow(first!, profile.Cells)
                ? first! with
                {
                    Warnings = [.. first.Warnings, FitWarnings.WildIsLeft],
                }
                : first!;
        }

        var cells = profile.Cells;
        var rest = Run(profile.Without(wild), searches + 1);

        int[] kept = Arrays.IndicesWhere(cells.Count, cell => Array.BinarySearch(wild, cell) < 0);
        int[] all = [.. wild, .. Array.ConvertAll(rest.Model.Parts.SetAside, place => kept[place])];
        Array.Sort(all);
        var fit = SetAside(rest, cells, all);
        int[] confirmed = Confirmed(fit, cells);
        if (confirmed.Length >= SettledShare * fit.Outliers.Count)
            return fit;
        if (confirmed.Length == 0)
            return first ?? find(profile.Without([]))!;
        int[] own = cells.Pattern.Own(confirmed);
        return SetAside(Run(profile.Without(own), MostSearches), cells, own);
    }

    // No search follows to clear a named solver's fit, so a close one with an even residual is let be.
    private static bool DeservesWarning(Fit fit, KnownCells cells)
    {
        const double CloseFit = 0.1;
        bool isClose = fit.Result.RelativeResidual < CloseFit && fit.Model.Rank < Math.Min(cells.Rows, cells.Columns);
        return fit.Result.Succeeded && (!isClose || WildScreen.ErrorsShow(fit, cells));
    }

    // The places, among all the processes' cells, of those that lie outside the error bars of the fit without them.
    private static int[] Confirmed(Fit fit, KnownCells cells)
    {
        const double Deviations = 4;

        // An exact fit is off by about this share of the data at most, whatever its bars say.
        const double LeastError = 1e-5;
        var trusted = cells.Without(fit.Model.Parts.SetAside, Team.Lone).AllInOne()!;
        var coding = fit.Model.Parts.Recoded?.Coding ?? Coding.Plain(cells.Columns);
        var inner = fit.Model.Parts.Recoded?.Inner ?? fit.Model.WithData(trusted);
        var model = new LowRankModel(inner.Parts with { SetAside = [], Doubt = null });
        var moments = LineMoments.OfColumns(model.KnownCells!);
        List<int> places = [];
        foreach (var inRow in fit.Outliers.GroupBy(outlier => outlier.Cell!.Value.Row))
        {
            Outlier[] outliers = [.. inRow];
            int[] columns = Array.ConvertAll(outliers, outlier => outlier.Cell!.Value.Column);
            double[] deviations = new double[columns.Length];
            model.Predictor.Deviations(inRow.Key, columns, deviations);
            for (int k = 0; k < columns.Length; k++)
            {
                double allowed = Math.Max(
                    Deviations * deviations[k],
                    LeastError * moments.Size(columns[k], centred: false)
                );
                double miss =
                    coding.Encode(outliers[k].Value, columns[k]) - coding.Encode(outliers[k].Fitted, columns[k]);
                if (!(Math.Abs(miss) <= allowed))
                    places.Add((int)outliers[k].Index);
            }
        }
        return [.. places];
    }
}
