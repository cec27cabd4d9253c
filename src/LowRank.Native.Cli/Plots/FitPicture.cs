using LowRank.Native.Automatic;
using LowRank.Native.Cli.Fitting;
using LowRank.Native.Cli.Running;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.IO;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Reports;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Validation;
using ScottPlot;
using SkiaSharp;

namespace LowRank.Native.Cli.Plots;

/// <summary>
/// The PNG of --plot. Only this folder names ScottPlot's types, so that it is loaded only when a plot is asked for.
/// </summary>
internal static class FitPicture
{
    // Every line that is shown gets at least a pixel.
    private const int MostMatrixLines = 250;
    private const int MostImageLines = 440;
    private const int Gutter = 24;

    static FitPicture() => EmbeddedFont.Install();

    public static byte[] OfCompletion(GappedInput input, Filling filling)
    {
        if (filling.Model is { Parts.IsSeries: true })
            return Draw(SignalPanels.OfSeries(input, filling, Convergence(filling.Outcome)));
        int most = input is ImageInput ? MostImageLines : MostMatrixLines;
        var coding =
            filling.Model?.Parts.Recoded?.Coding is { HasLogarithms: true } own && input is TableInput ? own : null;
        var data = Sample.Take(
            Magnitudes(Shown(input.ReadRow, coding), input.IsComplex),
            input.Rows / input.Parts,
            input.Columns,
            input.Channels,
            most
        );
        var result = Sample.Take(
            Magnitudes(Shown(filling.Values, coding), input.IsComplex),
            input.Rows / input.Parts,
            input.Columns,
            input.Channels,
            most
        );
        string known =
            $"{(input.IsComplex ? "Magnitudes" : "Data")}: "
            + $"{Wording.Number(100.0 * input.KnownCount / input.Rows / input.Columns)}% known";
        string answer =
            "Result"
            + (
                filling.Outcome.ValidationRmse is { } rmse
                && ColumnSummary.Of(filling.Outcome) is null or { AreInOneUnit: true }
                    ? $": {(filling.Outcome.IsErrorInferred ? "expected" : "held-out")} error {Wording.Number(rmse)}"
                    : ""
            );
        var spectrum = filling.Model switch
        {
            null => SampledSpectrum(result),
            { Parts.Points: not null } placed => SignalPanels.Points(placed),
            var model => Spectrum(model, filling.Outcome),
        };
        if (input is ImageInput)
        {
            return Draw(
                Panels.Photograph($"{known}, gaps in magenta", data),
                Panels.Photograph(answer, result),
                spectrum,
                Convergence(filling.Outcome)
            );
        }
        var scale = new ColourScale(result, mayStandardise: true) { HasLogarithms = coding is not null };
        return Draw(
            Panels.Heat($"{known}, gaps in white", data, scale, input.Labels),
            Panels.Heat(answer, result, scale, input.Labels),
            spectrum,
            filling.Model is { Parts.Points: not null } map
                ? SignalPanels.Misfits(map)
                : HeldOut(filling.Outcome, filling.Model) ?? Convergence(filling.Outcome)
        );
    }

    public static byte[] OfRecovery(RecoveryProblem problem, LowRankModel model, Outcome outcome)
    {
        if (problem.Grid is { } grid)
        {
            return Draw([
                .. SignalPanels.Frames(model.Complex!, grid, MostMatrixLines),
                Spectrum(model, outcome),
                Convergence(outcome),
            ]);
        }

        double[] y = problem.Y;
        bool isComplex = model.Parts.IsComplex;
        var result = Sample.Take(
            Magnitudes(model.PredictRow, isComplex),
            model.Complex?.Rows ?? model.Rows,
            model.Columns,
            channels: 1,
            MostMatrixLines
        );
        return Draw(
            Panels.Measurements(
                isComplex ? Arrays.Tabulate(y.Length / 2, k => double.Hypot(y[2 * k], y[2 * k + 1])) : y
            ),
            Panels.Heat(isComplex ? "Result: magnitudes" : "Result", result, new(result, mayStandardise: false)),
            Spectrum(model, outcome),
            Convergence(outcome)
        );
    }

    private static RowReader Magnitudes(RowReader stacked, bool isComplex) =>
        !isComplex
            ? stacked
            : (row, values) =>
            {
                double[] imaginary = new double[values.Length];
                stacked(2 * row, values);
                stacked(2 * row + 1, imaginary);
                for (int column = 0; column < values.Length; column++)
                    values[column] = double.Hypot(values[column], imaginary[column]);
            };

    // Sizes over decades would otherwise all get the colour of zero.
    private static RowReader Shown(RowReader read, Coding? coding) =>
        (row, values) =>
        {
            read(row, values);
            for (int column = 0; column < coding?.Knees.Length; column++)
            {
                values[column] =
                    coding.Knees[column] > 0 ? Math.Log10(values[column] + coding.Knees[column]) : values[column];
            }
        };

    private static Plot Spectrum(LowRankModel model, Outcome outcome)
    {
        double[] values = [.. model.Spectrum];
        int rank = outcome.Result.Rank;
        if (rank >= values.Length)
            return Spectrum($"Spectrum: rank {values.Length}", values);
        // Columns that are empty or sum to another leave components of nothing.
        const double Nothing = 1e-5;
        values = [.. values.TakeWhile((value, place) => place < rank || value > Nothing * values[0])];
        return Panels.Decay(
            $"Spectrum: rank {rank}",
            "Component",
            "Singular value",
            ("Like noise", values, Panels.Orange),
            ("Above the noise", values[..rank], Panels.Blue)
        );
    }

    private static Plot Spectrum(string title, double[] values) =>
        Panels.Decay(title, "Component", "Singular value", ("", values, Panels.Blue));

    /// <summary>
    /// The patch model has no factors, so this shows how far the filled image itself is from low rank.
    /// </summary>
    private static Plot SampledSpectrum(Sample result)
    {
        double[] brightness =
        [
            .. result.Cells.SelectMany(
                (cells, row) => cells.Select((_, column) => result.Channels.Average(channel => channel[row][column]))
            ),
        ];
        var matrix = new ReadOnlyMatrixView(
            brightness,
            result.Cells.Length,
            result.Cells[0].Length,
            MatrixOrder.RowMajor
        );
        double[] values = new double[Math.Min(matrix.Rows, matrix.Columns)];
        using var workspace = new Workspace(threads: 1);
        return Spectrum(
            $"Spectrum of the result{(result.IsWhole ? "" : " as shown")}",
            workspace.Algebra.Decompose.TrySvd(matrix, default, values, default) ? values : []
        );
    }

    // Null where the residual has a fall to show, or a truth was given.
    private static Plot? HeldOut(Outcome outcome, LowRankModel? model)
    {
        const double Fall = 10;
        const double Decades = 1000;
        bool falls =
            outcome.Residuals.Count > 0
            && outcome.Residuals.Max() > Fall * outcome.Residuals[^1]
            && outcome.Solver is not (SolverKind.Blend or SolverKind.BarmTable);
        var misses = Array.ConvertAll(Sample.Spaced(outcome.Misses.Length, Panels.MostDots), place =>
            outcome.Misses[place]
        );
        misses = Array.FindAll(misses, miss => double.IsFinite(miss.Error));
        if (falls || outcome.Errors is not null || misses.Length == 0 || model?.TrustedCells is not { } cells)
            return null;

        var moments = LineMoments.OfColumns(cells);
        var positive = Array.FindAll(misses, miss => miss.Value > 0 && miss.Value + miss.Error > 0);
        if (
            model.Parts.Recoded is { Coding.HasLogarithms: true }
            && positive.Length > 0
            && positive.Max(miss => miss.Value) > Decades * positive.Min(miss => miss.Value)
        )
        {
            return Agreement(positive, "", (value, _) => Math.Log10(value), isLogarithmic: true);
        }
        if (moments.IsWellMeasured() && moments.DeviationRatio() > ColourScale.MixedUnitsRatio)
        {
            var units = Units.Of(moments, Scaling.Own, centred: true);
            return Agreement(misses, ", in its column's deviations", (value, column) =>
                units.Standardize(value, 0, column)
            );
        }
        return Agreement(misses, "", (value, _) => value);

        static Plot Agreement(Miss[] shown, string unit, Func<double, int, double> place, bool isLogarithmic = false) =>
            Panels.Agreement(
                "Held-out cells",
                unit,
                Array.ConvertAll(shown, miss => place(miss.Value, miss.Column)),
                Array.ConvertAll(shown, miss => place(miss.Value + miss.Error, miss.Column)),
                isLogarithmic
            );
    }

    private static Plot Convergence(Outcome outcome)
    {
        string title = $"Convergence: {Names.Of(outcome.Solver)}, {Names.Of(outcome.Result.Stop)}";
        var residuals = ("Residual", outcome.Residuals, Panels.Blue);
        if (outcome.Errors is { } errors)
        {
            var truth = ("Error against the truth", errors, Panels.Orange);
            return Panels.Decay(title, "Iteration", "Relative size", residuals, truth);
        }
        bool byPatches = outcome.Solver == SolverKind.Patches;
        string measure = byPatches ? "Share of the pixels' values taken as noise" : "Relative residual";
        return Panels.Decay(title, "Iteration", measure, residuals);
    }

    private static byte[] Draw(params Plot[] panels)
    {
        using var surface = SKSurface.Create(
            new SKImageInfo(2 * Panels.Width + 3 * Gutter, 2 * Panels.Height + 3 * Gutter)
        );
        surface.Canvas.Clear(SKColors.White);
        for (int place = 0; place < panels.Length; place++)
        {
            using var panel = panels[place];
            using var part = SKSurface.Create(new SKImageInfo(Panels.Width, Panels.Height));
            panel.Render(part.Canvas, Panels.Width, Panels.Height);
            surface.Canvas.DrawSurface(
                part,
                Gutter + place % 2 * (Panels.Width + Gutter),
                Gutter + place / 2 * (Panels.Height + Gutter)
            );
        }

        using var image = surface.Snapshot();
        using var png = image.Encode(SKEncodedImageFormat.Png, quality: 100);
        return png.ToArray();
    }
}
