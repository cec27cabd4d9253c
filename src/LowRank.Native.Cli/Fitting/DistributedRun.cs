using System.CommandLine;
using System.Diagnostics;
using System.Runtime.Intrinsics.X86;
using LowRank.Native.Automatic;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.IO;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Parts;
using LowRank.Native.IO.Safety;
using LowRank.Native.Models;
using LowRank.Native.Mpi;

namespace LowRank.Native.Cli.Fitting;

/// <summary>
/// One process's part in complete --mpi. All run the same steps, and the first one speaks and writes for them.
/// </summary>
internal sealed class DistributedRun(
    MpiPeers peers,
    ParseResult parsed,
    FitFlags fitting,
    MpiFlags flags,
    Interrupts interrupts
)
{
    // Most mistakes are met by every process. The others wait this long, so that the first can report it once.
    private const int HeadStartMilliseconds = 500;

    private static readonly SolverKind[] Solvers = Catalogue.AutoAnd(entry => entry.RunsOnMpi);

    private bool Leads => peers.Index == 0;

    /// <summary>Joins the job and runs <paramref name="work"/>. A failure in any process ends them all.</summary>
    public static ExitStatus InJob(Func<MpiPeers, ExitStatus> work)
    {
        // mpirun passes for a terminal, and the runtime would put a terminal's set-up codes in the job's log.
        Environment.SetEnvironmentVariable("TERM", "dumb");

        // Loading OpenBLAS sets environment variables, which is not safe once MPI has threads that read them.
        NativeBackend.TakeOverBlasThreads();
        var peers = new MpiPeers();
        try
        {
            var status = work(peers);
            peers.Finish();
            return status;
        }
        catch (Exception failure)
        {
            Thread.Sleep(peers.Index == 0 ? 0 : HeadStartMilliseconds);
            var status = Failure.Report(failure);
            peers.Abort((int)status);
            return status;
        }
    }

    public ExitStatus Complete(string input, ReadOptions reading)
    {
        string modelPath = fitting.Model.Text(parsed)
            ?? throw new ArgumentException("--mpi needs --model FILE. 'lowrank predict' then answers for any cell.");
        var options = fitting.Options(parsed, usualThreads: 1);
        if (!Solvers.Contains(options.Solver))
        {
            throw new ArgumentException(
                $"The solver {Names.Of(options.Solver)} runs on one machine only; "
                    + $"with --mpi, name one of {string.Join(", ", Solvers.Select(Names.Of))}."
            );
        }
        RequireSameArithmetic(options);

        var files = new FileSet(input);
        var checkpointPath = flags.CheckpointPath(parsed, modelPath);
        var interval = flags.Interval(parsed);
        var run = Leads ? new FitRun(fitting, parsed, interrupts, files.Paths, isDistributed: true) : null;
        run?.Outputs.ClaimModel(checkpointPath, "--checkpoint");
        var data = SharedInput.Read(peers, input, files, reading);
        run?.Terminal.Relay(data.Notes, data.Warnings);
        if (ModelFile.FormatOf(modelPath) == ArrayFormat.Mat && data.Cells.Total <= Limits.MaxCells)
            Mat5Writer.CheckSize("known_values", sizeof(double) * data.Cells.Total);

        var file = new CheckpointFile(checkpointPath, data.Cells, options);
        var resumed = file.Load();
        peers.RequireSame(
            resumed is null ? "none" : $"one of {Names.Of(resumed.Solve.Solver)}, attempt {resumed.Solve.Attempt}",
            $"the checkpoint that they find as {checkpointPath}",
            "Name a place that all can read."
        );
        if (resumed is not null)
            run?.Terminal.Say($"Resuming from {checkpointPath}.");
        var checkpoints = new Checkpoints(
            new(data.Cells.Rows, data.Cells.Columns),
            resumed,
            interval,
            run is null ? null : checkpoint => Save(run, file, checkpoint)
        );

        long started = Stopwatch.GetTimestamp();
        long bytesBefore = peers.BytesReceived;
        var fit = Completion.Fit(
            data.Cells.WithoutConflicts(),
            options with
            {
                Checkpoints = checkpoints,
                Columns = fitting.Columns.ForEach(data, parsed),
                RowIds = data.HasRowLabels ? data.RowIds : null,
                ColumnIds = data.HasColumnLabels ? data.ColumnIds : null,
            }
        );
        var outcome = run?.Take(fit, Stopwatch.GetElapsedTime(started).TotalSeconds);
        double bytes = peers.Max(peers.BytesReceived - bytesBefore);
        double mostCells = peers.Max(data.Cells.Count);

        WriteModel(run, modelPath, fit.Model);
        if (run is null)
            return ExitStatus.Done;

        if (fit.Result.Succeeded)
            File.Delete(checkpointPath);
        var filling = Filling.Of(outcome!, fit.Model, denoise: false);
        return filling.Finish(run, new TableInput(data), isWritten: false, denoise: false, json =>
        {
            json.WriteNumber("processes", peers.Count);
            json.WriteNumber("most_cells_in_a_process", mostCells);
            json.WriteNumber("most_bytes_received", bytes);
            json.WriteBoolean("resumed", checkpoints.HasResumed);
        });
    }

    // A checkpoint that cannot be written is no reason to throw away the run.
    private static void Save(FitRun run, CheckpointFile file, Checkpoint checkpoint)
    {
        try
        {
            run.Outputs.Check(() => file.Save(checkpoint));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            run.Terminal.Warn($"A checkpoint was not saved. {failure.Message}");
        }
    }

    // Every process does the dense algebra itself, and they keep in step only if they get the same bits.
    private void RequireSameArithmetic(FitOptions options)
    {
        var blas = NativeLibraries.Blas;
        peers.RequireSame(
            $"{blas.Configuration?.Trim() ?? blas.Name} with the {blas.Kernel} kernel, "
                + $"{(Fma.IsSupported ? "FMA" : "no FMA")} and {Wording.Count(options.Threads, "thread")}",
            "their arithmetic",
            "Use one build and one --threads everywhere, "
                + "and set OPENBLAS_CORETYPE to a kernel that all the machines have, such as Haswell."
        );
    }

    // The known cells stream through the first process into the file, so all take part.
    private void WriteModel(FitRun? run, string path, LowRankModel model)
    {
        if (model.KnownCells!.Total > Limits.MaxCells)
        {
            run?.Terminal.Warn(
                $"A model holds at most {Limits.MaxCells:N0} known cells, so this one holds none: "
                    + $"it has no error bars, and --top may list cells that were known."
            );
            model = new(model.Parts with { Known = null });
        }

        if (Leads)
            run!.Outputs.WriteModel(path, model);
        else
            ModelFile.Write(model, Stream.Null, ModelFile.FormatOf(path));
    }
}
