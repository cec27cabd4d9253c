using LowRank.Native.Cli.Fitting;
using LowRank.Native.Cli.Running;
using LowRank.Native.Execution;
using LowRank.Native.IO;
using LowRank.Native.Models;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace LowRank.Native.Cli.Plots;

/// <summary>The panels for series and for distances.</summary>
internal static class SignalPanels
{
    private const int CloseUpRows = 200;
    private const int MostNamedPoints = 30;

    /// <summary>The column with the most gaps, whole and at the start of its longest gap, and the tones.</summary>
    public static Plot[] OfSeries(GappedInput input, Filling filling, Plot convergence)
    {
        var model = filling.Model!;
        int[] counts = model.KnownCells!.Pattern.PositionCounts;
        int column = Enumerable
            .Range(0, model.Columns)
            .MinBy(place => counts[place] == 0 ? int.MaxValue : counts[place]);
        int length = model.Rows / input.Parts;
        double[] row = new double[model.Columns];
        double[] data = Arrays.Tabulate(length, time => At(input.ReadRow, time));
        double[] filled = Arrays.Tabulate(length, time => At(filling.Values, time));
        int first = Math.Clamp(LongestGap(data) - CloseUpRows / 2, 0, Math.Max(length - CloseUpRows, 0));
        string name = $"{(input.IsComplex ? "Real part of column" : "Column")} {model.ColumnIds[column]}";
        return
        [
            Series(name, data, filled, Sample.Spaced(length, 2 * Panels.MostDots)),
            Series(
                "Where its longest gap begins",
                data,
                filled,
                [.. Enumerable.Range(first, Math.Min(CloseUpRows, length))]
            ),
            Tones(filling, input.IsComplex),
            convergence,
        ];

        double At(IO.RowReader read, int time)
        {
            read(input.Parts * time, row);
            return row[column];
        }
    }

    public static Plot Points(LowRankModel model)
    {
        int dimension = model.Points.Columns;
        int[] shown = Array.FindAll(Sample.Spaced(model.Rows, Panels.MostDots), row => !model.IsEmptyRow(row));
        double[] across = Array.ConvertAll(shown, row => model.Points[row, 0]);
        double[] up = Array.ConvertAll(shown, row => dimension > 1 ? model.Points[row, 1] : 0);
        var plot = Frame(
            dimension > 2 ? $"Points: 2 of {dimension} dimensions" : "Points",
            "First axis",
            "Second axis"
        );
        plot.Add.ScatterPoints(across, up, Panels.Blue).MarkerSize = 5;
        for (int place = 0; shown.Length <= MostNamedPoints && place < shown.Length; place++)
            plot.Add.Text(model.RowIds[shown[place]], across[place], up[place]);
        plot.Axes.Margins(0.15, 0.1);
        plot.Axes.SquareUnits();
        return plot;
    }

    /// <summary>How far the points' distances lie from the known ones.</summary>
    public static Plot Misfits(LowRankModel model)
    {
        var cells = model.KnownCells!;
        int[] shown = Sample.Spaced(cells.Count, Panels.MostDots);
        double[] known = Array.ConvertAll(shown, cell => cells.Values[cell]);
        double[] misfits = Array.ConvertAll(shown, cell =>
            model.Predict(cells.Pattern.LineOf(cell), cells.Pattern.Indices[cell]) - cells.Values[cell]
        );
        var plot = Frame("Misfits", "Known distance", "Fitted less known");
        plot.Add.ScatterPoints(known, misfits, Panels.Blue).MarkerSize = 3;
        return plot;
    }

    /// <summary>The first and the middle column, as images.</summary>
    public static Plot[] Frames(ComplexModel model, (int Height, int Width) grid, int mostLines)
    {
        int[] frames = [0, model.Columns / 2];
        var images = Array.ConvertAll(frames, frame =>
            Sample.Take(Image(frame), grid.Height, grid.Width, channels: 1, mostLines)
        );
        var scale = new ColourScale(images[0], mayStandardise: false);
        return [.. frames.Zip(images, (frame, image) => Panels.Heat($"Frame {frame + 1}: magnitudes", image, scale))];

        RowReader Image(int frame) =>
            (row, values) =>
            {
                for (int column = 0; column < grid.Width; column++)
                    values[column] = model.Predict(row + column * grid.Height, frame).Magnitude;
            };
    }

    private static int LongestGap(double[] data)
    {
        var (start, longest) = (0, 0);
        for (int time = 0, run = 0; time < data.Length; time++)
        {
            run = double.IsNaN(data[time]) ? run + 1 : 0;
            if (run > longest)
                (start, longest) = (time - run + 1, run);
        }

        return start;
    }

    private static Plot Series(string title, double[] data, double[] filled, int[] times)
    {
        var plot = Frame(title, "Row", "Value");
        var line = plot.Add.ScatterLine(
            Array.ConvertAll(times, time => time + 1.0),
            Array.ConvertAll(times, time => filled[time]),
            Panels.Orange
        );
        line.LegendText = "Filled";
        int[] known = Array.FindAll(times, time => !double.IsNaN(data[time]));
        var dots = plot.Add.ScatterPoints(
            Array.ConvertAll(known, time => time + 1.0),
            Array.ConvertAll(known, time => data[time]),
            Panels.Blue
        );
        dots.LegendText = "Known";
        dots.MarkerSize = times.Length > CloseUpRows ? 3 : 6;
        plot.Axes.Margins(0.02, 0.2);
        plot.ShowLegend(Alignment.UpperRight, Orientation.Horizontal);
        return plot;
    }

    private static Plot Tones(Filling filling, bool isComplex)
    {
        var tones = filling.Outcome.Tones;
        var plot = Frame($"Tones: rank {filling.Outcome.Result.Rank}", "Cycles for each row", "Amplitude");
        foreach (var tone in tones)
        {
            plot.Add.Line(tone.Frequency, 0, tone.Frequency, tone.Amplitude).Color = Panels.Blue;
            plot.Add.Marker(tone.Frequency, tone.Amplitude, size: 7, color: Panels.Blue);
        }

        plot.Axes.SetLimits(
            isComplex ? -0.51 : -0.01,
            0.51,
            0,
            tones is [{ Amplitude: > 0 and var top }, ..] ? 1.1 * top : 1
        );
        return plot;
    }

    private static Plot Frame(string title, string across, string up)
    {
        var plot = Panels.Frame(title, across, up);
        plot.Axes.Bottom.TickGenerator = new NumericAutomatic { LabelFormatter = Wording.Tick };
        plot.Axes.Left.TickGenerator = new NumericAutomatic { LabelFormatter = Wording.Tick };
        return plot;
    }
}
