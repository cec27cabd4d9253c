using System.CommandLine;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Cli.Experiments;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.IO;
using LowRank.Native.Operators;

namespace LowRank.Native.Cli.Commands;

internal sealed class ExperimentCommand : Subcommand
{
    private const int LeastSize = 12;
    private const int MostSize = 20_000;
    private const int MostTrials = 100_000;

    private readonly Argument<string?> name = new("NAME")
    {
        Description = "The experiment. Leave it out, or say list, to see them all.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<bool> quick = Flag.Switch(
        "--quick",
        "A small size and few trials, which take under a minute."
    );
    private readonly Option<bool> quiet = Flag.Quiet();
    private readonly ReadFlags reading = new();

    private readonly Flag output = new(
        "--output",
        "DIR",
        "The folder for the CSV files, the plot and the saved trials. A run that finds trials there resumes.",
        "-o"
    );
    private readonly Flag seed = new("--seed", "N", "The seed of all that is random; 0 by default.");
    private readonly Flag trials = new(
        "--trials",
        "N",
        "The trials of each case. A larger number adds to those already saved."
    );
    private readonly Flag size = new(
        "--size",
        "N",
        "The side of the matrix, by which ranks and other sides scale; for barm-ratings, the most users."
    );
    private readonly Flag threads = new(
        "--threads",
        "N",
        "How many trials run at once; by default, one for each processor. It does not change the results."
    );
    private readonly Flag solvers = new(
        "--solvers",
        "LIST",
        "For phase, tarm-phase, rfit and barm-ratings: the solvers to compare, separated by commas."
    );
    private readonly Flag kind = new(
        "--operator",
        "entries|dct|gaussian",
        "For phase: how the matrix is measured; entries by default."
    );
    private readonly Flag ratings = new(
        "--ratings",
        "FILE",
        "For barm-ratings: lines of user, item and rating, or a matrix with a row for each user."
    );

    public ExperimentCommand()
        : base("experiment", "Rerun a published experiment, or map where solvers succeed. Writes a CSV and a plot.")
    {
        Add(name);
        Declare([output, quick, seed, trials, size, threads, solvers, kind, ratings, quiet, .. reading.All]);
    }

    public override string[] Examples =>
        [
            "list",
            "tarm-convergence --quick -o results",
            "phase --solvers tarm,gauss-newton,auto --trials 20 -o results",
            "barm-ratings --ratings ratings.csv -o results",
        ];

    public override ExitStatus Run(ParseResult parsed, Interrupts interrupts)
    {
        var terminal = new Terminal(parsed.GetValue(quiet));
        var outputs = new Outputs(terminal, interrupts);
        if (Chosen(parsed) is not { } experiment)
        {
            Refuse(parsed, "needs the name of an experiment; 'lowrank experiment list' shows them", Options);
            outputs.Print(
                Experiment.All.Select(one =>
                    KeyValuePair.Create(
                        one.Name,
                        $"{one.Title} (size {one.Full.Size}, {Wording.Count(one.Full.Trials, "trial")})"
                    )
                ),
                labelWidth: 18
            );
            return ExitStatus.Done;
        }

        var extent = parsed.GetValue(quick) ? experiment.Quick : experiment.Full;
        long chosenSeed = seed.Long(parsed, long.MinValue, long.MaxValue) ?? 0;
        int count = trials.Whole(parsed, 1, MostTrials) ?? extent.Trials;
        int atOnce = threads.Whole(parsed, 1, 1024) ?? Environment.ProcessorCount;
        string folder = output.Text(parsed) is { } named and not Outputs.Standard
            ? named
            : throw new ArgumentException("Name a folder for the results with -o DIR.");
        var settings = SettingsFor(
            experiment,
            size.Whole(parsed, LeastSize, MostSize) ?? extent.Size,
            parsed,
            terminal
        );
        var study = experiment.Plan(settings);

        if (File.Exists(folder))
            throw new ArgumentException($"-o {folder} is a file; name a folder.");
        Directory.CreateDirectory(folder);
        var files = new ResultFiles(Path.Combine(folder, experiment.Name));
        outputs.Protect(ratings.Text(parsed), "the ratings");
        foreach (string path in (string[])[files.Means, files.Trials, files.Plot, files.Journal])
            outputs.Claim(path, "-o");

        NativeBackend.TakeOverBlasThreads();
        using var journal = new Journal(
            files.Journal,
            Describe(experiment, settings, chosenSeed),
            study.Measures.Length
        );
        var runner = new Runner(study, chosenSeed, count, journal, terminal);
        bool finished = interrupts.Solve(cancellation =>
        {
            runner.Run(atOnce, cancellation);
            return runner.Done == runner.Total;
        });
        if (!finished)
        {
            Terminal.Error(
                $"Interrupted, with {runner.Done:N0} of {runner.Total:N0} runs saved in {files.Journal}. "
                    + $"Run the same command again to resume."
            );
            return ExitStatus.Failed;
        }

        runner.Write(outputs, files, experiment.Title);
        outputs.SayWhatWasWritten();
        return ExitStatus.Done;
    }

    // All that a trial's result depends on. The number of trials and the list of solvers only choose among results.
    private static string Describe(Experiment experiment, Settings settings, long seed) =>
        $"size {settings.Size}, seed {seed}"
        + (experiment.TakesOperator ? $", operator {Names.Of(settings.Operator)}" : "")
        + (settings.Ratings is { } cells ? $", ratings {Fingerprint(cells)}" : "")
        + $", version {typeof(ExperimentCommand).Assembly.GetName().Version!.ToString(3)}";

    private static string Fingerprint(KnownCells cells)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(MemoryMarshal.AsBytes(cells.Pattern.Starts.AsSpan()));
        hash.AppendData(MemoryMarshal.AsBytes(cells.Pattern.Indices.AsSpan(0, cells.Count)));
        hash.AppendData(MemoryMarshal.AsBytes(cells.Values));
        return Convert.ToHexStringLower(hash.GetHashAndReset())[..12];
    }

    private Experiment? Chosen(ParseResult parsed) =>
        parsed.GetValue(name) is not { } text || text == "list"
            ? null
            : Array.Find(Experiment.All, one => one.Name == text)
                ?? throw new ArgumentException(
                    $"{Remarks.Quote(text)} is not one of the experiments: "
                        + $"{string.Join(", ", Experiment.All.Select(one => one.Name))}."
                );

    private Settings SettingsFor(Experiment experiment, int side, ParseResult parsed, Terminal terminal)
    {
        string reason = $"does not apply to {experiment.Name}";
        Refuse(parsed, reason, experiment.Solvers is null ? [solvers] : []);
        Refuse(parsed, reason, experiment.TakesOperator ? [] : [kind]);
        Refuse(parsed, reason, experiment.TakesRatings ? [] : [ratings, .. reading.All]);
        SolverKind[] compared = solvers.Text(parsed) is { } list
            ? [.. list.Split(',', StringSplitOptions.TrimEntries).Select(Solver).Distinct()]
            : experiment.Solvers ?? [];
        var cells = !experiment.TakesRatings
            ? null
            : ReadFlags
                .Read(
                    ratings.Text(parsed) ?? throw new ArgumentException($"{experiment.Name} needs --ratings FILE."),
                    reading.Options(parsed),
                    terminal
                )
                .Cells;
        return new(side, compared, kind.Choice<OperatorKind>(parsed) ?? OperatorKind.Entries, cells);
    }

    private SolverKind Solver(string text)
    {
        SolverKind[] known = Catalogue.AutoAnd(entry => entry.Takes != Input.Images);
        int place = Array.FindIndex(known, one => Names.Of(one).Equals(text, StringComparison.OrdinalIgnoreCase));
        return place >= 0
            ? known[place]
            : throw solvers.Expected($"names from {string.Join(", ", known.Select(Names.Of))}", text);
    }
}
