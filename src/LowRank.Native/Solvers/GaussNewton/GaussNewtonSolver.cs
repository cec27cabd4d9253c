using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>The options of <see cref="GaussNewtonSolver"/>.</summary>
public sealed record GaussNewtonOptions : SolverOptions
{
    /// <summary>How many times to start again, each time more slowly, after a stall.</summary>
    public int Retries { get; init; } = 3;

    /// <summary>
    /// With no rank given, whether to add components even when the residual shows none. It suits data known to be
    /// exact.
    /// </summary>
    public bool AssumeExact { get; init; }

    /// <summary>The floating-point operations after which the solve gives up.</summary>
    internal double WorkLimit { get; init; } = double.PositiveInfinity;
}

/// <summary>
/// Reweighted Gauss-Newton, for data that first-order methods cannot finish: few measurements, or singular values over
/// many decades. It minimises |y − A(L Rᵀ)|² + Σ wₖ (|Lₖ|² + |Rₖ|²) with wₖ = λ ε / (sₖ + ε), the weights of a
/// log-determinant penalty. λ follows the residual down, and so stops at the noise. Components come one group at a time
/// from the residual, which also finds the rank.
/// </summary>
/// <remarks>This method is the project's own.</remarks>
public sealed class GaussNewtonSolver : Solver
{
    /// <summary>Prepares to recover matrices of at most the given rank, or of a rank to be found.</summary>
    public GaussNewtonSolver(ILinearOperator linearOperator, int? rank = null, GaussNewtonOptions? options = null)
        : base(linearOperator, current => new GaussNewton(current, rank, options ?? new())) { }
}
