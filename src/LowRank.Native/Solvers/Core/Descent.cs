using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// The stopping rules of a method that drives the residual down. It keeps the iterate of least residual as the answer.
/// </summary>
/// <param name="progress">Where the stop is recorded.</param>
/// <param name="answer">Receives the best iterate.</param>
/// <param name="patience">The iterations without a gain after which the residual has levelled off.</param>
/// <param name="impatient">Whether to stop as soon as the residual no longer falls fast.</param>
internal sealed class Descent(Progress progress, Factorization answer, int patience, bool impatient)
{
    // A residual that falls by less than this share has not gained.
    private const double LeastGain = 1e-3;
    private const double ImpatientGain = 0.4;
    private const int ImpatientIterations = 4;

    // A multiple of |y| that only growing iterates reach.
    private const double DivergedAbove = 1e4;

    // A residual this far above the best one is wandering, which noise does not cause.
    private const double WanderedAbove = 1.5;

    private const double LeanerWithin = 1.02;

    private double lastGain;
    private int idle;

    /// <summary>The least residual norm given to <see cref="Record"/>.</summary>
    public double BestResidual { get; private set; }

    /// <summary>
    /// Whether <see cref="Record"/> saw the answer meet the tolerance, so that its residual need not be measured again.
    /// </summary>
    public bool MetTolerance =>
        progress.Reason == StopReason.Converged && BestResidual <= progress.Tolerance * progress.DataNorm;

    public void Restart()
    {
        BestResidual = progress.DataNorm;
        RestartPatience();
    }

    /// <summary>Takes back a stop that the method has a remedy for, and starts counting its patience again.</summary>
    public void Resume()
    {
        if (progress.TryTakeBackStop())
            RestartPatience();
    }

    /// <summary>Ends an iteration: keeps <paramref name="current"/> if it is the best, and applies the rules.</summary>
    public void Record(double residualNorm, Factorization current)
    {
        progress.Report(residualNorm, current);

        // A component that has died leaves the residual a little lower than the rest can bring it.
        bool isLeaner = current.Rank < answer.Rank && residualNorm < LeanerWithin * BestResidual;
        if (residualNorm < BestResidual || isLeaner)
        {
            BestResidual = residualNorm;
            answer.Assign(current);
        }

        bool gained = residualNorm < (1 - (impatient ? ImpatientGain : LeastGain)) * lastGain;
        lastGain = gained ? residualNorm : lastGain;
        idle = gained ? 0 : idle + 1;
        bool isNearBest = residualNorm <= WanderedAbove * BestResidual + 1e-14 * progress.DataNorm;
        if (residualNorm <= progress.Tolerance * progress.DataNorm)
            progress.Stop(StopReason.Converged);
        else if (!(residualNorm <= DivergedAbove * progress.DataNorm))
            progress.Stop(StopReason.Diverged);
        else if (idle >= (impatient ? ImpatientIterations : patience))
            progress.Stop(isNearBest ? StopReason.NoiseFloor : StopReason.Stalled);
    }

    public void RestartPatience()
    {
        lastGain = double.PositiveInfinity;
        idle = 0;
    }
}
