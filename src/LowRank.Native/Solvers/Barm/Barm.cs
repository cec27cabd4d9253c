using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <inheritdoc cref="BarmSolver"/>
internal sealed class Barm : ShrinkageMethod
{
    // A component lives if its variance exceeds λ, and noise alone reaches four times its own variance in a square
    // matrix.
    private const double LambdaPerVariance = 4;

    private readonly FittedIterate x;
    private readonly CovarianceSide[] sides;
    private readonly JointSystem? joint;
    private readonly PooledBuffer weights;
    private readonly long mostInnerSteps;

    public Barm(ILinearOperator linearOperator, BarmOptions options)
        : base(BarmCost.Admit(linearOperator, options), options, new(Tolerance: 1e-6, MaxIterations: 500))
    {
        x = new(Workspace, A, Progress, Answer);
        weights = Workspace.Vector(A.Count);
        mostInnerSteps = options.MostInnerSteps;
        if (options.OneSided)
        {
            sides = CovarianceSide.For(Workspace, A, linearOperator, Progress, CovarianceSide.Shorter(linearOperator));
            return;
        }

        sides = CovarianceSide.For(Workspace, A, linearOperator, Progress, Side.Columns, Side.Rows);
        var columns = sides[0];
        var rows = sides[1];
        joint = BarmCost.IsIterative(linearOperator, options)
            ? new IterativeSystem(Workspace, A, Progress, (SampledSide)columns, (SampledSide)rows)
            : new DirectSystem(Workspace, A, Progress, columns, rows);
    }

    /// <summary>The conjugate-gradient steps of all the solves so far.</summary>
    public long InnerSteps => joint?.Steps ?? 0;

    protected override double AllowedResidual => x.AllowedResidual;

    protected override void Run(ReadOnlySpan<double> y)
    {
        double lambda = x.Lambda(LambdaPerVariance);
        double misfit = x.Start(y);
        weights.Span.Clear();
        foreach (var side in sides)
            side.SetFrom(x.Current, misfit * x.MeanSquare);

        while (Progress.ShouldContinue() && TryStep(lambda, y, Math.Min(x.Change, misfit)))
        {
            x.Advance(y, joint?.Error ?? 0);
            if (InnerSteps > mostInnerSteps)
                Progress.Stop(StopReason.IterationLimit);

            // P = (X Xᵀ + G) / lines
            foreach (var side in sides)
                side.Update(x.Current);
        }

        x.Finish();
    }

    private bool TryStep(double lambda, ReadOnlySpan<double> y, double change)
    {
        if (joint is null)
            return sides[0].TryEstimate(lambda, y, x.Next, findUncertainty: true);

        foreach (var side in sides)
        {
            // Each G comes from its own system.
            if (!side.TryCondition(lambda, [], [], findUncertainty: true))
                return false;
        }

        // a = ((Sc + Sr) / 2 + λ I)⁻¹ y
        if (!joint.TrySolve(lambda, y, weights, change))
            return false;

        // X = (Pc Aᵀ(a) + Aᵀ(a) Pr) / 2
        joint.Expand(weights, x.Next);
        return true;
    }
}
