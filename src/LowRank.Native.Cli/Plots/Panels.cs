using LowRank.Native.Cli.Running;
using LowRank.Native.IO;
using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace LowRank.Native.Cli.Plots;

/// <summary>The kinds of panel that a picture is made of.</summary>
internal static class Panels
{
    public const int Width = 700;
    public const int Height = 500;
    private const int TitleSize = 17;
    private const int LabelSize = 14;
    private const int TickSize = 13;
    public const int MostDots = 2000;
    private const int MostMarkers = 60;
    private const int MostTicks = 7;
    private const int MostLabels = 16;
    private const int LongestLabel = 18;

    public static Color Blue => Color.FromHex("#1f6fb2");

    public static Color Orange => Color.FromHex("#d9730d");

    public static Plot Heat(string title, Sample sample, ColourScale scale, Dataset? labels = null)
    {
        int shownRows = sample.Cells.Length;
        int shownColumns = sample.Cells[0].Length;
        var plot = Frame(title, Side("Column", shownColumns, sample.Columns), Side("Row", shownRows, sample.Rows));
        var map = plot.Add.Heatmap(scale.Apply(sample));
        map.Colormap = new ScottPlot.Colormaps.Viridis();
        map.NaNCellColor = Colors.White;
        map.ManualRange = new(scale.Low, scale.High);
        map.Rectangle = new(0.5, sample.Columns + 0.5, 0.5, sample.Rows + 0.5);
        var bar = plot.Add.ColorBar(map);
        bar.Label = scale.Label;
        bar.LabelStyle.FontSize = LabelSize;
        bar.Axis.TickLabelStyle.FontSize = TickSize;
        bar.Width = 16;
        bar.Axis.TickGenerator = new NumericAutomatic { LabelFormatter = Wording.Tick };
        plot.Axes.Bottom.TickGenerator = WholeTicks(sample.Columns);
        plot.Axes.Left.TickGenerator = labels is { HasRowLabels: true }
            ? LabelTicks(labels.RowIds)
            : WholeTicks(sample.Rows);
        if (labels is { HasColumnLabels: true })
            LabelColumns(plot, labels.ColumnIds);
        plot.Axes.SetLimits(0.5, sample.Columns + 0.5, sample.Rows + 0.5, 0.5);
        plot.HideGrid();
        return plot;

        static string Side(string noun, int shown, int all) =>
            shown < all ? $"{noun} ({shown:N0} of {all:N0} shown)" : noun;
    }

    public static Plot Photograph(string title, Sample sample)
    {
        int height = sample.Cells.Length;
        int width = sample.Cells[0].Length;
        var bitmap = new SKBitmap(width, height)
        {
            Pixels = [.. Enumerable.Range(0, width * height).Select(pixel => ColourAt(pixel / width, pixel % width))],
        };
        var plot = Frame(title, "", "");
        plot.Add.ImageRect(new Image(bitmap), new(0, sample.Columns, 0, sample.Rows));

        // The limits have the shape of the panel, which keeps the pixels square.
        const int Top = 45;
        const int Edge = 15;
        plot.Layout.Fixed(new PixelPadding(Edge, Edge, Edge, Top));
        double across = Width - 2 * Edge;
        double down = Height - Edge - Top;
        double half = Math.Max(sample.Columns / across, sample.Rows / down) / 2;
        plot.Axes.SetLimits(
            sample.Columns / 2.0 - half * across,
            sample.Columns / 2.0 + half * across,
            sample.Rows / 2.0 - half * down,
            sample.Rows / 2.0 + half * down
        );
        plot.Axes.Bottom.TickGenerator = new EmptyTickGenerator();
        plot.Axes.Left.TickGenerator = new EmptyTickGenerator();
        plot.Axes.Frame(false);
        plot.HideGrid();
        return plot;

        SKColor ColourAt(int row, int column)
        {
            byte Level(int channel)
            {
                double level = sample.Channels[channel % sample.Channels.Length][row][column];
                return (byte)Math.Clamp(level + 0.5, 0, byte.MaxValue);
            }
            return double.IsNaN(sample.Cells[row][column]) ? SKColors.Magenta : new(Level(0), Level(1), Level(2));
        }
    }

    public static Plot Measurements(double[] y)
    {
        int[] shown = Sample.Spaced(y.Length, MostDots);
        var plot = Frame(
            "Measurements",
            shown.Length < y.Length ? $"Measurement ({shown.Length:N0} of {y.Length:N0} shown)" : "Measurement",
            "Value"
        );
        double[] positions = Array.ConvertAll(shown, place => place + 1.0);
        double[] values = Array.ConvertAll(shown, place => y[place]);
        plot.Add.ScatterPoints(positions, values, Blue).MarkerSize = 3;
        plot.Axes.Bottom.TickGenerator = WholeTicks(y.Length);
        plot.Axes.Left.TickGenerator = new NumericAutomatic { LabelFormatter = Wording.Tick };
        return plot;
    }

    /// <summary>
    /// Sequences against their 1-based positions, on a logarithmic axis. Values that have no logarithm are left out.
    /// </summary>
    public static Plot Decay(
        string title,
        string across,
        string up,
        params (string Name, IReadOnlyList<double> Values, Color Colour)[] curves
    )
    {
        var plot = Frame(title, across, up);
        List<double> all = [];
        foreach (var (name, values, colour) in curves)
        {
            int[] shown =
            [
                .. Sample
                    .Spaced(values.Count, MostDots)
                    .Where(place => values[place] > 0 && double.IsFinite(values[place])),
            ];
            double[] logarithms = Array.ConvertAll(shown, place => Math.Log10(values[place]));
            if (shown.Length == 0)
                continue;
            all.AddRange(logarithms);
            var line = plot.Add.Scatter(Array.ConvertAll(shown, place => place + 1.0), logarithms, colour);
            line.LineWidth = 2;
            line.MarkerSize = shown.Length <= MostMarkers ? 7 : 0;
            line.LegendText = curves.Length > 1 ? name : "";
        }

        var (low, high) = all.Count == 0 ? (0, 1) : (all.Min(), all.Max());
        double margin = Math.Max(0.06 * (high - low), (1 - (high - low)) / 2);
        int count = Math.Max(1, curves.Max(curve => curve.Values.Count));
        plot.Axes.SetLimits(0.5 - 0.01 * count, 1.01 * count + 0.5, low - margin, high + margin);
        plot.Axes.Bottom.TickGenerator = WholeTicks(count);
        plot.Axes.Left.TickGenerator =
            all.Count == 0 ? new EmptyTickGenerator() : LogarithmicTicks(low - margin, high + margin);
        plot.Legend.Alignment = Alignment.UpperRight;
        plot.Legend.FontSize = TickSize;
        if (all.Count == 0)
            plot.Add.Annotation("Nothing above zero to show", Alignment.MiddleCenter);
        return plot;
    }

    /// <summary>Points about the diagonal on which they would lie if every prediction were right.</summary>
    public static Plot Agreement(string title, string unit, double[] values, double[] predictions, bool isLogarithmic)
    {
        var plot = Frame(title, $"Held-out value{unit}", $"Prediction{unit}");
        double low = Math.Min(values.Min(), predictions.Min());
        double high = Math.Max(values.Max(), predictions.Max());
        double margin = high > low ? 0.04 * (high - low) : 1;
        var diagonal = plot.Add.Line(low - margin, low - margin, high + margin, high + margin);
        diagonal.Color = Orange;
        plot.Add.ScatterPoints(values, predictions, Blue.WithAlpha(0.55)).MarkerSize =
            values.Length <= 5 * MostMarkers ? 6 : 4;
        plot.Axes.SetLimits(low - margin, high + margin, low - margin, high + margin);
        foreach (var axis in (IAxis[])[plot.Axes.Bottom, plot.Axes.Left])
        {
            axis.TickGenerator = isLogarithmic
                ? LogarithmicTicks(low - margin, high + margin)
                : new NumericAutomatic { LabelFormatter = Wording.Tick };
        }
        return plot;
    }

    // Long names are slanted, and take their room from the picture.
    private static void LabelColumns(Plot plot, IReadOnlyList<string> ids)
    {
        const int LettersAcross = 52;
        const int PixelsPerLetter = 5;
        int longest = Math.Min(ids.Max(id => id.Length), LongestLabel);
        bool isSlanted = longest > 5 && longest * ids.Count > LettersAcross;
        plot.Axes.Bottom.TickGenerator = LabelTicks(ids, isSlanted ? MostLabels : LettersAcross / (longest + 1));
        if (!isSlanted)
            return;
        plot.Axes.Bottom.TickLabelStyle.Rotation = -40;
        plot.Axes.Bottom.TickLabelStyle.Alignment = Alignment.MiddleRight;
        plot.Axes.Bottom.TickLabelStyle.OffsetY = 8;
        plot.Axes.Bottom.MinimumSize = 30 + PixelsPerLetter * longest;
        plot.XLabel("");
    }

    private static NumericManual LabelTicks(IReadOnlyList<string> ids, int most = MostLabels)
    {
        var ticks = new NumericManual();
        for (int line = 0; line < ids.Count; line += (ids.Count + most - 1) / most)
        {
            string id = ids[line].ReplaceLineEndings(" ");
            ticks.AddMajor(line + 1, id.Length <= LongestLabel ? id : $"{id[..(LongestLabel - 2)]}..");
        }
        return ticks;
    }

    public static Plot Frame(string title, string across, string up)
    {
        var plot = new Plot();
        plot.Title(title, TitleSize);
        plot.XLabel(across, LabelSize);
        plot.YLabel(up, LabelSize);
        plot.Axes.Bottom.TickLabelStyle.FontSize = TickSize;
        plot.Axes.Left.TickLabelStyle.FontSize = TickSize;
        plot.Axes.Right.MinimumSize = 25;
        plot.Axes.Left.MinimumSize = 80;
        plot.Axes.Bottom.MinimumSize = 50;
        return plot;
    }

    private static NumericManual WholeTicks(int count)
    {
        double decade = Math.Pow(10, Math.Floor(Math.Log10(Math.Max(1.0, (double)count / MostTicks))));
        double[] roundSteps = [decade, 2 * decade, 5 * decade, 10 * decade];
        double step = roundSteps.First(candidate => count / candidate <= MostTicks);
        var ticks = new NumericManual();
        ticks.AddMajor(1, "1");
        for (double position = Math.Max(step, 2); position <= count; position += step)
            ticks.AddMajor(position, $"{position:N0}");
        return ticks;
    }

    private static NumericManual LogarithmicTicks(double low, double high)
    {
        int step = (int)Math.Ceiling((high - low) / MostTicks);
        int[] multiples = high - low < 3 ? [1, 2, 5] : [1];
        var ticks = new NumericManual();
        for (double power = Math.Floor(low / step) * step; power <= high; power += step)
        {
            foreach (int multiple in multiples)
                ticks.AddMajor(power + Math.Log10(multiple), Wording.Tick(multiple * Math.Pow(10, power)));
        }

        return ticks;
    }
}
