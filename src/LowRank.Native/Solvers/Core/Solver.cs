using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// A method bound to one operator. It owns its threads and its pooled workspace: build it once and solve many times,
/// and after the first solve nothing is allocated. One object runs one solve at a time; separate objects may run at
/// once.
/// </summary>
public abstract class Solver : IDisposable
{
    private const int Ready = 0;
    private const int Solving = 1;
    private const int Disposed = 2;

    private readonly Binding binding;
    private readonly FrameBuffers buffers;
    private int state;

    private protected Solver(ILinearOperator linearOperator, Func<ILinearOperator, Method> build)
    {
        binding = new(linearOperator, build);
        buffers = new(Method.A.Rows, Method.A.Columns);
    }

    /// <summary>What does the work. The public classes only guard it against misuse.</summary>
    internal Method Method => binding.Method;

    internal Workspace Workspace => Method.Workspace;

    /// <summary>Recovers a matrix from its measurements.</summary>
    /// <param name="y">The measurements, in the operator's order.</param>
    /// <param name="destination">
    /// Receives the answer. Leave it out to form no dense matrix, and call <see cref="ToModel"/>.
    /// </param>
    /// <param name="warmStart">Whether to start from the last answer, if there is one.</param>
    /// <param name="cancellation">Ends the solve early, with the best answer so far.</param>
    /// <exception cref="ArgumentException">A size is wrong, or a measurement is not finite.</exception>
    public SolveResult Solve(
        ReadOnlySpan<double> y,
        MatrixView destination = default,
        bool warmStart = false,
        CancellationToken cancellation = default
    ) => SolveInto(y, new(destination), warmStart, cancellation);

    /// <inheritdoc cref="Solve(ReadOnlySpan{double}, MatrixView, bool, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public SolveResult Solve(
        ReadOnlySpan<float> y,
        SingleMatrixView destination = default,
        bool warmStart = false,
        CancellationToken cancellation = default
    )
    {
        using var turn = new Turn(this);
        return Run(SingleRounding.Widen(y, buffers.Values.Resize(y.Length)), new(destination), warmStart, cancellation);
    }

    /// <summary>
    /// The same for a solver of a <see cref="ComplexOperator"/>, with the answer in column-major order.
    /// </summary>
    [OverloadResolutionPriority(-2)]
    public SolveResult Solve(
        ReadOnlySpan<Complex> y,
        Span<Complex> destination = default,
        bool warmStart = false,
        CancellationToken cancellation = default
    )
    {
        var plan = Method.A;
        if (!plan.Traits.IsComplex)
            throw new ArgumentException("Complex measurements need a ComplexOperator.", nameof(y));
        var answer = destination.IsEmpty
            ? default
            : new MatrixView(
                MemoryMarshal.Cast<Complex, double>(destination),
                plan.Rows,
                plan.Columns,
                MatrixOrder.ColumnMajor
            );
        return SolveInto(MemoryMarshal.Cast<Complex, double>(y), new(answer, isComplex: true), warmStart, cancellation);
    }

    /// <summary>
    /// Replaces each NaN of a frame, in place, having taken its other cells as <see cref="SetCells"/> does. A row or
    /// column with nothing known stays NaN.
    /// </summary>
    /// <param name="frame">A matrix of the solver's shape.</param>
    /// <param name="warmStart">Whether to start from the last answer, if there is one.</param>
    /// <param name="cancellation">Ends the solve early, with the best answer so far.</param>
    /// <exception cref="ArgumentException">The shape is wrong, a value is infinite, or nothing is known.</exception>
    /// <exception cref="InvalidOperationException">
    /// The solver was not built on <see cref="SampledEntries"/>.
    /// </exception>
    public SolveResult Fill(MatrixView frame, bool warmStart = false, CancellationToken cancellation = default) =>
        FillFrame(new(frame), warmStart, cancellation);

    /// <inheritdoc cref="Fill(MatrixView, bool, CancellationToken)"/>
    public SolveResult Fill(SingleMatrixView frame, bool warmStart = false, CancellationToken cancellation = default) =>
        FillFrame(new(frame), warmStart, cancellation);

    /// <summary>
    /// Makes these 0-based cells the measurements of the solves that follow, and keeps the last answer for a warm
    /// start. TARM, ALS, Gauss-Newton, RFIT and projected gradient allocate only the first time, or if the cells then
    /// double.
    /// </summary>
    /// <exception cref="ArgumentException">A cell is outside the matrix or given twice, or there is none.</exception>
    /// <exception cref="InvalidOperationException">
    /// The solver was not built on <see cref="SampledEntries"/>.
    /// </exception>
    public void SetCells(ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices)
    {
        using var turn = new Turn(this);
        binding.SetCells(rowIndices, columnIndices, room: 2L * rowIndices.Length);
        buffers.Values.Resize(Method.A.Room);
    }

    /// <summary>Makes the next solve start from left rightᵀ.</summary>
    public void StartFrom(ReadOnlyMatrixView left, ReadOnlyMatrixView right)
    {
        ObjectDisposedException.ThrowIf(state == Disposed, this);
        Method.StartFrom(left, right);
    }

    /// <summary>Makes the next solve start from a model's matrix, offsets and scales included.</summary>
    /// <exception cref="ArgumentException">The model is of another shape.</exception>
    public void StartFrom(LowRankModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        ObjectDisposedException.ThrowIf(state == Disposed, this);
        model.RequireShape(Method.A.Rows, Method.A.Columns);
        Method.StartFrom(StartingFactors.OfWhole(model));
    }

    /// <summary>A copy of the last answer.</summary>
    public virtual LowRankModel ToModel()
    {
        ObjectDisposedException.ThrowIf(state == Disposed, this);
        return binding.ToModel();
    }

    /// <summary>Ends the worker threads, and returns the workspace to the pool.</summary>
    public void Dispose()
    {
        if (Interlocked.CompareExchange(ref state, Disposed, Ready) == Solving)
        {
            throw new InvalidOperationException(
                "The solver is still solving. Cancel it and wait before disposing of it."
            );
        }

        Method.Dispose();
        buffers.Dispose();
        GC.SuppressFinalize(this);
    }

    internal SolveResult SolveInto(
        ReadOnlySpan<double> y,
        CallerMatrix destination,
        bool warmStart,
        CancellationToken cancellation
    )
    {
        using var turn = new Turn(this);
        return Run(y, destination, warmStart, cancellation);
    }

    internal SolveResult FillFrame(CallerMatrix frame, bool warmStart, CancellationToken cancellation)
    {
        using var turn = new Turn(this);
        frame.RequireKind(isComplex: false);
        buffers.Read(frame);
        binding.SetCells(buffers.KnownRows, buffers.KnownColumns, room: Method.A.Size);
        var result = binding.Solve(buffers.Values, buffers.Answer, warmStart, cancellation);
        buffers.KeepKnown(Method.A.Traits.Cells!);
        buffers.WriteAnswer(frame);
        return result;
    }

    private SolveResult Run(
        ReadOnlySpan<double> y,
        CallerMatrix destination,
        bool warmStart,
        CancellationToken cancellation
    )
    {
        destination.RequireKind(Method.A.Traits.IsComplex);
        if (destination.IsPlain)
            return binding.Solve(y, destination.Doubles, warmStart, cancellation);

        destination.RequireShape(Method.A.Rows, Method.A.Columns);
        var result = binding.Solve(y, buffers.Answer, warmStart, cancellation);
        buffers.WriteAnswer(destination);
        return result;
    }

    /// <summary>Keeps other threads out until it is disposed of.</summary>
    private readonly ref struct Turn
    {
        private readonly Solver solver;

        public Turn(Solver solver)
        {
            int before = Interlocked.CompareExchange(ref solver.state, Solving, Ready);
            ObjectDisposedException.ThrowIf(before == Disposed, solver);
            if (before == Solving)
            {
                throw new InvalidOperationException(
                    "This solver is already solving. Give each thread a solver of its own."
                );
            }
            this.solver = solver;
        }

        public void Dispose() => Volatile.Write(ref solver.state, Ready);
    }
}
