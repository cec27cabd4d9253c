using System.CommandLine;
using LowRank.Native.Automatic;

namespace LowRank.Native.Cli.Flags;

/// <summary>The options that complete and recover share.</summary>
internal sealed class FitFlags
{
    private const int MostThreads = 1024;
    private const double LongestSeconds = 1e9;

    private readonly Flag solver = new(
        "--solver",
        "NAME",
        $"auto (the default), or one of {string.Join(", ", Catalogue.All.Select(entry => entry.Name))}."
    );
    private readonly Flag rank = new(
        "--rank",
        "R",
        "The rank, offsets not counted. By default it is found from the data."
    );
    private readonly Flag tolerance = new(
        "--tol",
        "T",
        "The relative residual that counts as converged; 1e-6 by default."
    );
    private readonly Flag iterations = new("--max-iterations", "N", "Stop after this many iterations.");
    private readonly Flag timeLimit = new("--time-limit", "SECONDS", "Stop solving after this long.");
    private readonly Flag threads = new(
        "--threads",
        "N",
        "The most threads to use; by default, one for each processor, or with --mpi one in each process."
    );
    private readonly Flag seed = new("--seed", "N", "The seed of all that is random; 0 by default.");
    private readonly Flag center = new(
        "--center",
        "auto|none|columns|both",
        "The offsets to fit; auto fits them to noisy data only."
    );
    private readonly Flag noise = new("--noise", "SIGMA", "The standard deviation of the noise, if it is known.");

    private readonly Flag robust = new(
        "--robust",
        "auto|yes|no",
        "Whether to look for wild values and fit without them; auto looks when its first fit shows signs of them."
    );

    public ColumnFlags Columns { get; } = new();

    public Flag Outliers { get; } =
        new("--outliers", "FILE", "List the values that were set aside as wild, as a table.");

    public Flag Model { get; } =
        new("--model", "FILE", "Save the model as .npz or .mat, for predict and --warm-start.");

    public Flag Report { get; } = new("--report", "FILE.json", "Save how the solve went.");

    public Flag Plot { get; } =
        new("--plot", "FILE.png", "Draw the data, the result, the spectrum and how well it fits.");

    public Flag WarmStart { get; } =
        new("--warm-start", "MODEL", "Start from a saved model. The data may have grown since.");

    public Flag Truth { get; } =
        new("--truth", "FILE", "The true matrix; the report then holds the error at each iteration.");

    public Option<bool> Quiet { get; } = Flag.Quiet();

    public Option[] All =>
        [
            Model,
            Report,
            Plot,
            solver,
            rank,
            center,
            noise,
            robust,
            Outliers,
            Columns.Bounds,
            tolerance,
            iterations,
            timeLimit,
            threads,
            seed,
            WarmStart,
            Truth,
            Quiet,
        ];

    public FitOptions Options(ParseResult parsed, int? usualThreads = null)
    {
        var options = new FitOptions
        {
            Solver = solver.Choice<SolverKind>(parsed) ?? SolverKind.Auto,
            Rank = rank.Whole(parsed, least: 1),
            Tolerance = tolerance.Number(parsed, "a number from 0 to below 1", value => value is >= 0 and < 1),
            MaxIterations = iterations.Whole(parsed, least: 1),
            TimeLimit = timeLimit.Number(parsed, "a number of seconds, not negative", value => value >= 0)
                is { } seconds
                ? TimeSpan.FromSeconds(Math.Min(seconds, LongestSeconds))
                : null,
            Threads = threads.Whole(parsed, least: 1, MostThreads)
                ?? usualThreads
                ?? Math.Min(Environment.ProcessorCount, MostThreads),
            Seed = seed.Long(parsed, long.MinValue, long.MaxValue) ?? 0,
            Center = center.Choice<Centering>(parsed) ?? Centering.Auto,
            Noise = noise.Number(parsed, "a number, not negative", value => value >= 0),
            Robust = robust.Choice<Robustness>(parsed) is { } choice and not Robustness.Auto
                ? choice == Robustness.Yes
                : null,
        };
        return Columns.ForAll(options, parsed);
    }

    private enum Robustness
    {
        Auto,
        Yes,
        No,
    }
}
