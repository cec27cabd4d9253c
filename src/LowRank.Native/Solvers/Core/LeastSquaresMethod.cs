using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// A method that drives the residual down at a bounded rank. All of <see cref="Solvers.Diagnosis"/> applies to its
/// answer.
/// </summary>
internal abstract class LeastSquaresMethod : RecoveryMethod
{
    private readonly bool rankIsBounded;

    /// <param name="linearOperator">The operator.</param>
    /// <param name="options">The caller's options.</param>
    /// <param name="defaults">The method's stopping rules.</param>
    /// <param name="rank">The rank asked for, or null if the method finds it.</param>
    /// <param name="takesComplex">Whether the method keeps to the stacked form.</param>
    protected LeastSquaresMethod(
        ILinearOperator linearOperator,
        SolverOptions options,
        StoppingDefaults defaults,
        int? rank,
        bool takesComplex = false
    )
        : base(linearOperator, options, defaults, rank, takesComplex)
    {
        Descent = new(Progress, Answer, defaults.Patience, options.Steering.Impatient);
        rankIsBounded = rank is not null || options.Steering.RankCap is not null;
    }

    public sealed override bool FollowsCells => true;

    protected Descent Descent { get; }

    protected sealed override void Prepare() => Descent.Restart();

    protected sealed override Verdict Judge(ReadOnlySpan<double> y, StopReason claimed)
    {
        bool isMeasured =
            Descent.MetTolerance && Options.Steering.RankCap is null && A.Traits.Symmetry == SymmetryKind.None;
        var verdict = Diagnosis.Judge(
            Answer,
            y,
            claimed,
            Progress.Noise,
            isMeasured ? Descent.BestResidual : null,
            Progress.RoundingNorm
        );

        // Only a rank that was set too low excuses structure in the residual.
        bool isStuck =
            !rankIsBounded && verdict.Stop == StopReason.NoiseFloor && verdict.Has(SolveWarnings.StructureLeft);
        return isStuck ? verdict with { Stop = StopReason.Stalled } : verdict;
    }
}
