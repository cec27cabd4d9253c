using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.Execution;
using LowRank.Native.Imaging;
using LowRank.Native.IO.Images;
using LowRank.Native.IO.Reports;
using LowRank.Native.Solvers;

namespace LowRank.Native.Cli.Commands;

internal sealed class RectifyCommand : Subcommand
{
    private readonly Argument<string> input = new("IMAGE")
    {
        Description = "A .png or .jpg picture of a regular texture, such as a wall, a facade or a page.",
    };
    private readonly Flag output = new(
        "--output",
        "OUT.png",
        "The straightened image. What lies outside the input is transparent, or black in a .jpg.",
        "-o"
    )
    {
        Required = true,
    };
    private readonly Flag window = new(
        "--window",
        "X,Y,W,H",
        "Where the texture is, in pixels from the top left; by default, the middle of the image."
    );
    private readonly Flag report = new(
        "--report",
        "FILE.json",
        "Save the transform, from output pixel (x, y, 1) to input pixel."
    );
    private readonly Flag distortion = new(
        "--distortion",
        "auto|affine|perspective",
        "What to undo; auto takes perspective where it clearly fits better."
    );
    private readonly Flag measure = new(
        "--measure",
        "barm|nuclear-norm",
        "What stands in for the rank; barm by default."
    );

    private readonly Option<bool> quiet = Flag.Quiet();

    public RectifyCommand()
        : base("rectify", "Straighten a texture, by finding the transform that gives it the least rank.")
    {
        Add(input);
        Declare(output, window, report, distortion, measure, quiet);
    }

    public override string[] Examples =>
        ["wall.jpg -o straight.png", "facade.jpg --window 200,120,300,240 -o straight.png --report transform.json"];

    public override ExitStatus Run(ParseResult parsed, Interrupts interrupts)
    {
        string path = PathIn(parsed, input);
        string outputPath = output.Text(parsed)!;
        string? reportPath = report.Text(parsed);
        var format = ImageFile.FormatOf(outputPath)
            ?? throw output.Expected("a name that ends in .png or .jpg", outputPath);
        int[]? box = window.Wholes(parsed, count: 4, least: 0, "X,Y,W,H in whole pixels, such as 200,120,300,240", ',');
        var options = new RectificationOptions
        {
            Window = box is [var x, var y, var w, var h] ? new(x, y, w, h) : null,
            Distortion = distortion.Choice<Distortion>(parsed) ?? Distortion.Auto,
            Measure = measure.Choice<RankMeasure>(parsed) ?? RankMeasure.Barm,
        };
        var blas = new BlasStart();
        var terminal = new Terminal(parsed.GetValue(quiet));
        var outputs = new Outputs(terminal, interrupts);
        outputs.Protect(path, "the input");
        outputs.Claim(outputPath, "-o");
        outputs.Claim(reportPath, "--report");
        var image = ImageFile.Read(path);
        blas.Wait();

        long started = Stopwatch.GetTimestamp();
        Rectification found;
        using (new ProgressLine(terminal, () => "searching for the transform (Ctrl-C keeps the best so far)"))
        {
            found = interrupts.Solve(cancellation =>
                Rectification.Find(image.Width, image.Height, Brightness(image), options, cancellation)
            );
        }
        double[][] planes = Array.ConvertAll(image.Planes, plane => found.Warp(plane));
        double seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        terminal.Warn(found.Warnings);
        if (found.Stop != StopReason.Converged)
            terminal.Warn($"Not converged ({Names.Of(found.Stop)}). The output uses the best transform so far.");

        if (format == ImageFormat.Jpeg)
        {
            foreach (double[] plane in planes)
                plane.AsSpan().Replace(double.NaN, 0);
        }
        outputs.Write(outputPath, () => ImageFile.Write(outputPath, image with { Planes = planes }));
        if (reportPath is not null)
            outputs.WriteJson(reportPath, json => AddFields(json, found, options.Measure, seconds, terminal.Warnings));

        var used = found.Window;
        terminal.Say(
            $"Image: {image.Width:N0} x {image.Height:N0}, "
                + $"straightened by the window {used.X},{used.Y},{used.Width},{used.Height}."
        );
        terminal.Say(
            $"Stop: {Names.Of(found.Stop)}, after {Wording.Count(found.Iterations, "iteration")} and {seconds:F2} s."
        );
        outputs.SayWhatWasWritten();
        return found.Stop == StopReason.Converged ? ExitStatus.Done : ExitStatus.NotConverged;
    }

    // The luma weights of ITU-R BT.601.
    private static double[] Brightness(PlanarImage image) =>
        image.Planes is [var red, var green, var blue]
            ? [.. red.Select((level, pixel) => 0.299 * level + 0.587 * green[pixel] + 0.114 * blue[pixel])]
            : image.Planes[0];

    private static void AddFields(
        Utf8JsonWriter json,
        Rectification found,
        RankMeasure measure,
        double seconds,
        IEnumerable<string> warnings
    )
    {
        json.WriteStartArray("transform");
        for (int row = 0; row < found.Transform.Rows; row++)
            json.WriteNumbers(name: null, [found.Transform[row, 0], found.Transform[row, 1], found.Transform[row, 2]]);
        json.WriteEndArray();
        json.WriteNumbers("window", [found.Window.X, found.Window.Y, found.Window.Width, found.Window.Height]);
        json.WriteString("solver", Names.Of(measure));
        json.WriteNumber("iterations", found.Iterations);
        json.WriteString("stop", Names.Of(found.Stop));
        json.WriteFinite("solve_seconds", seconds);
        json.WriteStrings("warnings", warnings);

        // Every report has these fields, which a search for a transform does not measure.
        json.WriteNull("rank");
        json.WriteNull("relative_residual");
        json.WriteNull("validation_rmse");
    }
}
