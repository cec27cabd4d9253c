using System.Diagnostics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// A method that fits a statistical model to noisy cells. It keeps its estimate in a form of its own, and gives a model
/// with offsets and error bars. Held-out cells, not the residual, tell how good that is.
/// </summary>
internal abstract class Estimator : Method
{
    // Offsets that the data does not need leave components of up to this share of the largest.
    private const double OffsetRemnant = 1e-3;

    private readonly FactorPair product;
    private readonly Matrix expanded;
    private readonly PooledBuffer residuals;
    private Factorization? whole;
    private Uniqueness? uniqueness;
    private bool? isRemote;
    private bool hasEstimate;
    private double lastScale;

    protected Estimator(SampledEntries entries, SolverOptions options, StoppingDefaults defaults, int? rank)
        : base(entries, options, defaults, rank)
    {
        Cells = entries.Pattern;
        GivenStart = new(Workspace, A.Rows, A.Columns, 0);
        product = new(Workspace);
        expanded = Workspace.Matrix();
        residuals = Workspace.Vector();
    }

    protected CellPattern Cells { get; }

    protected sealed override Factorization GivenStart { get; }

    protected sealed override int Rank => hasEstimate ? EstimatedRank : 0;

    /// <summary>The rank of the estimate, offsets not counted.</summary>
    protected abstract int EstimatedRank { get; }

    /// <summary>
    /// Whether its answer is a few components, and to converge is to fit the cells with them. If its product has
    /// offsets, those of the columns come last.
    /// </summary>
    protected virtual bool ClaimsLowRank => false;

    public sealed override LowRankModel ToModel() => hasEstimate ? WriteModel() : LowRankModel.Zero(A.Rows, A.Columns);

    public override Snapshot? TakeSnapshot() => null;

    /// <summary>
    /// Fits the model, and leaves a reason in <see cref="Method.Progress"/>. The estimate must be usable however it
    /// ends.
    /// </summary>
    /// <param name="y">The values of the cells.</param>
    /// <param name="origin">Where to start. For given factors, see <see cref="StartingProduct"/>.</param>
    /// <returns>What a user should be warned of.</returns>
    protected abstract SolveWarnings Estimate(ReadOnlySpan<double> y, Origin origin);

    /// <summary>Writes the current estimate, offsets included, in the units of the y that it was fitted to.</summary>
    protected abstract void WriteProduct(FactorPair destination);

    /// <summary>A copy of the last estimate, in the caller's units.</summary>
    protected abstract LowRankModel WriteModel();

    /// <summary>|y − estimate| over the known cells.</summary>
    protected virtual double ResidualNorm(ReadOnlySpan<double> y)
    {
        WriteProduct(product);
        return Math.Sqrt(A.Products!.SquaredResidual(y, product.Left, product.Right));
    }

    /// <summary>
    /// The matrix to start from, in the units of this solve; null for none. It is valid until the first report.
    /// </summary>
    protected FactorPair? StartingProduct(Origin origin)
    {
        if (origin == Origin.Nothing)
            return null;
        if (origin == Origin.LastAnswer)
        {
            WriteProduct(product);
        }
        else
        {
            product.Left.Assign(GivenStart.ScaledU());
            product.Right.Assign(GivenStart.V);
        }

        double factor = origin == Origin.LastAnswer ? Progress.Scale / lastScale : Progress.Scale;
        Vectors.Scale(factor, product.Left.Span, product.Left.Span);
        return product;
    }

    /// <summary>y − estimate at each cell, valid until the next call.</summary>
    protected ReadOnlySpan<double> ResidualOfEstimate(ReadOnlySpan<double> y)
    {
        WriteProduct(product);
        A.Forward(product.Left, product.Right, residuals.Resize(y.Length));
        Vectors.Subtract(y, residuals, residuals);
        return residuals;
    }

    /// <summary>Ends an iteration.</summary>
    protected void Report(double residualNorm)
    {
        if (!Options.Truth.IsEmpty)
            Multiply(expanded.Resize(A.Rows, A.Columns), 1);
        Progress.Report(residualNorm, expanded);
    }

    /// <summary>
    /// The warning for a fit that has as many degrees of freedom as there are cells, and gaps to fill.
    /// </summary>
    protected SolveWarnings WarnIfUnderdetermined(long freedom) =>
        freedom >= A.Total && A.Total < A.Size ? SolveWarnings.Underdetermined : SolveWarnings.None;

    protected sealed override Verdict Fit(ReadOnlySpan<double> y, Origin origin)
    {
        bool hasStart = origin == Origin.GivenFactors ? GivenStart.SquaredNorm > 0 : hasEstimate;
        var warnings = Estimate(y, hasStart ? origin : Origin.Nothing);
        double residual = ResidualNorm(y);
        lastScale = Progress.Scale;
        hasEstimate = double.IsFinite(residual);
        if (!hasEstimate)
            return new(StopReason.Diverged, Progress.DataNorm, SolveWarnings.None);
        var stop = Progress.Reason ?? throw new UnreachableException("A method must say why it stopped.");
        return Confirm(new(stop, residual, warnings), y);
    }

    // A prior gives every gap a value, which means little far from the known cells. A few components can be tested.
    private Verdict Confirm(Verdict verdict, ReadOnlySpan<double> y)
    {
        bool isExact = verdict.Stop == StopReason.Converged && ClaimsLowRank;
        if (!isExact && !(isRemote ??= !Options.Steering.IsInterim && Mixing.IsRemotePattern(Cells, Workspace.Team)))
            return verdict;
        if (!ClaimsLowRank)
            return verdict with { Warnings = verdict.Warnings | SolveWarnings.PiledUp };
        WriteProduct(product);
        if (isExact)
            RestoreColumnOffsets();
        whole ??= new(Workspace, A.Rows, A.Columns, 0);
        uniqueness ??= new(Workspace, A) { Negligible = OffsetRemnant };
        bool isFactored =
            product.Rank > 0
            && product.Rank <= Math.Min(A.Rows, A.Columns)
            && whole.TryAssignProduct(product.Left, product.Right, product.Rank);
        return isFactored ? uniqueness.Confirm(verdict, whole, y, Progress) : verdict;
    }

    // Taking the means out of exact data adds a component, which the cells need not determine.
    private void RestoreColumnOffsets()
    {
        if (Options.Steering.Units is not { ColumnOffsets: { } offsets } units || product.Rank == EstimatedRank)
            return;
        for (int column = 0; column < offsets.Length; column++)
            product.Right[column, product.Rank - 1] += Progress.Scale * offsets[column] / units.ScaleOf(column);
    }

    protected sealed override void Forget() => hasEstimate = false;

    protected sealed override void Expand(MatrixView destination)
    {
        if (hasEstimate)
            Multiply(destination, 1 / Progress.Scale);
        else
            Elementwise.Fill(0, destination);
    }

    private void Multiply(MatrixView destination, double scale)
    {
        WriteProduct(product);
        Algebra.Multiply(product.Left, product.Right.T, destination, scale);
    }
}
