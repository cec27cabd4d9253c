using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>TARM's α, by each of its rules, and c.</summary>
internal sealed class ExtrinsicWeights(
    Workspace workspace,
    OperatorPlan plan,
    TarmOptions options,
    Denoiser denoiser,
    Progress progress,
    RandomStream random
)
{
    // The Monte Carlo nudge, relative to the size of R's elements: near the square root of the rounding error.
    private const double Nudge = 1e-7;

    // The search stays within this multiple of the divergence: further out its root makes the iterates oscillate.
    private const double SearchRange = 1.5;

    private readonly Matrix first = workspace.Matrix(order: plan.Order);
    private readonly Matrix second = workspace.Matrix(order: plan.Order);
    private readonly PooledBuffer measuredR = plan.NewScratch();
    private readonly PooledBuffer measuredZ = plan.NewScratch();
    private FullSvdDenoiser? nudged;
    private double damping;
    private double lastResidual;

    private Factorization Z => denoiser.Z;

    public void Restart()
    {
        damping = 1;
        lastResidual = double.PositiveInfinity;
    }

    public (double Alpha, double Gain) Of(TarmIterate iterate, ReadOnlySpan<double> y, double residual)
    {
        // α assumes an error like white noise. Where that fails the iterates oscillate, and plain projection, α = 0,
        // does not.
        damping = residual > lastResidual ? damping / 2 : damping;
        lastResidual = residual;
        var moments = new Moments(Z.SquaredNorm, denoiser.Overlap, iterate.SquaredNorm);
        double alpha = options.Alpha switch
        {
            _ when denoiser is GrowingShrinkage shrinkage => shrinkage.Alpha,
            TarmAlpha.Divergence => ((FullSvdDenoiser)denoiser).ExactAlpha,
            TarmAlpha.MonteCarlo => MonteCarlo(iterate.Proposal.Dense(), moments),
            TarmAlpha.Search => Search(iterate.Proposal.Dense(), y, moments),
            TarmAlpha.Oracle => Oracle(iterate.Proposal.Dense(), moments),
            TarmAlpha.Limit => Bulk(
                PredictedError(iterate) * (plan.Rows - Z.Rank) * (plan.Columns - Z.Rank / plan.Traits.Parts)
            ),
            TarmAlpha.Bulk => Bulk(moments.RR - moments.ZZ),
            _ => damping * Bulk(moments.RR - moments.ZZ),
        };

        // The rules that subtract like numbers lose all their digits close to the answer.
        alpha = double.IsFinite(alpha)
            ? Math.Clamp(alpha, -TruncationDivergence.LargestAlpha, TruncationDivergence.LargestAlpha)
            : Bulk(0);

        // If Z is a small part of R, as when the rank is far too low, the formula's c turns negative; X = Z is then the
        // safe step.
        return moments.Gain(alpha) is > 0 and < double.PositiveInfinity and var gain ? (alpha, gain) : (0, 1);
    }

    private double Bulk(double tailEnergy) =>
        TruncationDivergence.Alpha(Z.S, tailEnergy, plan.Traits.Height, plan.Columns, plan.Traits.Parts);

    // State evolution's mean square of R − X*, with that of X − X* taken from the residual.
    private double PredictedError(TarmIterate iterate) =>
        (1 / plan.Density - (plan.HasOrthonormalRows ? 1 : 0))
        * iterate.SquaredResidual
        / (plan.Total * plan.MeanSquaredRowNorm);

    // ⟨D(R + e N) − D(R), N⟩ / (e n).
    private double MonteCarlo(Matrix r, Moments moments)
    {
        nudged ??= new(workspace, plan.Rows, plan.Columns, denoiser.Rank, options.SoftThreshold);
        var noise = Sized(first);
        var moved = Sized(second);
        var e = Nudge * Math.Sqrt(moments.RR / plan.Size);
        random.FillNormal(noise.Span);
        Vectors.Combine(1, r.Span, e, noise.Span, moved.Span);
        if (!nudged.TryUpdate(moved))
            return double.NaN;
        nudged.Z.Expand(moved);
        Z.Expand(moved, -1, 1);
        return Vectors.Dot(moved.Span, noise.Span) / (e * plan.Size);
    }

    // ⟨A R − y, A X − y⟩ = 0.
    private double Search(Matrix r, ReadOnlySpan<double> y, Moments moments)
    {
        plan.Forward(r, measuredR.Resize(plan.Count));
        plan.Forward(Z, measuredZ.Resize(plan.Count));
        Vectors.Subtract(measuredR, y, measuredR);
        Vectors.Subtract(measuredZ, y, measuredZ);
        var (one, other) = moments.Decorrelating(
            Vectors.Dot(measuredR, measuredZ),
            Vectors.SumOfSquares(measuredR),
            Vectors.Dot(measuredR, y)
        );
        return Math.Clamp(
            Math.Abs(one) < Math.Abs(other) ? one : other,
            0,
            SearchRange * Bulk(moments.RR - moments.ZZ)
        );
    }

    // ⟨R − X*, X − X*⟩ = 0, by the root that leaves X nearer to R.
    private double Oracle(Matrix r, Moments moments)
    {
        var truth = Sized(first);
        var error = Sized(second);
        Elementwise.Copy(new(options.Truth.Span, plan.Rows, plan.Columns, MatrixOrder.ColumnMajor), truth);
        Vectors.Scale(progress.Scale, truth.Span, truth.Span);
        Vectors.Subtract(r.Span, truth.Span, error.Span);
        double withTruth = Vectors.Dot(error.Span, truth.Span);
        Z.Expand(truth, 1, -1);
        var (one, other) = moments.Decorrelating(
            Vectors.Dot(error.Span, truth.Span),
            Vectors.SumOfSquares(error.Span),
            withTruth
        );
        return moments.Explained(one) > moments.Explained(other) ? one : other;
    }

    private Matrix Sized(Matrix matrix)
    {
        matrix.Resize(plan.Rows, plan.Columns);
        return matrix;
    }

    /// <summary>|Z|², ⟨Z, R⟩ and |R|².</summary>
    private readonly record struct Moments(double ZZ, double ZR, double RR)
    {
        public double Gain(double alpha) => TruncationDivergence.Gain(alpha, ZZ, ZR, RR);

        /// <summary>|R|² − |X − R|².</summary>
        public double Explained(double alpha) => Gain(alpha) * (ZR - alpha * RR);

        /// <summary>
        /// Both α with ⟨F, X − T⟩ = 0, given ⟨F, Z − T⟩, |F|² and ⟨F, T⟩ for F = R − T; or the α nearest to that.
        /// </summary>
        public (double, double) Decorrelating(double fz, double ff, double ft)
        {
            double a = RR * ff;
            double b = -RR * fz - ZR * ff + (ZR - RR) * ft;
            double k = ZR * fz + (ZR - ZZ) * ft;
            double root = Math.Sqrt(Math.Max(b * b - 4 * a * k, 0));
            return ((-b - root) / (2 * a), (-b + root) / (2 * a));
        }
    }
}
