namespace LowRank.Native.Solvers;

/// <summary>
/// How symmetric BARM solves its system for sampled entries. Every other operator is solved directly.
/// </summary>
public enum BarmForm
{
    /// <summary>Whichever form takes fewer operations at this size.</summary>
    Auto,

    /// <summary>A Cholesky factor with a row for each known cell: exact, but cubic in their number.</summary>
    Direct,

    /// <summary>Conjugate gradients, to an accuracy that tightens as the answer settles.</summary>
    ConjugateGradient,
}

/// <summary>
/// The options of <see cref="BarmSolver"/>. The tolerance bounds the relative change of X, 1e-6 by default, within 500
/// iterations.
/// </summary>
public sealed record BarmOptions : SolverOptions
{
    /// <summary>
    /// Learns a covariance for the shorter side alone. An iteration is much cheaper, but recovery needs many more
    /// measurements.
    /// </summary>
    public bool OneSided { get; init; }

    /// <summary>How the symmetric method solves its system for sampled entries.</summary>
    public BarmForm Form { get; init; }

    /// <summary>
    /// The conjugate-gradient steps after which the solve gives up. Data that is far from low-rank takes many.
    /// </summary>
    internal long MostInnerSteps { get; init; } = long.MaxValue;
}
