using System.CommandLine;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Predicting;
using LowRank.Native.Cli.Running;
using LowRank.Native.IO;

namespace LowRank.Native.Cli.Commands;

internal sealed class PredictCommand : Subcommand
{
    private readonly Argument<string> input = new("MODEL") { Description = "A .npz or .mat file that --model wrote." };
    private readonly Flag at = new(
        "--at",
        "PAIRS.csv",
        "Answer for these cells: a row id and a column id on each line."
    );
    private readonly Flag rows = new(
        "--rows",
        "NEW.csv",
        "Fill rows that the model has not seen. Columns are matched by label."
    );
    private readonly Flag top = new("--top", "N", "List each row's N highest columns among those not known.");
    private readonly Flag output = Flag.Output("Where to write; standard output by default.");
    private readonly Flag deviations = new("--std", "FILE", "With --rows: the standard deviation of each filled cell.");

    private readonly Option<bool> quiet = Flag.Quiet();
    private readonly FillFlags writing = new();
    private readonly ReadFlags reading = new();

    public PredictCommand()
        : base("predict", "Answer from a saved model, without fitting again.")
    {
        Add(input);
        Declare([at, rows, top, output, deviations, .. writing.All, quiet, .. reading.All]);
    }

    public override string[] Examples =>
        [
            "ratings.npz --at pairs.csv -o answers.csv",
            "ratings.npz --top 10",
            "table.npz --rows new.csv -o filled.csv --std errors.csv",
        ];

    public override ExitStatus Run(ParseResult parsed, Interrupts interrupts)
    {
        string modelPath = PathIn(parsed, input);
        string outputPath = output.Text(parsed) ?? Outputs.Standard;
        string? pairsPath = at.Text(parsed);
        string? rowsPath = rows.Text(parsed);
        int? count = top.Whole(parsed, least: 1);
        string? deviationsPath = deviations.Text(parsed);
        object?[] questions = [pairsPath, rowsPath, count];
        if (questions.Count(given => given is not null) != 1)
            throw new ArgumentException("predict needs exactly one of --at PAIRS.csv, --rows NEW.csv and --top N.");
        if (rowsPath is null)
            Refuse(parsed, "goes with --rows; --at and --top write a std column", deviations);
        if (rowsPath is null)
            Refuse(parsed, "goes with --rows", writing.All);
        if (count is not null)
            Refuse(parsed, "describes a file to read, and --top reads none", reading.All);

        var rounding = writing.Rounding(parsed);
        var blas = new BlasStart();
        var options = reading.Options(parsed);
        var terminal = new Terminal(parsed.GetValue(quiet));
        var outputs = new Outputs(terminal, interrupts);
        outputs.Protect(modelPath, "the model");
        outputs.Protect(pairsPath ?? rowsPath, "the input");
        outputs.ClaimMatrix(outputPath, "-o");
        outputs.ClaimMatrix(deviationsPath, "--std");
        if (rowsPath is null)
            outputs.Check(() => DataFile.CheckRecordOutput(outputPath));
        var model = ModelFile.Load(modelPath);
        if (!model.Parts.HasRowModel && (rowsPath is not null || (count is not null && model.Parts.IsComplex)))
        {
            throw new InvalidDataException(
                rowsPath is null
                    ? $"{modelPath}: complex numbers have no order for --top."
                    : $"{modelPath}: a model of complex numbers, distances or series cannot fill new rows."
            );
        }

        if (deviationsPath is not null && !model.HasDeviations)
        {
            throw new InvalidDataException(
                $"{modelPath}: the model does not hold the cells that it was fitted to, so --std has nothing to go by."
            );
        }
        blas.Wait();

        if (rowsPath is not null)
        {
            NewRows
                .Read(model, rowsPath, options, terminal)
                .Fill(outputs, outputPath, deviationsPath, rounding, parsed.GetValue(writing.FillCategories));
        }
        else if (pairsPath is not null && !model.Parts.HasRowModel)
        {
            new CellAnswers(model, terminal, outputs, outputPath).WriteFitted(pairsPath, options);
        }
        else if (pairsPath is not null)
        {
            new CellAnswers(model, terminal, outputs, outputPath).WriteAsked(pairsPath, options);
        }
        else
        {
            new CellAnswers(model, terminal, outputs, outputPath).WriteTop(count!.Value);
        }
        outputs.SayWhatWasWritten();
        return ExitStatus.Done;
    }
}
