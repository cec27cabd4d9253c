using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>The options of <see cref="RfitSolver"/>.</summary>
public sealed record RfitOptions : SolverOptions
{
    /// <summary>β, the share of the past residual that is fed back. 0 gives SVP.</summary>
    public double Feedback { get; init; } = 0.85;

    /// <summary>
    /// τ, the first step. Left null it is 0.5 n / |A|², and for sampled entries at least the published 2.
    /// </summary>
    public double? Step { get; init; }

    /// <summary>Whether to cut to rank by a full SVD, as published, rather than by subspace iteration.</summary>
    public bool FullSvd { get; init; }
}

/// <summary>
/// Residual feedback iterative thresholding (RFIT): singular value projection with momentum on the residual. It needs
/// fewer iterations than its baselines when measurements are scarce, but never fewer than about 165.
/// </summary>
/// <remarks>RFIT's authors have not been traced.</remarks>
public sealed class RfitSolver : Solver
{
    /// <summary>Prepares to recover matrices of the given rank from the operator's measurements.</summary>
    public RfitSolver(ILinearOperator linearOperator, int rank, RfitOptions? options = null)
        : base(linearOperator, current => new Rfit(current, rank, options ?? new())) { }
}
