using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Fills series from the damped tones that they share.</summary>
internal static class SeriesFit
{
    private const int UsualMostTones = 100;

    // Above this, a white residual is proof enough, and a second search would double the time.
    private const int MostAlwaysTried = 20_000;

    // Shares of the series' own size, and of the error of their means.
    private const double LargeDoubt = 0.5;
    private const double Useless = 0.9;

    public static Fit Run(KnownCells cells, int parts, FitContext context)
    {
        var options = context.Options;
        using var workspace = new Workspace(options.Threads);
        using var singleThreadedBlas = BlasHold.Take();
        var data = new SeriesData(cells, parts);
        int maxRank = options.Rank ?? UsualMostTones * 2 / parts;
        double tolerance = options.Tolerance ?? Grading.UsualTolerance;
        List<double> residuals = [];

        var (tones, isCut) = Search(maxRank);
        var filled = Fill();
        bool isExact = tones.RelativeResidual <= tolerance;
        bool isPlain = !isCut && !Array.Exists(filled, series => series.IsBridged);
        var trial =
            isExact || (isPlain && data.Count > MostAlwaysTried) || context.IsInterrupted()
                ? null
                : SeriesTrial.Run(cells, data, maxRank, workspace, context);
        if (trial?.Rank is { } lower && lower * parts < tones.Basis.Width)
        {
            (tones, _) = Search(lower);
            filled = Fill();
            isPlain = false;
        }

        bool isOpen = data.Stride > 1 && tones.Terms.Length > 0;
        bool isDoubtful = Array.Exists(data.Leading, column => filled[column].Doubt > LargeDoubt * LargeDoubt);
        var stop = context.Interruption
            ?? (
                isOpen || isDoubtful ? StopReason.Stalled
                : isExact ? StopReason.Converged
                : StopReason.NoiseFloor
            );
        var flags = (isOpen ? SolveWarnings.NotUnique : 0) | (isDoubtful ? SolveWarnings.PiledUp : 0);
        var model = ModelOf(cells, parts, filled, trial?.Errors.Calibration() ?? 1);
        var result = new SolveResult(stop, residuals.Count, tones.Basis.Width / parts, 0, context.Elapsed, flags);
        var fit = new Fit(model, SolverKind.GaussNewton, result)
        {
            Reason = Describe(tones, isExact || isPlain),
            Tones = TonesOf(data, tones),
            Residuals = residuals,
            ValidationRmse = isExact ? null : trial?.Errors.Rmse() ?? RootMeanSquare(model.Parts.GapDeviations!.Values),
            HeldOut = parts == 1 ? trial?.Errors.Misses ?? [] : [],
            Warnings =
            [
                .. Warnings(data, filled, result, isCut && trial?.Rank is null, trial?.Share > Useless, options),
            ],
        };
        return (fit with { ValidationRmse = fit.ValidationRmse * Math.Sqrt(parts) }).MeasuredOn(cells, options.Threads);

        (ToneFit, bool) Search(int rank)
        {
            residuals.Clear();
            var search = new ToneSearch(data, rank, tolerance, workspace, context)
            {
                Observer = stage => residuals.Add(stage.RelativeResidual),
            };
            return (search.Run(), search.RanOutOfRoom);
        }

        FilledSeries[] Fill() =>
            Arrays.Tabulate(cells.Columns, column => new FilledSeries(data, column, tones.Basis, workspace.Team));
    }

    private static double? RootMeanSquare(ReadOnlySpan<double> values) =>
        values.IsEmpty ? null : Vectors.Norm(values) / Math.Sqrt(values.Length);

    // The columns themselves are the components, since the tones' functions would take far more room.
    private static LowRankModel ModelOf(KnownCells cells, int parts, FilledSeries[] filled, double calibration)
    {
        int width = parts * filled.Length;
        double[] u = new double[checked(cells.Rows * width)];
        double[] v = new double[checked(filled.Length * width)];
        double[] deviations = new double[cells.Rows * filled.Length];
        for (int column = 0; column < filled.Length; column++)
        {
            v[column * width + parts * column] = 1;
            for (int row = 0; row < cells.Rows; row++)
            {
                u[row * width + parts * column] = filled[column].Values[row];
                deviations[row * filled.Length + column] = calibration * filled[column].Deviations[row];
            }
        }

        for (int place = 0; parts > 1 && place < u.Length / 2; place += 2)
        {
            int real = place + place / width * width;
            (u[real + 1], u[real + width + 1]) = (-u[real + width], u[real]);
        }

        foreach (ref double deviation in deviations.AsSpan())
            deviation = deviation > 0 && double.IsFinite(deviation) ? deviation : double.NaN;
        var model = ModelParts.Of(u, Arrays.Filled(width, 1), v, cells.Rows, filled.Length);
        return new(
            model with
            {
                Known = cells,
                IsSeries = true,
                IsComplex = parts > 1,
                EmptyRows = [],
                GapDeviations = KnownCells.FromMatrix(new(deviations, cells.Rows, filled.Length, MatrixOrder.RowMajor)),
            }
        );
    }

    private static Tone[] TonesOf(SeriesData data, ToneFit fit)
    {
        List<Tone> tones = [];
        int level = Array.FindIndex(fit.Terms, term => term.Kind == TermKind.Trend);
        for (int k = 0; k < fit.Terms.Length; k++)
        {
            var (kind, damping, angle) = fit.Terms[k];
            if (kind == TermKind.Trend && k != level)
                continue;
            double amplitude = 0;
            for (int series = 0; series < data.Leading.Length; series++)
            {
                double size = Vectors.Norm(
                    fit.Coefficients[series].AsSpan(fit.Basis.Starts[k]..fit.Basis.Starts[k + 1])
                );
                amplitude = double.Hypot(amplitude, size * data.Columns[data.Leading[series]].Scale);
            }

            double frequency = Math.IEEERemainder(angle / (2 * Math.PI * data.Length), 1);
            tones.Add(
                new(
                    data.Parts == 1 ? Math.Abs(frequency) : frequency,
                    damping / data.Length,
                    amplitude / Math.Sqrt(data.Leading.Length)
                )
            );
        }

        tones.Sort((a, b) => b.Amplitude.CompareTo(a.Amplitude));
        return [.. tones];
    }

    private static string Describe(ToneFit fit, bool isPlain)
    {
        int trends = Array.FindAll(fit.Terms, term => term.Kind == TermKind.Trend).Length;
        int count = fit.Terms.Length - trends;
        string trend = trends switch
        {
            0 => "",
            1 => " and a level",
            _ => $" and a trend of degree {trends - 1}",
        };
        string found =
            $"Each column was taken as a series in time, with {count} damped tone{(count == 1 ? "" : "s")}{trend}.";
        return isPlain ? found : $"{found} What they leave is not noise, so the samples beside a gap count too.";
    }

    private static IEnumerable<string> Warnings(
        SeriesData data,
        FilledSeries[] filled,
        SolveResult result,
        bool isCut,
        bool isUseless,
        FitOptions options
    )
    {
        if (
            LineNames.Name("column", filled.Length, options.ColumnIds, column =>
                data.Columns[column].Times.Length == 0
            ) is
            { } empty
        )
        {
            yield return FitWarnings.Empty(empty);
        }

        if (LineNames.Name("column", filled.Length, options.ColumnIds, column => filled[column].IsThin) is { } thin)
            yield return FitWarnings.Thin(result.Rank, thin);
        if (result.Warnings.HasFlag(SolveWarnings.NotUnique))
        {
            yield return $"The answer is not unique: the known samples lie multiples of {data.Stride} rows apart, "
                + "so faster tones fit as well. The slowest were taken.";
        }

        if (result.Warnings.HasFlag(SolveWarnings.PiledUp))
            yield return "The known samples cannot determine the tones well enough to carry them across the gaps.";
        if (isUseless)
        {
            yield return "The series have no structure worth using: "
                + "held-out samples were filled hardly better than by their mean.";
        }
        else if (isCut)
        {
            yield return $"The series hold more tones than rank {result.Rank} has room for.";
        }
    }
}
