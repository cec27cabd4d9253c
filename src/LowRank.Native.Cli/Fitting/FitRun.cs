using System.CommandLine;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;
using LowRank.Native.Automatic;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.Interop;
using LowRank.Native.IO;
using LowRank.Native.IO.Reports;
using LowRank.Native.Models;
using LowRank.Native.Solvers;

namespace LowRank.Native.Cli.Fitting;

/// <summary>
/// The steps that complete and recover share: claiming the outputs, watching the solve, and reporting on it.
/// </summary>
internal sealed class FitRun
{
    private readonly BlasStart? blas;
    private readonly Interrupts interrupts;
    private readonly string? warmStartPath;
    private readonly string? truthPath;
    private readonly string? reportPath;
    private readonly string? outliersPath;
    private readonly List<double> residuals = [];
    private readonly List<double> errors = [];
    private IterationInfo latest;
    private int latestStart;

    public FitRun(
        FitFlags flags,
        ParseResult parsed,
        Interrupts interrupts,
        IEnumerable<string> inputs,
        string? mask = null,
        bool isDistributed = false
    )
    {
        this.interrupts = interrupts;
        blas = isDistributed ? null : new();
        Options = flags.Options(parsed, isDistributed ? 1 : null) with { Observer = Observe };
        Terminal = new(parsed.GetValue(flags.Quiet));
        Outputs = new(Terminal, interrupts);
        ModelPath = flags.Model.Text(parsed);
        PlotPath = flags.Plot.Text(parsed);
        reportPath = flags.Report.Text(parsed);
        outliersPath = flags.Outliers.Text(parsed);
        warmStartPath = flags.WarmStart.Text(parsed);
        truthPath = flags.Truth.Text(parsed);
        if (PlotPath is not null && !PlotPath.EndsWith(".png", StringComparison.OrdinalIgnoreCase))
            throw flags.Plot.Expected("a name that ends in .png", PlotPath);

        foreach (string input in inputs)
            Outputs.Protect(input, "the input");
        Outputs.Protect(mask, "the mask");
        Outputs.Protect(truthPath, "the truth");
        Outputs.ClaimModel(ModelPath, "--model");

        // Only --model may replace the warm start, which is how a model is kept up to date.
        Outputs.Protect(warmStartPath, "the warm start");
        Outputs.Claim(reportPath, "--report");
        Outputs.ClaimMatrix(outliersPath, "--outliers");
        Outputs.Claim(PlotPath, "--plot");
    }

    public Terminal Terminal { get; }

    public Outputs Outputs { get; }

    public FitOptions Options { get; private set; }

    public MatrixStructure Structure
    {
        get => Options.Structure;
        init => Options = Options with { Structure = value };
    }

    public string? ModelPath { get; }

    public string? PlotPath { get; }

    /// <summary>Claims -o, which is standard output when neither it nor --model is given.</summary>
    public string? ClaimMatrix(string? path, bool orImage = false)
    {
        string flag = path is null ? "The matrix" : "-o";
        path ??= ModelPath is null ? Outputs.Standard : null;
        Outputs.ClaimMatrix(path, flag, orImage);
        return path;
    }

    /// <summary>Reads the warm start and the truth, for a matrix of this shape.</summary>
    public void ReadCompanions(
        int rows,
        int columns,
        Dataset? input = null,
        bool? header = null,
        bool isComplex = false
    ) =>
        Options = Options with
        {
            WarmStart = warmStartPath is null ? null : ModelFile.Load(warmStartPath),
            Truth = truthPath is null ? default : TruthFile.Read(truthPath, rows, columns, input, header, isComplex),
        };

    /// <summary>Runs a solve that Ctrl-C can cancel, under a progress line.</summary>
    public (T Answer, double Seconds) Watch<T>(Func<CancellationToken, T> solve)
        where T : class
    {
        // A large input leaves as much garbage as it has cells.
        const long LargeHeap = 100_000_000;
        if (GC.GetTotalMemory(forceFullCollection: false) > LargeHeap)
            HugePages.ReleaseGarbage();
        blas?.Wait();
        Rehearsal.End();
        using var progress = new ProgressLine(Terminal, () =>
            latest is { Iteration: > 0 } info
                ? $"solving: iteration {info.Iteration}, "
                    + $"residual {Wording.Number(info.RelativeResidual)} (Ctrl-C keeps the best so far)"
                : "solving"
        );
        long started = Stopwatch.GetTimestamp();
        var answer = interrupts.Solve(solve);
        return (answer, Stopwatch.GetElapsedTime(started).TotalSeconds);
    }

    public (Fit Fit, Outcome Outcome) Solve(Func<CancellationToken, Fit> solve)
    {
        var (fit, seconds) = Watch(solve);
        var outcome = Take(fit, seconds);
        if (truthPath is not null)
        {
            outcome = outcome with
            {
                Errors = ErrorsOf([.. fit.Residuals]),
                Error = TruthFile.ErrorOf(fit.Model.PredictRow, fit.Model.Rows, Options.Truth.Span),
            };
        }
        return (fit, outcome);
    }

    /// <summary>Passes on a fit's warnings.</summary>
    public Outcome Take(Fit fit, double seconds)
    {
        Terminal.Warn(fit.Warnings);
        return Outcome.Of(fit, seconds);
    }

    /// <summary>
    /// Writes --outliers, with the ids of a model of cells, or else the 1-based numbers of the measurements.
    /// </summary>
    public void WriteOutliers(Outcome outcome, LowRankModel? ofCells)
    {
        if (outliersPath is null)
            return;
        Outputs.WriteRecords(
            outliersPath,
            ofCells is null ? ["measurement", "value", "model"] : ["row", "column", "value", "model"],
            outcome.Outliers.Select(Record)
        );

        RecordField[] Record(Outlier outlier) =>
            outlier.Cell is var (row, column)
                ? [ofCells!.RowIds[row], ofCells.ColumnIds[column], new(outlier.Value), new(outlier.Fitted)]
                : [new(outlier.Index + 1), new(outlier.Value), new(outlier.Fitted)];
    }

    /// <summary>Writes the report, last so that it holds every warning, and prints the summary.</summary>
    public ExitStatus Finish(Outcome outcome, string headline, Action<Utf8JsonWriter> addFields)
    {
        Terminal.Warn(SolveMessages.Shortfall(outcome.Result));
        if (reportPath is not null)
            Outputs.WriteJson(reportPath, json => outcome.WriteReport(json, Terminal.Warnings, Options, addFields));

        Terminal.Say(headline);
        Summary.Say(outcome, Terminal);
        Outputs.SayWhatWasWritten();
        return outcome.Result.Succeeded ? ExitStatus.Done : ExitStatus.NotConverged;
    }

    private void Observe(IterationInfo info)
    {
        latest = info;
        if (truthPath is null)
            return;
        if (info.Iteration == 1)
            latestStart = errors.Count;
        residuals.Add(info.RelativeResidual);
        errors.Add(info.RelativeError);
    }

    /// <summary>A fit may try several solves. The one that gave the answer is known by its residuals.</summary>
    private List<double> ErrorsOf(ReadOnlySpan<double> answerResiduals)
    {
        int start = CollectionsMarshal.AsSpan(residuals).LastIndexOf(answerResiduals);
        return start >= 0 ? errors.GetRange(start, answerResiduals.Length) : errors[latestStart..];
    }
}
