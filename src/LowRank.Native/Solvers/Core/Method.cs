using System.Diagnostics;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>Where a solve starts.</summary>
internal enum Origin
{
    Nothing,
    LastAnswer,
    GivenFactors,
}

/// <summary>How a solve ended, once its answer has been checked.</summary>
internal readonly record struct Verdict(StopReason Stop, double ResidualNorm, SolveWarnings Warnings)
{
    /// <summary>Unlike <see cref="Enum.HasFlag"/>, it never allocates.</summary>
    public bool Has(SolveWarnings warning) => (Warnings & warning) != 0;
}

/// <summary>A solve in progress, as much of it as another run needs to go on.</summary>
/// <param name="Model">The best answer so far.</param>
/// <param name="State">Whatever else the method needs.</param>
internal sealed record Snapshot(LowRankModel Model, double[] State);

/// <summary>
/// What every method shares: an operator's plan, a workspace, and the checks and scaling around a solve. A method is
/// either a <see cref="RecoveryMethod"/>, which seeks the matrix behind the measurements, or an
/// <see cref="Estimator"/>, which fits a statistical model to noisy cells.
/// </summary>
internal abstract class Method : IDisposable
{
    public const string OnlyReal =
        "This method takes only real numbers. TARM, Gauss-Newton and auto take complex ones.";

    private readonly PooledBuffer rescaled;

    /// <summary>Checks the arguments and builds the shared parts.</summary>
    /// <param name="linearOperator">The operator.</param>
    /// <param name="options">The caller's options.</param>
    /// <param name="defaults">The method's stopping rules.</param>
    /// <param name="rank">The rank asked for, or null if the method finds it.</param>
    /// <param name="takesComplex">Whether the method keeps to the <see cref="Stacked"/> form.</param>
    protected Method(
        ILinearOperator linearOperator,
        SolverOptions options,
        StoppingDefaults defaults,
        int? rank,
        bool takesComplex = false
    )
    {
        ArgumentNullException.ThrowIfNull(linearOperator);
        options.Validate();
        var traits = OperatorTraits.Of(linearOperator);
        if (traits.IsComplex && !takesComplex)
            throw new ArgumentException(OnlyReal);
        CheckShape(traits, rank, options.Truth.Length);
        _ = NativeLibraries.Blas;

        Options = options;
        Workspace = new(options.Threads);
        Random = new(options.Seed);
        A = OperatorPlan.For(linearOperator, Workspace);
        Progress = new(Workspace, options, defaults, A.Peers) { Plan = A };
        rescaled = A.NewScratch();
    }

    public Workspace Workspace { get; }

    public OperatorPlan A { get; }

    /// <summary>
    /// Whether it keeps nothing of its cells that <see cref="OperatorPlan.FollowCells"/> does not renew.
    /// </summary>
    public virtual bool FollowsCells => false;

    /// <summary>Whether the next solve has been given factors to start from.</summary>
    public bool StartIsGiven { get; private set; }

    /// <summary>The rank of the last answer, offsets not counted.</summary>
    protected abstract int Rank { get; }

    protected SolverOptions Options { get; }

    protected Algebra Algebra => Workspace.Algebra;

    protected Progress Progress { get; }

    /// <summary>Restarted from the seed before every solve.</summary>
    protected RandomStream Random { get; }

    /// <summary>Returns the largest magnitude among the measurements that this process holds.</summary>
    public static double CheckMeasurements(ReadOnlySpan<double> y, int count)
    {
        if (y.Length != count)
        {
            throw new ArgumentException(
                $"The operator makes {count} measurements, but {y.Length} were given.",
                nameof(y)
            );
        }
        double largest = Vectors.MaxMagnitude(y);
        if (double.IsFinite(largest))
            return largest;
        int bad = Array.FindIndex(y.ToArray(), value => !double.IsFinite(value));
        throw new ArgumentException($"Measurement {bad} (0-based) is {y[bad]}; all must be finite.", nameof(y));
    }

    /// <inheritdoc cref="Solver.Solve(ReadOnlySpan{double}, MatrixView, bool, CancellationToken)"/>
    public SolveResult Solve(
        ReadOnlySpan<double> y,
        MatrixView destination = default,
        bool warmStart = false,
        CancellationToken cancellation = default
    )
    {
        long started = Stopwatch.GetTimestamp();
        double scale = Units.SafeFactor(A.Peers.Max(CheckMeasurements(y, A.Count)));
        if (destination.Rows + destination.Columns > 0)
            Elementwise.RequireShape(destination, A.Rows, A.Columns);
        var origin = warmStart ? Origin.LastAnswer : Origin.Nothing;
        if (StartIsGiven)
            origin = Origin.GivenFactors;
        StartIsGiven = false;

        using var singleThreadedBlas = BlasHold.Take();
        bool isSingle = Options.Shared.IsSingle || (A.Peers == Peers.Alone && SingleRounding.Shows(y));
        y = A.Arrange(y);
        if (scale != 1)
        {
            Vectors.Scale(scale, y, rescaled.Resize(y.Length));
            y = rescaled;
        }

        Progress.Start(A.Norm(y), scale, started, cancellation);
        Progress.RoundingNorm = isSingle ? SingleRounding.Level * Progress.DataNorm : 0;
        Random.Restart(Options.Seed);
        var verdict = Progress.DataNorm > 0 ? Fit(y, origin) : FitZeros();
        if (!destination.IsEmpty)
            Expand(destination);
        double residual = Progress.DataNorm > 0 ? verdict.ResidualNorm / Progress.DataNorm : 0;
        return new(verdict.Stop, Progress.Iterations, Rank, residual, Progress.Elapsed, verdict.Warnings);
    }

    /// <inheritdoc cref="Solver.StartFrom(ReadOnlyMatrixView, ReadOnlyMatrixView)"/>
    public void StartFrom(ReadOnlyMatrixView left, ReadOnlyMatrixView right)
    {
        Elementwise.RequireShape(left, A.Rows, right.Columns);
        Elementwise.RequireShape(right, A.Columns, left.Columns);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(left.Columns, A.Traits.Parts * A.Traits.FullRank, nameof(left));
        if (left.Columns % A.Traits.Parts != 0)
            throw new ArgumentException("A complex solver starts from a complex model.", nameof(left));
        using Factor leftCopy = new();
        using Factor rightCopy = new();
        leftCopy.Assign(left);
        rightCopy.Assign(right);
        if (!GivenStart.TryAssignProduct(leftCopy, rightCopy, left.Columns))
            throw new ArgumentException("The starting factors must be finite.");
        StartIsGiven = true;
    }

    /// <summary>The same, unless there are no factors.</summary>
    public void StartFrom(StartingFactors? start)
    {
        if (start is not null)
            StartFrom(start.Left, start.Right);
    }

    public void PassGivenStartTo(Method other)
    {
        if (StartIsGiven)
            other.StartFrom(GivenStart.ScaledU(), GivenStart.V);
    }

    /// <summary>A copy of the last answer, in the caller's units.</summary>
    public abstract LowRankModel ToModel();

    /// <summary>For an observer, or just after a solve. Null if there is nothing to go on from.</summary>
    public abstract Snapshot? TakeSnapshot();

    /// <summary>Makes the next solve, of the same measurements, go on from a snapshot.</summary>
    public virtual void Resume(Snapshot snapshot) => StartFrom(StartingFactors.Of(snapshot.Model));

    public void Dispose() => Workspace.Dispose();

    /// <summary>
    /// Where <see cref="Solver.StartFrom(ReadOnlyMatrixView, ReadOnlyMatrixView)"/> leaves its factors, in the caller's
    /// units.
    /// </summary>
    protected abstract Factorization GivenStart { get; }

    /// <summary>
    /// One solve. <paramref name="y"/> is finite, not zero, in the order of <see cref="A"/>, and multiplied by
    /// <see cref="Progress.Scale"/>.
    /// </summary>
    protected abstract Verdict Fit(ReadOnlySpan<double> y, Origin origin);

    /// <summary>Makes the answer the zero matrix.</summary>
    protected abstract void Forget();

    /// <summary>Writes the last answer, in the caller's units.</summary>
    protected abstract void Expand(MatrixView destination);

    private static void CheckShape(OperatorTraits problem, int? rank, int truthLength)
    {
        var (rows, columns, measurements) = (problem.Height, problem.Columns, problem.Measurements);
        if (!problem.IsSparse)
            OperatorShape.DenseSize(problem.Rows, columns);
        if (measurements < 1)
            throw new ArgumentException("Nothing is known: there are no measurements.");
        if (rank < 1 || rank > Math.Min(rows, columns))
        {
            throw new ArgumentException(
                $"The rank must be from 1 to {Math.Min(rows, columns)} for a {rows} x {columns} matrix, not {rank}."
            );
        }
        if (truthLength != 0 && truthLength != problem.Size)
            throw new ArgumentException($"The truth has {truthLength} elements, but the matrix is {rows} x {columns}.");
    }

    private Verdict FitZeros()
    {
        Forget();
        return new(StopReason.Converged, 0, SolveWarnings.None);
    }
}
