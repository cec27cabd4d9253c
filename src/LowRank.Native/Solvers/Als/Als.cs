using System.Runtime.InteropServices;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <inheritdoc cref="AlsSolver"/>
internal sealed class Als : LeastSquaresMethod
{
    private const int SpareVectors = 2;
    private const double RoundingShows = 1e-10;

    // The lines' systems are kept once the error is this share of the weakest component, and for as long as a sweep
    // then cuts the residual to this share.
    private const double SettledShare = 0.25;
    private const double SlowestRate = 0.6;
    private const int MostKeptBytesPerCell = 12;

    private readonly int rank;
    private readonly SparseProducts products;
    private readonly Factorization current;
    private readonly SubspaceSvd subspace;
    private readonly LineRefit rows;
    private readonly LineRefit columns;
    private readonly PooledBuffer byColumn;
    private readonly PooledBuffer cursors;
    private readonly PooledBuffer ridge;
    private readonly PooledBuffer sizes;
    private readonly SparseProducts columnProducts;

    public Als(SampledEntries entries, int rank, SolverOptions options)
        : base(entries, options, new(Tolerance: 1e-6, MaxIterations: 500), rank)
    {
        this.rank = rank;
        products = A.Products!;
        current = new(Workspace, A.Rows, A.Columns, rank);
        subspace = new(Workspace, A.Rows, A.Columns, borrowed: current);
        rows = new(Workspace, entries.Pattern);
        columns = new(Workspace, entries.Pattern.TransposedBy(Workspace.Team));
        byColumn = A.NewScratch();
        cursors = Workspace.Scratch(A.Columns);
        ridge = Workspace.Vector(rank);
        sizes = Workspace.Vector(rank);
        columnProducts = new(Workspace, entries.Pattern.Transposed);
    }

    // Cells that change are judged by their room, so that a later frame allocates nothing.
    private bool CanKeepSystems =>
        ((double)A.Rows + A.Columns) * LaneCholesky.RowStart(rank) * sizeof(double)
        <= MostKeptBytesPerCell * (A.Room > 0 ? A.Room : A.Total);

    protected override void Run(ReadOnlySpan<double> y)
    {
        products.Pattern.TransposeValues<double>(
            y,
            MemoryMarshal.Cast<double, int>(cursors.Span),
            byColumn.Resize(products.Pattern.Transposed.Count),
            Workspace.Team
        );
        if (CanKeepSystems)
        {
            rows.Reserve(rank);
            columns.Reserve(rank);
        }

        Alternate(y);
        Elementwise.ScaleColumns(Answer.U, Answer.S, Answer.U);
        if (Answer.Rank > 0 && !Answer.TryNormalize())
            Answer.Resize(0);

        // A model is often copied out next, and that should not raise the peak.
        byColumn.Discard();
        rows.Discard();
        columns.Discard();
    }

    private void Alternate(ReadOnlySpan<double> y)
    {
        var left = current.U;
        var right = current.V;
        var use = SystemUse.Forget;
        bool mayKeep = CanKeepSystems;
        double before = double.PositiveInfinity;

        // A spectral start is too poor to be worth measuring.
        double guess = Answer.Rank == 0 ? Progress.DataNorm : 0;
        for (double residual = TryStart(y) ? guess : double.NaN; double.IsFinite(residual); )
        {
            // A sweep's own account of the residual misses rounding errors, so it is not trusted near them, nor to end
            // the solve.
            if (residual <= Math.Max(Progress.Tolerance, RoundingShows) * Progress.DataNorm)
                residual = Math.Sqrt(products.SquaredResidual(y, left, right));
            // Kept systems hold only in the basis that they were built in, so the factors are then left as they are.
            mayKeep &= use == SystemUse.Forget || residual < SlowestRate * before;
            bool reuses = mayKeep && use != SystemUse.Forget;
            if (reuses)
                current.S.Fill(1);
            else if (current.TryNormalize())
                current.S.CopyTo(sizes);
            else
                break;
            Descent.Record(residual, current);
            if (!Progress.ShouldContinue())
                return;

            bool isSettled = residual * Math.Sqrt(A.UnbiasedStep) < SettledShare * sizes[rank - 1];
            use = mayKeep && isSettled ? SystemUse.Keep : SystemUse.Forget;
            rows.Use = columns.Use = use = reuses ? SystemUse.Reuse : use;
            before = residual;
            double relaxation = Relaxation(residual / Progress.DataNorm);
            double variance = residual * residual / A.Total;
            for (int k = 0; k < rank; k++)
                ridge[k] = variance * A.Rows / (sizes[k] * sizes[k] + variance * A.Rows);
            if (!reuses)
                Elementwise.ScaleColumns(left, current.S, left);
            variance = rows.Improve(y, left, right, ridge, relaxation) / A.Total;
            ridge.Span.Fill(variance * A.Columns);
            residual = Math.Sqrt(columns.Improve(byColumn, right, left, ridge, relaxation));
        }

        Progress.Stop(StopReason.Diverged);
    }

    // Young's optimal factor, from the coupling that random sampling leaves between rows and columns. It holds only
    // near the answer.
    private double Relaxation(double relativeResidual)
    {
        double ofRows = Math.Min(0.5, (double)rank * A.Rows / A.Total);
        double ofColumns = Math.Min(0.5, (double)rank * A.Columns / A.Total);
        double coupling =
            (Math.Sqrt(ofRows * (1 - ofColumns)) + Math.Sqrt(ofColumns * (1 - ofRows)))
            * Math.Sqrt(Math.Max(0, 1 - A.Density));
        return relativeResidual > 0.3 ? 1 : Math.Min(1.6, 2 / (1 + Math.Sqrt(Math.Max(0, 1 - coupling * coupling))));
    }

    // Leaves the start as the product of the current factors. Those and the answer are all the tall memory that a solve
    // uses.
    private bool TryStart(ReadOnlySpan<double> y)
    {
        if (Answer.Rank != rank)
        {
            subspace.Restart(rank, Random, Answer.V, SpareVectors);

            // A random start holds 1 / n of each direction, and a pass makes that up far more cheaply than a sweep.
            int passes = Math.Max(3, (int)Math.Ceiling(Math.Log10(Math.Max(A.Rows, A.Columns))));
            if (!subspace.TryUpdate(new Data(products, y, columnProducts, byColumn), passes))
                return false;
            subspace.Extract(rank, Answer);
            Vectors.Scale(A.UnbiasedStep, Answer.S, Answer.S);
            if (!RowTrimming.TryApply(Answer, current.U, current.V))
                return false;
        }

        current.Assign(Answer);
        Elementwise.ScaleColumns(current.U, current.S, current.U);
        return true;
    }

    /// <summary>
    /// The data as a sparse matrix. Each side has its own values, since past the cache gathering is twice as fast as
    /// scattering.
    /// </summary>
    private readonly ref struct Data(
        SparseProducts rows,
        ReadOnlySpan<double> byRow,
        SparseProducts columns,
        PooledBuffer byColumn
    ) : IImplicitMatrix
    {
        private readonly ReadOnlySpan<double> byRow = byRow;

        public void Multiply(Factor right, Factor left) => rows.Multiply(byRow, right, left);

        public void MultiplyTransposed(Factor left, Factor right) => columns.Multiply(byColumn, left, right);
    }
}
