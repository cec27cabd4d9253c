using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>The error to expect in each column's gaps, and in all of them.</summary>
internal static class ColumnErrors
{
    // A column's held-out cells are joined by this many, which err by the table's share of the column's deviation.
    private const double PooledCells = 2;

    /// <summary>Writes the errors into the forms, whose bounds are final.</summary>
    public static Fit Measure(Fit fit, Profile profile, ColumnForm[] forms)
    {
        if (fit.ValidationRmse is not { } reported)
            return fit;
        var moments = profile.Columns;
        var coding = fit.Model.Parts.Recoded?.Coding;
        var misses = InData(fit.Expected);

        // The reported error may have been widened beyond what was held out.
        double widening =
            reported / HeldOutErrors.Of(fit.Expected).Rmse() is { } ratio && double.IsFinite(ratio) ? ratio : 1;
        double common = moments.CommonScale(centred: true);
        double[] units = Arrays.Tabulate(forms.Length, column =>
            profile.Survey.IsByColumn && moments.Size(column, centred: true) is > 0 and var own ? own : common
        );
        double[] squares = new double[forms.Length];
        double[] counts = new double[forms.Length];
        foreach (var miss in misses)
        {
            double share = widening * miss.Error / units[miss.Column];
            squares[miss.Column] += share * share;
            counts[miss.Column]++;
        }
        double pooled = misses.Length > 0 ? Vectors.Sum(squares) / misses.Length : Math.Pow(reported / common, 2);
        for (int column = 0; column < forms.Length; column++)
        {
            bool isConstant =
                profile.Survey.IsByColumn && moments.Size(column, centred: true) == 0 && counts[column] > 0;
            double square =
                (squares[column] + (isConstant ? 0 : PooledCells * pooled)) / (counts[column] + PooledCells);
            forms[column].ValidationRmse = moments.Count(column) > 0 ? units[column] * Math.Sqrt(square) : null;
        }

        double? overall = OfGaps(forms, profile)
            ?? (misses.Length > 0 ? widening * HeldOutErrors.Of(misses).Rmse() : null);
        return fit with
        {
            ValidationRmse = overall ?? reported,
            HeldOut = fit.HeldOut == fit.Expected ? misses : InData(fit.HeldOut),
        };

        Miss[] InData(Miss[] coded) =>
            Array.ConvertAll(Array.FindAll(coded, miss => miss.Column < forms.Length), miss =>
            {
                double predicted = miss.Value + miss.Error;
                double value = coding?.Decode(miss.Value, miss.Column) ?? miss.Value;
                predicted = coding?.Decode(predicted, miss.Column) ?? predicted;
                return miss with { Value = value, Error = forms[miss.Column].Clip(predicted) - value };
            });
    }

    // Null if every column has gaps, or none has, so that the held-out cells stand for them as they are.
    private static double? OfGaps(ColumnForm[] forms, Profile profile)
    {
        var measured = Arrays.IndicesWhere(forms.Length, column => forms[column].ValidationRmse is not null);
        double[] gaps = Array.ConvertAll(measured, column => profile.Cells.Rows - profile.Columns.Count(column));
        double total = Vectors.Sum(gaps);
        if (total == 0 || !gaps.AsSpan().Contains(0))
            return null;
        double error = 0;
        for (int k = 0; k < gaps.Length; k++)
            error = double.Hypot(error, Math.Sqrt(gaps[k] / total) * forms[measured[k]].ValidationRmse!.Value);
        return error;
    }
}
