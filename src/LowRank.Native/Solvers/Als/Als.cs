using System.Runtime.InteropServices;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <inheritdoc cref="AlsSolver"/>
internal sealed class Als : LeastSquaresMethod
{
    private const int SpectralPasses = 3;
    private const int SpareVectors = 2;
    private const double RoundingShows = 1e-10;

    private readonly int rank;
    private readonly SparseProducts products;
    private readonly Factorization current;
    private readonly SubspaceSvd subspace;
    private readonly LineRefit rows;
    private readonly LineRefit columns;
    private readonly PooledBuffer byColumn;
    private readonly PooledBuffer cursors;
    private readonly PooledBuffer ridge;
    private readonly TransposedProducts data;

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
        data = new(new(Workspace, entries.Pattern.Transposed), byColumn);
    }

    protected override void Run(ReadOnlySpan<double> y)
    {
        products.Pattern.TransposeValues<double>(
            y,
            MemoryMarshal.Cast<double, int>(cursors.Span),
            byColumn.Resize(products.Pattern.Transposed.Count),
            Workspace.Team
        );
        Alternate(y);

        // A model is often copied out next, and that should not raise the peak.
        byColumn.Discard();
    }

    private void Alternate(ReadOnlySpan<double> y)
    {
        var left = current.U;
        var right = current.V;
        for (double residual = TryStart() ? 0 : double.NaN; double.IsFinite(residual); )
        {
            // A sweep's own account of the residual misses rounding errors, so it is not trusted near them, nor to end
            // the solve.
            if (residual <= Math.Max(Progress.Tolerance, RoundingShows) * Progress.DataNorm)
                residual = Math.Sqrt(products.SquaredResidual(y, left, right));
            if (!current.TryNormalize())
                break;
            Descent.Record(residual, current);
            if (!Progress.ShouldContinue())
                return;

            double relaxation = Relaxation(residual / Progress.DataNorm);
            double variance = residual * residual / A.Total;
            for (int k = 0; k < rank; k++)
                ridge[k] = variance * A.Rows / (current.S[k] * current.S[k] + variance * A.Rows);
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
    private bool TryStart()
    {
        if (Answer.Rank != rank)
        {
            subspace.Restart(rank, Random, Answer.V, SpareVectors);
            if (!subspace.TryUpdate(data, SpectralPasses))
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

    /// <summary>The data as a sparse matrix, from its values by column.</summary>
    private sealed class TransposedProducts(SparseProducts products, PooledBuffer values) : IImplicitMatrix
    {
        public void Multiply(Factor right, Factor left) => products.MultiplyTransposed(values, right, left);

        public void MultiplyTransposed(Factor left, Factor right) => products.Multiply(values, left, right);
    }
}
