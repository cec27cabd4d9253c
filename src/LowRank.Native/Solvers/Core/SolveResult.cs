namespace LowRank.Native.Solvers;

/// <summary>Why a solve ended. Only <see cref="Converged"/> and <see cref="NoiseFloor"/> are success.</summary>
public enum StopReason
{
    /// <summary>The iteration cap was reached first.</summary>
    IterationLimit,

    /// <summary>The tolerance was met.</summary>
    Converged,

    /// <summary>The residual levelled off, and the answer predicts as well as that residual suggests.</summary>
    NoiseFloor,

    /// <summary>The solver stopped making progress on an answer that should not be trusted.</summary>
    Stalled,

    /// <summary>The iterates grew, or a decomposition broke down.</summary>
    Diverged,

    /// <summary>The time limit was reached first.</summary>
    TimeLimit,

    /// <summary>The cancellation token fired.</summary>
    Cancelled,
}

/// <summary>What the checks on an answer found.</summary>
[Flags]
public enum SolveWarnings
{
    /// <summary>Nothing.</summary>
    None = 0,

    /// <summary>
    /// The answer has as many degrees of freedom as there are measurements, so fitting them proves nothing.
    /// </summary>
    Underdetermined = 1,

    /// <summary>Part of the answer has piled up where the measurements barely see it.</summary>
    PiledUp = 2,

    /// <summary>The residual still holds low-rank structure, so a higher rank would fit better.</summary>
    StructureLeft = 4,

    /// <summary>The answer's weakest component is weaker than the structure left in the residual.</summary>
    VanishingComponent = 8,

    /// <summary>The residual is well above what <see cref="SolverOptions.Noise"/> explains.</summary>
    AboveNoise = 16,

    /// <summary>The residual levelled off away from a least-squares fit.</summary>
    NotStationary = 32,

    /// <summary>
    /// Other matrices of this rank fit the measurements as well, and differ where nothing was measured.
    /// </summary>
    NotUnique = 64,

    /// <summary>Some rows or columns have fewer known cells than the rank, so their gaps are not determined.</summary>
    ThinLines = 128,

    /// <summary>A few measurements hold nearly all of the data, so one that was not taken may matter as much.</summary>
    Concentrated = 256,

    /// <summary>The residual lies on a few of the measurements, which noise would not.</summary>
    UnevenResidual = 512,
}

/// <summary>How a solve ended. The answer is the best one seen, whatever the reason.</summary>
/// <param name="Stop">Why it ended.</param>
/// <param name="Iterations">The number of iterations run.</param>
/// <param name="Rank">The rank of the answer.</param>
/// <param name="RelativeResidual">|y − A(X)| / |y|, measured on the answer.</param>
/// <param name="Elapsed">The time taken.</param>
/// <param name="Warnings">What the checks on the answer found.</param>
public readonly record struct SolveResult(
    StopReason Stop,
    int Iterations,
    int Rank,
    double RelativeResidual,
    TimeSpan Elapsed,
    SolveWarnings Warnings
)
{
    /// <summary>Whether the solve converged or reached the noise floor.</summary>
    public bool Succeeded => Stop is StopReason.Converged or StopReason.NoiseFloor;

    /// <summary>Its warnings, and why it did not succeed, in sentences; none if all is well.</summary>
    public IReadOnlyList<string> Explain() =>
        [.. SolveMessages.Warnings(this), .. SolveMessages.ThinLines(this), .. SolveMessages.Shortfall(this)];

    /// <summary>The warnings that another attempt could avoid. The rest are of the data itself.</summary>
    internal SolveWarnings Faults => Warnings & ~(SolveWarnings.ThinLines | SolveWarnings.Concentrated);
}
