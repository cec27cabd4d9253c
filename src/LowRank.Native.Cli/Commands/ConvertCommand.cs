using System.CommandLine;
using LowRank.Native.Cli.Fitting;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.IO;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Images;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.Cli.Commands;

internal sealed class ConvertCommand : Subcommand
{
    private readonly Argument<string> input = new("INPUT")
    {
        Description = "A matrix in any format that complete reads, a model or a problem; or - for standard input.",
    };
    private readonly Flag output = Flag.Output(
        "Where to write; the extension picks the format. By default, CSV goes to standard output."
    );
    private readonly Flag outputLayout = new(
        "--output-layout",
        "table|triplets",
        "Write a line for each row (the default), or for each known cell."
    );

    private readonly Option<bool> quiet = Flag.Quiet();
    private readonly ReadFlags reading = new();

    public ConvertCommand()
        : base("convert", "Write a matrix, a model or a problem in another format. Gaps stay gaps.")
    {
        Add(input);
        Declare([output, outputLayout, quiet, .. reading.All]);
    }

    public override string[] Examples =>
        [
            "table.xlsx -o table.npy",
            "results.mat --var X -o x.csv",
            "table.csv --output-layout triplets -o cells.csv",
            "model.npz -o model.mat",
        ];

    public override ExitStatus Run(ParseResult parsed, Interrupts interrupts)
    {
        string from = PathIn(parsed, input);
        string to = output.Text(parsed) ?? Outputs.Standard;
        var options = reading.Options(parsed);
        var layout = outputLayout.Choice<Layout>(parsed) ?? Layout.Table;
        var terminal = new Terminal(parsed.GetValue(quiet));
        var outputs = new Outputs(terminal, interrupts);
        outputs.Protect(from, "the input");
        bool isImage = ImageFile.FormatOf(from) is not null;
        outputs.ClaimMatrix(to, "-o", orImage: isImage);
        if (isImage)
        {
            Refuse(parsed, "does not apply to an image", [outputLayout, .. reading.All]);
            var image = ImageInput.Read(from, maskPath: null, terminal);
            image.Write(outputs, to, image.ReadRow, new());
        }
        else if (options.Variable is not null || !TryConvertBundle(from, to, terminal, outputs))
        {
            var data = ReadFlags.Read(from, options with { TakesComplex = true }, terminal);

            // A dense matrix goes row by row, which lets Ctrl-C and a closed pipe stop it.
            if (layout == Layout.Table && FileName.Of(to).Format != FileFormat.MatrixMarket)
                outputs.WriteMatrix(to, data, (_, row) => row.Fill(double.NaN));
            else
                outputs.Write(to, () => DataFile.WriteKnown(to, data, layout));
        }

        outputs.SayWhatWasWritten();
        return ExitStatus.Done;
    }

    /// <summary>Converts a model or a problem whole, if the input is one.</summary>
    private static bool TryConvertBundle(string from, string to, Terminal terminal, Outputs outputs)
    {
        if (ArrayBundle.FormatOf(from) is not { } format || format == ArrayFormat.Npy)
            return false;
        // A pipe could not be read a second time.
        if (new FileInfo(from) is not { Exists: true, Length: > 0 })
            return false;
        bool isModel;
        bool isProblem;
        using (var file = new InputFile(from))
        using (var bundle = ArrayBundle.Open(file.OpenSeekable(), format, from))
        {
            isModel = bundle.Contains("format_version") && bundle.Contains("U");
            isProblem = bundle.Contains("y") && bundle.Contains("shape");
        }
        if (!isModel && !isProblem)
            return false;

        string kind = isModel ? "a model" : "a problem";
        if (ArrayBundle.FormatOf(to) is not { } target || target == ArrayFormat.Npy)
        {
            throw new InvalidDataException(
                $"{from}: this is {kind}, which only .npz and .mat can hold; --var NAME picks one of its arrays."
            );
        }
        terminal.Say($"{from}: read as {kind}.");
        if (isModel)
        {
            outputs.WriteModel(to, ModelFile.Load(from));
        }
        else
        {
            var problem = ProblemFile.Read(from);
            outputs.Write(to, () =>
                AtomicFile.Write(to, stream => ArrayBundle.Write(stream, target, ArraysOf(problem)))
            );
        }

        return true;
    }

    private static IEnumerable<NamedArray> ArraysOf(RecoveryProblem problem)
    {
        yield return problem.IsComplex
            ? NamedArray.Complex("y", [problem.Count], problem.Y)
            : NamedArray.Vector("y", problem.Y);
        yield return NamedArray.Vector("shape", new[] { problem.Rows, problem.Columns });
        if (problem.A is { } a)
        {
            int cells = problem.Rows * problem.Columns;
            yield return problem.IsComplex
                ? NamedArray.Complex("A", [problem.Count, cells], a, problem.AIsRowMajor)
                : NamedArray.Matrix("A", problem.Count, cells, a, problem.AIsRowMajor);
        }
        if (problem.Grid is var (height, width))
            yield return NamedArray.Vector("grid", new[] { height, width });
        if (problem.DctRows is { } rows)
            yield return NamedArray.Vector("rows", Array.ConvertAll(rows, row => row + 1));
        if (problem.Signs is { } signs)
            yield return NamedArray.Vector("signs", Array.ConvertAll(signs, sign => (double)sign));
    }
}
