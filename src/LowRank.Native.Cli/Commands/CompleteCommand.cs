using System.CommandLine;
using LowRank.Native.Automatic;
using LowRank.Native.Cli.Fitting;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Plots;
using LowRank.Native.Cli.Running;
using LowRank.Native.Execution;
using LowRank.Native.IO;
using LowRank.Native.IO.Images;
using LowRank.Native.Models;
using LowRank.Native.Solvers;

namespace LowRank.Native.Cli.Commands;

internal sealed class CompleteCommand : Subcommand
{
    private readonly Argument<string> input = new("INPUT")
    {
        Description =
            "A .csv, .tsv, .txt, .xlsx, .parquet, .arff, .zip, .mtx, .npy, .npz, .mat, .png or .jpg file, "
            + "or - for standard input.",
    };
    private readonly Flag output = Flag.Output(
        "The filled matrix; the extension picks the format. With neither this nor --model, it goes to standard output."
    );
    private readonly Flag deviations = new(
        "--std",
        "FILE",
        "The standard deviation of each filled cell, laid out like the output."
    );
    private readonly Flag mask = new(
        "--mask",
        "FILE",
        "For an image: a picture of the same size, set where pixels are to be filled."
    );

    private readonly Option<bool> denoise = Flag.Switch(
        "--denoise",
        "Replace the known cells, too, by the model's values."
    );
    private readonly Flag structure = new(
        "--structure",
        "general|symmetric|psd|distances|series",
        "What else is known: a cell equals its mirror (by default the known cells tell), "
            + "the matrix is also semidefinite, "
            + "its cells are distances between points, or each column is a signal in time."
    );
    private readonly Flag points = new(
        "--points",
        "FILE",
        "With --structure distances: the coordinates of each point."
    );

    private readonly FillFlags writing = new();
    private readonly FitFlags fitting = new();
    private readonly ReadFlags reading = new();
    private readonly MpiFlags mpi = new();

    public CompleteCommand()
        : base("complete", "Fill the gaps in a table, a list of ratings, an array or an image.")
    {
        Add(input);
        Declare([
            output,
            deviations,
            denoise,
            mask,
            .. writing.All,
            structure,
            points,
            fitting.Columns.Kinds,
            .. fitting.All,
            .. reading.All,
            .. mpi.All,
        ]);
    }

    public override string[] Examples =>
        [
            "table.csv -o filled.csv",
            "table.xlsx -o filled.xlsx --std errors.xlsx --bounds 0, --plot fit.png",
            "ratings.csv --model ratings.npz --bounds 1,5",
            "cells.mtx --solver tarm --rank 10 -o matrix.npy --report report.json",
            "signal.csv --structure series -o filled.csv",
            "photo.png --mask scratches.png -o mended.png",
        ];

    public override ExitStatus Run(ParseResult parsed, Interrupts interrupts)
    {
        string path = PathIn(parsed, input);
        if (parsed.GetValue(mpi.Enabled))
        {
            return DistributedRun.InJob(peers =>
            {
                Refuse(
                    parsed,
                    "does not work with --mpi, which writes only a model and a report",
                    output,
                    deviations,
                    denoise,
                    mask,
                    fitting.Plot
                );
                Refuse(
                    parsed,
                    "does not work with --mpi",
                    [fitting.WarmStart, fitting.Truth, structure, points, fitting.Columns.Kinds, .. writing.All]
                );
                var job = new DistributedRun(peers, parsed, fitting, mpi, interrupts);
                return job.Complete(path, reading.Options(parsed));
            });
        }

        Refuse(parsed, "needs --mpi", mpi.All);
        bool isImage = ImageFile.FormatOf(path) is not null;
        bool denoising = parsed.GetValue(denoise);
        var rounding = writing.Rounding(parsed, denoising);
        var given = structure.Choice<MatrixStructure>(parsed)
            ?? (isImage ? MatrixStructure.General : MatrixStructure.Auto);
        bool isStructured = given > MatrixStructure.Symmetric;
        if (given != MatrixStructure.Distances)
            Refuse(parsed, "needs --structure distances", points);
        if (isStructured && isImage)
            Refuse(parsed, "does not apply to an image", structure);
        if (isStructured)
            Refuse(parsed, $"does not work with --structure {Names.Of(given)}", writing.FillCategories);
        var run = new FitRun(fitting, parsed, interrupts, [path], mask.Text(parsed)) { Structure = given };
        bool byPatches = run.Options.Solver == SolverKind.Patches || (isImage && run.Options.Solver == SolverKind.Auto);
        if (isImage)
            Refuse(parsed, "does not apply to an image", reading.All);
        else
            Refuse(parsed, "applies only to a .png or .jpg image", mask);
        if (byPatches)
        {
            Refuse(
                parsed,
                "does not work with the patch model, which fills images; name another --solver",
                fitting.Model,
                fitting.WarmStart,
                fitting.Outliers,
                denoise
            );
        }

        if ((isImage || byPatches) && fitting.Columns.NameAColumn(parsed))
            throw new ArgumentException("An image has no columns to name; give --bounds LOW,HIGH for all its pixels.");

        string? pointsPath = points.Text(parsed);
        string? outputPath =
            pointsPath is null || output.Text(parsed) is not null
                ? run.ClaimMatrix(output.Text(parsed), orImage: isImage)
                : null;
        run.Outputs.ClaimMatrix(pointsPath, "--points");
        string? deviationsPath = deviations.Text(parsed);
        run.Outputs.ClaimMatrix(deviationsPath, "--std", orImage: isImage);
        GappedInput source = isImage
            ? ImageInput.Read(path, mask.Text(parsed), run.Terminal)
            : TableInput.Read(path, OptionsFor(given, reading.Options(parsed)), run.Terminal);
        if (source.IsComplex || given == MatrixStructure.Distances)
            Refuse(parsed, $"does not work with {(source.IsComplex ? "complex numbers" : "distances")}", deviations);
        if (source.IsComplex && byPatches)
            throw new ArgumentException(Method.OnlyReal);
        foreach (string dense in new[] { outputPath, deviationsPath }.OfType<string>())
            run.Outputs.Check(() => source.CheckOutput(dense));
        run.ReadCompanions(source.Rows, source.Columns, source.Labels, isComplex: source.IsComplex);

        var filling = byPatches
            ? Filling.ByPatches(source, run, withDeviations: deviationsPath is not null)
            : Filling.ByModel(
                source,
                run,
                run.Options with
                {
                    Denoise = denoising,

                    Columns =
                        source.Labels is { } data && (!isStructured || fitting.Columns.NameAColumn(parsed))
                            ? fitting.Columns.ForEach(data, parsed)
                            : null,
                }
            );
        filling = parsed.GetValue(writing.FillCategories) ? filling.WithCategories() : filling;
        if (pointsPath is not null)
            WritePoints(run.Outputs, pointsPath, filling.Model!);
        if (run.ModelPath is not null)
            run.Outputs.WriteModel(run.ModelPath, filling.Model!);
        if (outputPath is not null)
        {
            source.Write(
                run.Outputs,
                outputPath,
                source.WithinLimits(filling.ValuesFor(outputPath, rounding, denoising)),
                new() { ReplaceKnown = denoising, Categories = filling.Categories ?? [] }
            );
        }
        if (deviationsPath is not null)
            source.Write(run.Outputs, deviationsPath, filling.Deviations, new() { ReplaceKnown = true });
        if (run.PlotPath is not null)
            run.Outputs.WriteBytes(run.PlotPath, FitPicture.OfCompletion(source, filling));

        return filling.Finish(run, source, isWritten: outputPath is not null, denoising);
    }

    // Read as triplets, three series with no gaps in the first two would lose their times.
    private static ReadOptions OptionsFor(MatrixStructure given, ReadOptions options) =>
        options with
        {
            TakesComplex = true,
            IsSeries = given == MatrixStructure.Series,
            Layout = options.Layout ?? (given == MatrixStructure.Series ? Layout.Table : null),
        };

    private static void WritePoints(Outputs outputs, string path, LowRankModel model)
    {
        int dimension = model.Points.Columns;
        if (!new OutputFile(path).HoldsLabels)
        {
            outputs.Write(path, () =>
                DataFile.WriteMatrix(path, model.Rows, dimension, (row, values) =>
                    model.Points.Line(row).CopyTo(values)
                )
            );
            return;
        }

        string[] header = ["point", .. Enumerable.Range(1, dimension).Select(axis => $"x{axis}")];
        outputs.WriteRecords(path, header, Enumerable.Range(0, model.Rows).Select(Record));

        RecordField[] Record(int row) =>
            [model.RowIds[row], .. model.Points.Line(row).ToArray().Select(value => new RecordField(value))];
    }
}
