using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <inheritdoc cref="RfitSolver"/>
internal sealed class Rfit : LeastSquaresMethod
{
    // The guard halves the step when the residual passes this multiple of |y|, or has not improved for this long.
    private const double GuardAbove = 10;
    private const int GuardAfterIdle = 50;

    private readonly RfitOptions options;
    private readonly HardThresholding thresholding;
    private readonly PooledBuffer error;

    public Rfit(ILinearOperator linearOperator, int rank, RfitOptions options)
        : base(linearOperator, options, new(Tolerance: 1e-6, MaxIterations: 1000, Patience: 3 * GuardAfterIdle), rank)
    {
        if (options.Feedback is not (>= 0 and < 1) || options.Step is not (null or (> 0 and <= double.MaxValue)))
        {
            throw new ArgumentException(
                "The feedback must be at least 0 and below 1, and the step positive and finite.",
                nameof(options)
            );
        }
        this.options = options;
        thresholding = new(Workspace, A, rank, options.FullSvd);
        error = A.NewVector();
    }

    protected override void Run(ReadOnlySpan<double> y)
    {
        var feedback = thresholding.Gradient;
        double step = options.Step ?? Math.Max(0.5 * A.UnbiasedStep, A.Traits.IsIsotropic ? 0 : 2);
        RestartFromBest(y);
        int idle = 0;
        while (Progress.ShouldContinue())
        {
            // r = β r + e
            Vectors.Combine(options.Feedback, feedback.Values, 1, error, feedback.Values);
            feedback.Update();

            // X = D(X + τ Aᵀ r)
            bool finite = thresholding.TryStep(step);

            // e = y − A X
            double residual = finite ? thresholding.Residual(y, error) : double.NaN;
            idle = residual < Descent.BestResidual ? 0 : idle + 1;
            Descent.Record(residual, thresholding.X);

            bool grew = !(residual <= GuardAbove * Progress.DataNorm);
            if (grew)
                Descent.Resume();
            if (grew || idle >= GuardAfterIdle)
            {
                step /= 2;
                idle = 0;
                RestartFromBest(y);
            }
        }
    }

    private void RestartFromBest(ReadOnlySpan<double> y)
    {
        thresholding.Restart(Answer, Random);
        thresholding.Residual(y, error);
        thresholding.Gradient.Values.Clear();
    }
}
