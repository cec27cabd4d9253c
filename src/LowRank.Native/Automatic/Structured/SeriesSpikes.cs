using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// Fits series again without their wild samples. One spike has the spectrum of white noise, and so hides weak tones.
/// </summary>
internal static class SeriesSpikes
{
    private const int MostRounds = 3;

    public static Fit Run(KnownCells cells, int parts, FitContext context)
    {
        var options = context.Options;
        var fit = SeriesFit.Run(cells, parts, context);
        int[] aside = [];
        for (int round = 0; round < MostRounds && options.Robust != false && !context.IsInterrupted(); round++)
        {
            int[] wild =
                aside.Length == 0 && fit.Result.Stop == StopReason.Converged ? [] : Wild(cells, parts, fit, options);
            if (wild.AsSpan().SequenceEqual(aside))
                break;
            if (parts > 1)
                return fit with { Warnings = [.. fit.Warnings, FitWarnings.WildIsTrusted] };
            aside = wild;
            fit = SeriesFit.Run(cells.Without(aside, Team.Lone), parts, context);
        }

        if (aside.Length == 0)
            return fit;
        var outliers = Array.ConvertAll(aside, place =>
        {
            var (row, column) = (cells.Pattern.LineOf(place), cells.Pattern.Indices[place]);
            return new Outlier(place, (row, column), cells.Values[place], fit.Model.Predict(row, column));
        });
        return fit with
        {
            Model = new(fit.Model.Parts with { Known = cells, SetAside = aside }),
            Outliers = outliers,
            Warnings = [FitWarnings.Wild(outliers, options), .. fit.Warnings],
        };
    }

    // Samples far from the fit, whose neighbours are not.
    private static int[] Wild(KnownCells cells, int parts, Fit fit, FitOptions options)
    {
        const double AboveNeighbours = 3;
        const double AboveATail = 4;
        const double MostShare = 0.02;
        var byColumn = cells.Transposed();
        List<int> places = [];
        for (int column = 0; column < cells.Columns; column++)
        {
            var rows = byColumn.ColumnsIn(column);
            var values = byColumn.ValuesIn(column);
            double[] misses = new double[rows.Length];
            for (int sample = 0; sample < rows.Length; sample++)
                misses[sample] = Math.Abs(values[sample] - fit.Model.Predict(rows[sample], column));
            double rounding = Grading.UsualTolerance * Vectors.MaxMagnitude(values);
            double deviation = Math.Max(Tails.Deviation(misses), rounding);
            if (rows.Length < RobustColumn.LeastCells)
                continue;
            bool areApart = options.Robust == true || Tails.Of(misses, deviation).AreApart;
            double least = (areApart ? 1 : AboveATail) * Tails.Wild * deviation;
            int earlier = places.Count;

            for (int sample = 0; sample < rows.Length; sample++)
            {
                double before = misses[sample >= parts ? sample - parts : sample + parts];
                double after = misses[sample + parts < rows.Length ? sample + parts : sample - parts];
                if (misses[sample] > Math.Max(least, AboveNeighbours * Math.Min(before, after)))
                    places.Add(cells.Pattern.PlaceOf(rows[sample], column));
            }

            // So many are part of the signal, as the edges of a square wave are.
            if (options.Robust is null && places.Count - earlier > MostShare * rows.Length + 1)
                places.RemoveRange(earlier, places.Count - earlier);
        }

        places.Sort();
        return [.. places];
    }
}
