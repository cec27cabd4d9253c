using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// Whether a fit shows signs of wild cells. It reads what the fit has measured anyway, so clean data pays next to
/// nothing.
/// </summary>
internal static class WildScreen
{
    // Wild cells hold this share of the squared error. Real tables have heavy tails, which hold up to about half.
    private const double TellingShare = 0.6;

    // A cell is glaring if it holds this share of its column's variance, and lies this many robust deviations out.
    private const double GlaringShare = 0.5;
    private const double GlaringDeviations = 16;

    // No tail of real errors gets this many deviations out.
    private const double Unheard = 150;

    // The products of normal factors have up to about this share of their squares in their tails.
    private const double ToweringShare = 0.75;
    private const double FewCellsPerLine = 20;

    // A row that holds this much of the components has one to itself.
    private const double LoneLeverage = 0.8;

    public static bool Shows(Tails tails) =>
        tails.WildShare > TellingShare || tails.Largest > Unheard || (tails.AreApart && tails.Largest > 4 * Tails.Wild);

    /// <summary>
    /// The surest sign alone. A fit that keeps the known cells, exactly or by a full covariance, gives none.
    /// </summary>
    public static bool ErrorsShow(Fit fit, KnownCells cells) =>
        fit.Result.RelativeResidual > Grading.UsualTolerance && ResidualShows(fit.Model, cells);

    public static bool Shows(Fit fit, Profile profile)
    {
        bool isExact = fit.Tails is null && fit.Result.RelativeResidual <= Grading.UsualTolerance;
        bool inErrors = fit.Tails is { } heldOut ? Shows(heldOut) : !isExact && ResidualShows(fit.Model, profile.Cells);
        return inErrors
            || HasLoneComponent(fit.Model.Parts.Recoded?.Inner ?? fit.Model)
            || (!isExact && (HasGlaringCell(profile) || ValuesShow(fit.Model, profile.Cells)));
    }

    /// <summary>
    /// Columns that differ in their noise make tails too, so these must show in the columns' units and in the data's.
    /// </summary>
    private static bool ResidualShows(LowRankModel model, KnownCells cells)
    {
        // A full covariance keeps the known cells, and leaves only rounding.
        if (model.Rank >= Math.Min(model.Rows, model.Columns) || model.Parts.Recoded is not null)
            return false;
        return ShowsInBothUnits(model, cells, model.Unclipped, Shows);
    }

    // Where lines have few cells, a fit follows the wild ones and leaves no tails, but they still tower over the
    // others.
    private static bool ValuesShow(LowRankModel model, KnownCells cells) =>
        cells.Total < FewCellsPerLine * ((double)cells.Rows + cells.Columns)
        && ShowsInBothUnits(
            model,
            cells,
            (_, column) => model.ColumnOffsets[column],
            tails => tails.WildShare > ToweringShare
        );

    private static bool ShowsInBothUnits(
        LowRankModel model,
        KnownCells cells,
        Func<int, int, double> expected,
        Func<Tails, bool> shows
    )
    {
        const int Consulted = 20_000;
        int stride = (int)(1 + cells.Total / Consulted);
        int[] columns = Arrays.Tabulate(cells.Count / stride, k => cells.Pattern.Indices[k * stride]);
        double[] errors = Arrays.Tabulate(columns.Length, k =>
            cells.Values[k * stride] - expected(cells.Pattern.LineOf(k * stride), columns[k])
        );
        return ShowsIn(errors)
            && ShowsIn(Arrays.Tabulate(columns.Length, k => errors[k] / model.ColumnScales[columns[k]]));

        bool ShowsIn(double[] own) => shows(Tails.Of(cells.Peers.Concatenate<double>(own)));
    }

    // A strong enough wild cell is fitted by a component of its own, and leaves no residual.
    private static bool HasLoneComponent(LowRankModel model) =>
        model.Rank < Math.Min(model.Rows, model.Columns)
        && MixtureRows.GaussianOf(model.Parts.RowModel) is null
        && HasLoneLine(model.U)
        && HasLoneLine(model.V);

    private static bool HasLoneLine(ReadOnlyMatrixView vectors)
    {
        for (int line = 0; line < vectors.Rows; line++)
        {
            if (Vectors.SumOfSquares(vectors.Line(line)) > LoneLeverage)
                return true;
        }
        return false;
    }

    private static bool HasGlaringCell(Profile profile)
    {
        var moments = profile.Columns;
        int[] suspects = Arrays.IndicesWhere(moments.Lines, column =>
        {
            double furthest = Math.Max(
                moments.Highest(column) - moments.Mean(column),
                moments.Mean(column) - moments.Lowest(column)
            );
            return moments.Count(column) >= 2 * RobustColumn.LeastCells
                && furthest
                    > Math.Sqrt(Math.Max(GlaringShare * moments.Count(column), Tails.Wild * Tails.Wild))
                        * moments.Size(column, centred: true);
        });
        if (
            suspects.Length == 0
            || profile.Cells.Submatrix(rows: null, suspects).AllInOne()?.Transposed() is not { } columns
        )
        {
            return false;
        }
        for (int place = 0; place < suspects.Length; place++)
        {
            var column = RobustColumn.Of(columns.ValuesIn(place));
            double furthest = Math.Max(
                column.Distance(moments.Highest(suspects[place])),
                -column.Distance(moments.Lowest(suspects[place]))
            );

            // Logarithms draw a wild size in.
            if (column.Spread > 0 && furthest > (column.Knee > 0 ? 0.5 : 1) * GlaringDeviations * column.Spread)
                return true;
        }
        return false;
    }
}
