using System.CommandLine;
using LowRank.Native.Automatic;
using LowRank.Native.Cli.Fitting;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Plots;
using LowRank.Native.Cli.Running;
using LowRank.Native.IO;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Reports;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Cli.Commands;

internal sealed class RecoverCommand : Subcommand
{
    private readonly Argument<string> input = new("PROBLEM")
    {
        Description =
            "A .mat or .npz file with y, shape, and either A, or rows: of the DCT with optional signs, "
            + "or of the DFT with grid; or - for standard input.",
    };

    private readonly Flag output = Flag.Output(
        "The matrix; the extension picks the format. With neither this nor --model, CSV goes to standard output."
    );
    private readonly Flag structure = new(
        "--structure",
        "general|symmetric|psd",
        "Whether the matrix is symmetric, or also semidefinite."
    );
    private readonly FitFlags fitting = new();
    private readonly ReadFlags reading = new();

    public RecoverCommand()
        : base("recover", "Recover a low-rank matrix from linear measurements.")
    {
        Add(input);
        reading.Header.Description = "Whether the first line of a --truth table names the columns.";
        Declare([output, structure, .. fitting.All, reading.Header]);
    }

    public override string[] Examples =>
        [
            "problem.mat -o matrix.mat",
            "problem.npz --solver tarm --rank 50 --tol 1e-9 -o matrix.npy",
            "problem.mat --truth true.mat --model model.mat --report report.json --plot fit.png",
        ];

    public override ExitStatus Run(ParseResult parsed, Interrupts interrupts)
    {
        string path = PathIn(parsed, input);
        if (fitting.Columns.NameAColumn(parsed))
            throw new ArgumentException("recover takes --bounds LOW,HIGH only for the whole matrix.");
        var run = new FitRun(fitting, parsed, interrupts, [path])
        {
            Structure = structure.Choice<MatrixStructure>(parsed) ?? MatrixStructure.Auto,
        };
        string? outputPath = run.ClaimMatrix(output.Text(parsed));
        var problem = Read(path);
        int rows = problem.Rows;
        int columns = problem.Columns;
        int count = problem.Count;
        bool isComplex = problem.IsComplex;
        int stackedRows = isComplex ? 2 * rows : rows;
        string kind = problem switch
        {
            { Grid: not null } => "Fourier",
            { A: null } => "DCT",
            { IsComplex: true } => "complex",
            _ => "dense",
        };
        string measurements = Wording.Count(count, $"{kind} measurement");
        string source = path == FileName.StandardStream ? "standard input" : path;
        string signs = problem.Signs is null ? "" : ", with signs,";
        run.Terminal.Say($"{source}: read as {measurements}{signs} of a {rows:N0} x {columns:N0} matrix.");
        if (outputPath is not null)
            run.Outputs.Check(() => DataFile.CheckOutput(outputPath, stackedRows, columns, isComplex));
        run.ReadCompanions(stackedRows, columns, header: reading.HasHeader(parsed), isComplex: isComplex);

        var (fit, outcome) = run.Solve(cancellation =>
            Recovery.Fit(OperatorOf(problem), problem.Y, run.Options, cancellation)
        );
        if (run.ModelPath is not null)
            run.Outputs.WriteModel(run.ModelPath, fit.Model);
        if (outputPath is not null)
        {
            run.Outputs.Write(outputPath, () =>
                MatrixWriter.WriteUnlabelled(
                    new(outputPath),
                    stackedRows,
                    columns,
                    run.Outputs.Polling(fit.Model.PredictRow),
                    isComplex
                )
            );
        }
        if (run.PlotPath is not null)
            run.Outputs.WriteBytes(run.PlotPath, FitPicture.OfRecovery(problem, fit.Model, outcome));

        run.WriteOutliers(outcome, ofCells: null);
        return run.Finish(
            outcome with
            {
                HeldOut = "measurements",
            },
            $"Matrix: {rows:N0} x {columns:N0}, from {measurements}.",
            json => ReportFields.AddMeasurements(json, fit.Model, count)
        );
    }

    private static RecoveryProblem Read(string path)
    {
        using var file = new InputFile(path);
        var format = file.DetectFormat();
        return format is FileFormat.Npz or FileFormat.Mat
            ? ProblemFile.Read(file.OpenSeekable(), FileName.ArrayFormatOf(format), file.Name)
            : throw new InvalidDataException(
                $"{file.Name}: a problem is a .mat or .npz file with 'y', 'shape', and either 'A' or 'rows'. "
                    + "To fill the gaps in a matrix, use complete."
            );
    }

    private static ILinearOperator OperatorOf(RecoveryProblem problem)
    {
        if (problem.Grid is var (height, width))
            return ComplexOperator.Fourier(height, width, problem.Columns, problem.DctRows);
        if (problem.A is null)
            return new PartialDct(problem.Rows, problem.Columns, problem.DctRows, problem.Signs);
        var order = problem.AIsRowMajor ? MatrixOrder.RowMajor : MatrixOrder.ColumnMajor;
        return problem.IsComplex
            ? ComplexOperator.Of(new ComplexDenseOperator(problem.Rows, problem.Columns, problem.A, order))
            : new DenseOperator(problem.Rows, problem.Columns, problem.A, order);
    }
}
