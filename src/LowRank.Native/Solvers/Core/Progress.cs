using System.Diagnostics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>A method's defaults for the stopping rules.</summary>
/// <param name="Tolerance">The default of <see cref="SolverOptions.Tolerance"/>.</param>
/// <param name="MaxIterations">The default of <see cref="SolverOptions.MaxIterations"/>.</param>
/// <param name="Patience">The iterations without a gain after which the residual has levelled off.</param>
internal readonly record struct StoppingDefaults(double Tolerance, int MaxIterations, int Patience = 10);

/// <summary>
/// The clock, the iteration count and the reason for stopping of one solve. It also tells the observer.
/// </summary>
internal sealed class Progress(
    Workspace workspace,
    SolverOptions options,
    StoppingDefaults defaults,
    Peers? peers = null
) : IInterruptible
{
    private readonly Matrix difference = workspace.Matrix();
    private CancellationToken cancellation;
    private Factorization? shown;
    private long started;

    public double Tolerance { get; } = options.Tolerance ?? defaults.Tolerance;

    public int MaxIterations { get; } = options.MaxIterations ?? defaults.MaxIterations;

    /// <summary>|y|, never zero.</summary>
    public double DataNorm { get; private set; }

    /// <summary>
    /// What the caller's measurements were multiplied by. It is 1 unless their squares could overflow or vanish.
    /// </summary>
    public double Scale { get; private set; }

    /// <summary><see cref="SolverOptions.Noise"/> in the units of the y that the solver sees.</summary>
    public double? Noise => options.Noise * Scale / Math.Sqrt(workspace.Algebra.Parts);

    /// <summary>
    /// The residual norm that the data's own rounding explains, and in which no structure is to be sought.
    /// </summary>
    public double RoundingNorm { get; set; }

    /// <summary>Whose basis the iterates are in.</summary>
    public OperatorPlan? Plan { get; init; }

    public int Iterations { get; private set; }

    /// <summary>Null while the solve runs.</summary>
    public StopReason? Reason { get; private set; }

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(started);

    /// <summary>For checks that run once the solve has stopped, under the same clock and token.</summary>
    public Overtime Afterwards => field ??= new(this);

    /// <summary>
    /// Whether the solve was cancelled or is out of time, which stops it. Poll this in any long inner loop.
    /// </summary>
    public bool IsInterrupted()
    {
        if (Poll() is { } reason)
            Stop(reason);
        return Reason is StopReason.Cancelled or StopReason.TimeLimit;
    }

    /// <summary>
    /// Why work that began at a timestamp must stop, if so. Processes have their own clocks, and all stop when one
    /// must.
    /// </summary>
    public static StopReason? Interruption(Peers peers, long started, TimeSpan? limit, CancellationToken cancellation)
    {
        const int OutOfTime = 1;
        const int Cancelled = 2;
        if (limit is null && !cancellation.CanBeCanceled)
            return null;
        HostPoll.OnThisThread?.Invoke();
        int own = limit is not null && Stopwatch.GetElapsedTime(started) >= limit ? OutOfTime : 0;
        return peers.Max(cancellation.IsCancellationRequested ? Cancelled : own) switch
        {
            Cancelled => StopReason.Cancelled,
            OutOfTime => StopReason.TimeLimit,
            _ => null,
        };
    }

    /// <summary>The condition of a solver's main loop.</summary>
    public bool ShouldContinue()
    {
        if (Reason is null && !IsInterrupted() && Iterations >= MaxIterations)
            Stop(StopReason.IterationLimit);
        return Reason is null;
    }

    /// <summary>
    /// Ends the solve; the first reason stands. A <see cref="StopReason.NoiseFloor"/> is a claim that
    /// <see cref="Diagnosis"/> then checks.
    /// </summary>
    public void Stop(StopReason reason) => Reason ??= reason;

    /// <summary>Takes back a failure or a level residual, but no other stop.</summary>
    public bool TryTakeBackStop()
    {
        if (Reason is not (StopReason.NoiseFloor or StopReason.Stalled or StopReason.Diverged))
            return false;
        Reason = null;
        return true;
    }

    /// <summary>Ends an iteration: counts it, and tells the observer.</summary>
    public void Report(double residualNorm, Factorization current)
    {
        if (!options.Truth.IsEmpty)
        {
            shown ??= new(workspace, current.Rows, current.Columns, 0);
            shown.Assign(current);
            Plan?.ChangeBasis(shown, toCaller: true);
            shown.Expand(difference.Resize(current.Rows, current.Columns));
        }
        Notify(residualNorm);
    }

    /// <inheritdoc cref="Report(double, Factorization)"/>
    public void Report(double residualNorm, ReadOnlyMatrixView current)
    {
        if (!options.Truth.IsEmpty)
            difference.Assign(current);
        Notify(residualNorm);
    }

    public void Start(double dataNorm, double scale, long timestamp, CancellationToken token)
    {
        DataNorm = dataNorm;
        Scale = scale;
        started = timestamp;
        cancellation = token;
        Iterations = 0;
        Reason = null;
        Afterwards.Reason = null;
    }

    private StopReason? Poll() => Interruption(peers ?? Peers.Alone, started, options.TimeLimit, cancellation);

    private void Notify(double residualNorm)
    {
        Iterations++;
        double error = double.NaN;
        if (!options.Truth.IsEmpty)
        {
            Vectors.Scale(1 / Scale, difference.Span, difference.Span);
            options.Steering.Units?.Restore(difference);
            Vectors.Subtract(difference.Span, options.Truth.Span, difference.Span);
            error = Vectors.Norm(difference.Span) / Vectors.Norm(options.Truth.Span);
        }

        options.Observer?.Invoke(new(Iterations, residualNorm / DataNorm, Elapsed, error));
    }

    internal sealed class Overtime(Progress progress) : IInterruptible
    {
        /// <summary>Why the checks were cut short, if they were.</summary>
        public StopReason? Reason { get; set; }

        public bool IsInterrupted() => (Reason ??= progress.Poll()) is not null;
    }
}
