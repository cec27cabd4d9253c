using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <inheritdoc cref="GaussNewtonSolver"/>
internal sealed class GaussNewton : LeastSquaresMethod
{
    // An iteration that leaves this share of the objective has levelled off at its λ.
    private const double LevelShare = 0.9;

    private const double StepReduction = 1e-3;
    private const double ShortestStep = 1e-3;
    private const int MaxInnerSteps = 25;

    private readonly GaussNewtonOptions options;
    private readonly ComponentSet components;
    private readonly FactorPair step;
    private readonly FactorPair trial;
    private readonly PooledBuffer weights;
    private readonly BackProjection residual;
    private readonly NormalEquations equations;
    private readonly bool addsBlindly;
    private double work;

    public GaussNewton(ILinearOperator linearOperator, int? rank, GaussNewtonOptions options)
        : base(
            WeightedOperator.ShowingCells(linearOperator),
            options,
            new(Tolerance: 1e-6, MaxIterations: 1000, Patience: 8),
            rank,
            takesComplex: true
        )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(options.Retries);
        int limit = rank ?? Math.Clamp(A.Traits.HighestDeterminedRank(), 1, options.Steering.RankCap ?? int.MaxValue);
        this.options = options;
        addsBlindly = options.AssumeExact && rank is null;
        components = new(Workspace, A, Random, rank * A.Traits.Parts, limit * A.Traits.Parts, options.AssumeExact);
        step = new(Workspace);
        trial = new(Workspace);
        weights = Workspace.Vector();
        residual = A.NewBackProjection();
        equations = NormalEquations.For(Workspace, A, components.Factors, weights);
    }

    // The residual norm that meets the tolerance.
    private double Goal => Progress.Tolerance * Progress.DataNorm;

    protected override void Run(ReadOnlySpan<double> y)
    {
        work = 0;
        components.Restart(Answer, together: 0);
        for (int attempt = 0; ; attempt++)
        {
            double norm = Descend(y, Schedule.For(attempt));
            if (options.Retries == 0 || !Repair(y, norm) || attempt == options.Retries)
                return;
            Descent.Resume();
            components.Restart(start: null, Schedule.For(attempt + 1).Together ? Answer.Rank : 0);
        }
    }

    // Near the limit of recovery a stall is mostly a few lines gone wrong, which is far cheaper to mend than to begin
    // again. Returns whether it is still stalled.
    private bool Repair(ReadOnlySpan<double> y, double norm)
    {
        const int MostFruitless = 2;
        for (int fruitless = 0; work <= options.WorkLimit && IsStalled(y); )
        {
            if (fruitless == MostFruitless || !components.TryRelease())
                return true;
            Descent.Resume();
            double next = Descend(y, Schedule.For(0));
            fruitless += next < LevelShare * norm ? 0 : 1;
            norm = Math.Min(norm, next);
        }

        return false;
    }

    // Returns the last residual norm.
    private double Descend(ReadOnlySpan<double> y, Schedule schedule)
    {
        double norm = Measure(components.Factors, y);
        double lambda = ResidualSpectrum.NoiseEdge(A, norm);
        bool level = components.Current.Rank == 0;
        if (norm <= Goal)
            Descent.Record(norm, components.Current);
        int releasedAt = 0;
        for (int iteration = 1; Progress.ShouldContinue(); iteration++)
        {
            // A component that is added blindly would cover a pile up, and leave a fit that is one of many.
            if (level && addsBlindly && components.Current.Rank > releasedAt && components.TryRelease())
            {
                (releasedAt, level) = (components.Current.Rank, false);
                norm = Measure(components.Factors, y);
                lambda = NoiseEdge(norm);
                Descent.RestartPatience();
            }
            double epsilon = lambda * A.UnbiasedStep;
            if (level && norm > Progress.RoundingNorm && components.Renew(residual.Values, epsilon))
                norm = Measure(components.Factors, y);
            Reweight(lambda, epsilon);

            double before = norm * norm + Penalty(components.Factors);
            (norm, double after) = TakeStep(y, before);
            if (norm <= Goal)
                norm = DropNeedless(y, norm);
            Descent.Record(norm, components.Current);
            if (work > options.WorkLimit)
                Progress.Stop(StopReason.IterationLimit);

            level = after > LevelShare * before;
            bool shrinks = level || iteration % schedule.Patience == 0;
            double next = shrinks ? schedule.Shrink * lambda : lambda;
            double edge = NoiseEdge(norm);
            lambda = Math.Min(lambda, Math.Clamp(next, schedule.Floor * edge, edge));
        }

        return norm;
    }

    // wₖ = λ ε / (sₖ + ε)
    private void Reweight(double lambda, double epsilon)
    {
        weights.Resize(components.Sizes.Length);
        for (int k = 0; k < weights.Length; k++)
            weights[k] = lambda * epsilon / (components.Sizes[k] + epsilon);
    }

    // The noise edge of the residual, or of what a known noise must leave in it if that is more.
    private double NoiseEdge(double norm)
    {
        long spare = Math.Max(A.Total - A.Freedom(weights.Length), 0);
        double leftByNoise = Math.Sqrt(spare) * Progress.Noise ?? 0;
        return ResidualSpectrum.NoiseEdge(A, Math.Max(norm, leftByNoise));
    }

    // Solves for the step, and halves it until the objective falls. Returns the new residual norm and objective.
    private (double Norm, double Objective) TakeStep(ReadOnlySpan<double> y, double before)
    {
        equations.Begin(residual, anchor: components.Factors);
        int steps = equations.Advance(StepReduction, MaxInnerSteps, Progress, step);
        work += A.Traits.ProductSize * (weights.Length + 4.0) * (8.0 * (steps + 4) + 2 * weights.Length);
        for (double length = 1; ; length /= 2)
        {
            trial.Combine(1, components.Factors, length, step);
            double norm = Measure(trial, y);
            double objective = norm * norm + Penalty(trial);
            if (objective <= before || length < ShortestStep)
                return (components.TryAssign(trial) ? norm : double.NaN, objective);
        }
    }

    // The data is fitted, so a component that the tolerance can do without was never part of it.
    private double DropNeedless(ReadOnlySpan<double> y, double norm)
    {
        double negligible = 10 * Goal * Math.Sqrt(A.UnbiasedStep);
        int parts = A.Traits.Parts;
        while (components.Current.Rank > parts && components.Current.S[^1] <= negligible)
        {
            trial.Combine(1, components.Factors, 0, components.Factors);
            Elementwise.Fill(0, trial.Left.View.ColumnRange(trial.Left.Columns - parts, parts));
            double without = Measure(trial, y);
            if (without > Goal)
                break;
            components.DropLast();
            norm = without;
        }

        return norm;
    }

    private bool IsStalled(ReadOnlySpan<double> y) =>
        Progress.Reason is StopReason.Stalled or StopReason.Diverged
        || (Progress.Reason == StopReason.NoiseFloor && Judge(y, StopReason.NoiseFloor).Stop == StopReason.Stalled);

    private double Measure(FactorPair pair, ReadOnlySpan<double> y)
    {
        A.Forward(pair.Left, pair.Right, residual.Values);
        Vectors.Subtract(y, residual.Values, residual.Values);
        return A.Norm(residual.Values);
    }

    private double Penalty(FactorPair pair) =>
        pair.Left.WeightedSumOfSquares(weights) + pair.Right.WeightedSumOfSquares(weights);

    /// <summary>One attempt's settings.</summary>
    /// <param name="Shrink">What λ is multiplied by when the objective is level.</param>
    /// <param name="Patience">λ also shrinks after this many iterations.</param>
    /// <param name="Floor">λ stays above this share of the residual's noise edge.</param>
    /// <param name="Together">
    /// Whether all components start at once, which suits values of like size near the limit of recovery.
    /// </param>
    private readonly record struct Schedule(double Shrink, int Patience, double Floor, bool Together)
    {
        public static Schedule For(int attempt) =>
            attempt switch
            {
                0 => new(0.5, 3, 0.5, Together: false),
                1 => new(0.5, 3, 0.3, Together: true),
                _ => new(0.8, 10, 0.5 / attempt, Together: attempt % 2 == 0),
            };
    }
}
