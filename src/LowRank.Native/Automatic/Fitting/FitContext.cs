using System.Diagnostics;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>What the solves within one fit share: the caller's options, one clock and one cancellation token.</summary>
internal sealed class FitContext(
    FitOptions options,
    CancellationToken cancellation,
    Peers? peers = null,
    long? since = null
) : IInterruptible
{
    private readonly long started = since ?? Stopwatch.GetTimestamp();
    private List<double> residuals = [];

    public FitOptions Options => options;

    public CancellationToken Cancellation => cancellation;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(started);

    public TimeSpan? TimeLeft =>
        options.TimeLimit is { } limit ? TimeSpan.FromTicks(Math.Max(0, (limit - Elapsed).Ticks)) : null;

    /// <summary>Why no further solve should begin, if so.</summary>
    public StopReason? Interruption =>
        Progress.Interruption(peers ?? Peers.Alone, started, options.TimeLimit, cancellation);

    public Scorer Scorer => new(options.LowerBound, options.UpperBound, options.Threads);

    /// <summary>For a few iterations that nothing interrupts.</summary>
    public FitContext Briefly(int iterations) =>
        new(
            options with
            {
                TimeLimit = null,
                MaxIterations = iterations,
                Checkpoints = null,
            },
            CancellationToken.None,
            peers
        );

    public bool IsInterrupted() => Interruption is not null;

    /// <summary>For a silent fit of other cells, which each process makes alone. No clock may part them.</summary>
    public FitContext Aside()
    {
        var plain = new FitOptions { Threads = options.Threads, Seed = options.Seed };
        return peers is { Count: > 1 }
            ? new(plain, CancellationToken.None)
            : new(plain with { TimeLimit = TimeLeft }, cancellation);
    }

    /// <summary>The same clock with other options.</summary>
    public FitContext With(FitOptions changed) => new(changed, cancellation, peers, started);

    /// <summary>
    /// The context of trials. They are silent, must not see held-out cells through a warm start, and may leave half of
    /// the time to the final fit.
    /// </summary>
    public FitContext ForTrials(Peers among, bool leavesTime)
    {
        var quiet = options with
        {
            Observer = null,
            Truth = default,
            WarmStart = null,
            Tolerance = null,
            TimeLimit = TimeLeft / (leavesTime ? 2 : 1),
        };
        return new(quiet, cancellation, among);
    }

    /// <summary>
    /// The caller's earlier model, laid over the cells by id, for data that was standardised by
    /// <paramref name="units"/>.
    /// </summary>
    public StartingFactors? WarmStart(KnownCells cells, Units? units = null) =>
        options.WarmStart is { Parts.Recoded: null } earlier
            ? StartingFactors.Align(earlier, cells, options.RowIds, options.ColumnIds)?.For(options.Rank, units)
            : null;

    /// <summary>
    /// Builds a method, with the caller's options laid over its <paramref name="own"/> and the time that is left.
    /// </summary>
    public Solver Create(SolverKind kind, ILinearOperator problem, int? rank, SolverOptions? own = null)
    {
        own ??= new();
        var shared = options.Shared with
        {
            Tolerance = options.Tolerance ?? own.Tolerance,
            MaxIterations = options.MaxIterations ?? own.MaxIterations,
            TimeLimit = TimeLeft,
            Observer = Observe,
        };
        return Catalogue.Of(kind).Create(problem, rank, own with { Shared = shared });
    }

    /// <summary>Runs a solver that came from <see cref="Create"/>.</summary>
    public Fit Run(SolverKind kind, Solver solver, ReadOnlySpan<double> y)
    {
        residuals = [];
        options.Checkpoints?.Begin(kind, solver.Method);
        var result = solver.Solve(y, cancellation: cancellation);
        options.Checkpoints?.End(result);

        return new(solver.ToModel(), kind, result) { Residuals = residuals };
    }

    /// <summary>Builds a method, runs it once, and disposes of it.</summary>
    public Fit Solve(
        SolverKind kind,
        ILinearOperator problem,
        ReadOnlySpan<double> y,
        int? rank,
        SolverOptions? own = null,
        StartingFactors? start = null
    )
    {
        using var solver = Create(kind, problem, rank, own);
        solver.Method.StartFrom(start);
        return Run(kind, solver, y);
    }

    private void Observe(IterationInfo info)
    {
        residuals.Add(info.RelativeResidual);
        options.Checkpoints?.AfterIteration();
        options.Observer?.Invoke(info with { Elapsed = Elapsed });
    }
}
