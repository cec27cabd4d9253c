using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <inheritdoc cref="TarmSolver"/>
internal sealed class Tarm : LeastSquaresMethod
{
    // Above this share of known cells, dense products beat gathers.
    private const double SparseBelowDensity = 0.2;

    private static readonly StoppingDefaults Usual = new(Tolerance: 1e-6, MaxIterations: 1000);

    // The residual of X falls steadily, so a pause is the end.
    private static readonly StoppingDefaults Growing = Usual with { Patience = 3 };

    private readonly Denoiser denoiser;
    private readonly TarmIterate iterate;
    private readonly ExtrinsicWeights extrinsic;

    public Tarm(ILinearOperator linearOperator, int rank, TarmOptions options)
        : base(
            linearOperator,
            options,
            options.GrowsRank ? Growing : Usual,
            options.GrowsRank ? null : rank,
            takesComplex: true
        )
    {
        bool thin = A.Density < SparseBelowDensity || A.Peers != Peers.Alone;
        options = options.Resolve(A.Traits.IsSparse, thin);
        if (A.Traits.IsComplex && options.Form == TarmForm.Published)
        {
            throw new ArgumentException(
                "The published form, with its full SVD, takes only real numbers.",
                nameof(options)
            );
        }

        int firstPasses = options.Form == TarmForm.Sparse ? 4 : 3;
        denoiser =
            options.Form == TarmForm.Published
                ? new FullSvdDenoiser(Workspace, A.Rows, A.Columns, rank, options.SoftThreshold)
            : options.GrowsRank ? new GrowingShrinkage(Workspace, A, rank)
            : new FastTruncation(Workspace, A.Rows, A.Columns, rank * A.Traits.Parts, firstPasses);
        iterate =
            options.Form == TarmForm.Sparse
                ? new SparseIterate(Workspace, A, denoiser.Z, options.Step)
                : new DenseIterate(
                    Workspace,
                    A,
                    denoiser.Z,
                    options,
                    Progress,
                    mostWidth: options.GrowsRank ? 0 : (rank + 8) * A.Traits.Parts
                );
        extrinsic = new(Workspace, A, options, denoiser, Progress, Random);
    }

    /// <summary>The step μ of the last iteration.</summary>
    public double LastStep => iterate.Step;

    /// <summary>The proposal R of the current iteration, for an observer to read.</summary>
    public ReadOnlyMatrixView Proposal => iterate.Proposal.Dense();

    protected override void Run(ReadOnlySpan<double> y)
    {
        denoiser.Restart(Answer, Random);
        iterate.Start(y);
        extrinsic.Restart();
        while (Progress.ShouldContinue())
        {
            // R = X + μ Aᵀ(y − A X)
            iterate.TakeStep(y);

            // Z = D(R)
            denoiser.Expect(iterate.SquaredNorm, iterate.SquaredResidual);
            if (!denoiser.TryUpdate(iterate.Proposal))
            {
                Progress.Stop(StopReason.Diverged);
                break;
            }

            double residual = iterate.Assess(y);
            Descent.Record(residual, denoiser.Z);
            if (!Progress.ShouldContinue())
                break;
            var (alpha, gain) = extrinsic.Of(iterate, y, residual);

            // X = c (Z − α R)
            iterate.Combine(gain, alpha);
        }
    }
}
