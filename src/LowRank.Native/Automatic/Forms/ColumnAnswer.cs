using LowRank.Native.Columns;
using LowRank.Native.Models;

namespace LowRank.Native.Automatic;

/// <summary>Gives a fit the forms of its columns: their limits, their decimals and their errors.</summary>
internal static class ColumnAnswer
{
    // A fit with more residual than this is not of exact data.
    private const double LeastNoise = 1e-4;
    private const double Rounding = 1e-15;

    // Fewer cells may all be whole by chance.
    private const int LeastForDecimals = 4;

    /// <param name="fit">Of the profile's cells.</param>
    /// <param name="profile">The usable cells.</param>
    /// <param name="forms">With their kinds and gap codes, and nothing else yet.</param>
    /// <param name="options">The caller's.</param>
    public static Fit Of(Fit fit, Profile profile, ColumnForm[] forms, FitOptions options)
    {
        // A slip must not set a limit.
        var trusted = fit.Outliers.Count == 0 ? profile : profile.Without(fit.Model.Parts.SetAside);
        var survey = trusted.Survey;
        var limits = KeepsLimits(fit, options) ? InferredLimits.Of(survey, options.ColumnIds) : null;
        int? pooledDecimals = survey.Pooled.Decimals();
        double pooledSize = survey.Moments.PooledSize(centred: false);
        for (int column = 0; column < forms.Length; column++)
        {
            var form = forms[column];
            bool isOwn = survey.IsByColumn && survey.Moments.Count(column) >= LeastForDecimals;
            bool isUnrounded =
                isOwn
                && ValueSample.DecimalsOf(survey.Moments.Lowest(column)) is null
                && ValueSample.DecimalsOf(survey.Moments.Highest(column)) is null;
            if (!isUnrounded)
                form.Decimals = isOwn ? survey.Of(column).Decimals() : pooledDecimals;
            form.Precision =
                Math.Max(fit.Result.RelativeResidual, Rounding)
                * (isOwn ? survey.Moments.Size(column, centred: false) : pooledSize);
            form.Kind =
                fit.Model.Parts.Recoded?.Coding.Knees[column] > 0 && form.Kind != ColumnKind.Code
                    ? ColumnKind.Logarithmic
                    : form.Kind;
            Bound(form, form.Kind == ColumnKind.Code ? null : limits?[column], fit.Model, options.For(column), options);
        }

        fit = ColumnErrors.Measure(fit, trusted, forms);
        if (profile.IsSymmetric)
            Array.ForEach(forms, form => form.ValidationRmse = fit.ValidationRmse);
        var (lower, upper) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (var form in forms)
            (lower, upper) = (Math.Min(lower, form.LowerBound), Math.Max(upper, form.UpperBound));
        return fit with
        {
            Model = new(
                fit.Model.Parts with
                {
                    Forms = forms,
                    LowerBound = lower,
                    UpperBound = upper,
                    Categories = [.. options.Categories],
                }
            ),
            Warnings = [.. fit.Warnings, .. OfLikelyIds(forms, survey, options)],
        };
    }

    // An exact fit is right beyond any limit, and a published method is to give what its paper does.
    private static bool KeepsLimits(Fit fit, FitOptions options) =>
        options.InferBounds
        && (options.Solver == SolverKind.Auto || Catalogue.Of(options.Solver).Candidates is not null)
        && (
            Catalogue.Of(fit.Solver).Rank == RankUse.Shrinks
            || fit.Model.Parts.Recoded is { Coding.HasLogarithms: true }
            || fit.Result.RelativeResidual > Math.Max(LeastNoise, options.Tolerance ?? 0)
        );

    // What the caller gave for the column comes first, then what was given for all, and then what was inferred.
    private static void Bound(
        ColumnForm form,
        InferredLimits? limits,
        LowRankModel model,
        ColumnOptions? own,
        FitOptions options
    )
    {
        var inferred = limits ?? InferredLimits.None;
        double lower = double.IsFinite(options.LowerBound)
            ? options.LowerBound
            : Math.Min(inferred.Lower, options.UpperBound);
        double upper = double.IsFinite(options.UpperBound)
            ? options.UpperBound
            : Math.Max(inferred.Upper, options.LowerBound);
        (lower, upper) = (Math.Clamp(model.LowerBound, lower, upper), Math.Clamp(model.UpperBound, lower, upper));
        form.LowerBound = own?.LowerBound ?? Math.Min(lower, own?.UpperBound ?? lower);
        form.UpperBound = own?.UpperBound ?? Math.Max(upper, form.LowerBound);
        form.Step = inferred.Step;
    }

    private static IEnumerable<string> OfLikelyIds(ColumnForm[] forms, ColumnSurvey survey, FitOptions options)
    {
        const double Unpredictable = 0.9;
        if (!survey.IsByColumn)
            yield break;
        string? named = LineNames.Name("column", forms.Length, options.ColumnIds, column =>
            forms[column] is { Kind: not ColumnKind.Code, Decimals: 0 }
            && options.For(column)?.Kind is null
            && survey.Moments.Count(column) < survey.Cells.Rows
            && forms[column].ValidationRmse > Unpredictable * survey.Moments.Size(column, centred: true)
            && CodeColumns.AreLongAndUneven(survey.Of(column))
        );
        if (named is not null)
        {
            yield return $"Nothing predicts the long numbers in {named}, so their fills are guesses. "
                + "If they are ids, give --column NAME=code.";
        }
    }
}
