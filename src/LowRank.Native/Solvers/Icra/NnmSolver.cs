using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Nuclear-norm minimisation, by an interior-point method. Converged means that the convex optimum was found; with too
/// few measurements that is not the true matrix, and the result then carries a warning.
/// </summary>
/// <remarks>
/// <para>
/// Fazel, Hindi and Boyd, "A Rank Minimization Heuristic with Application to Minimum Order System Approximation",
/// American Control Conference, 2001.
/// </para>
/// <para>
/// Recht, Fazel and Parrilo, "Guaranteed Minimum-Rank Solutions of Linear Matrix Equations via Nuclear Norm
/// Minimization", SIAM Review 52(3), 2010.
/// </para>
/// </remarks>
public sealed class NnmSolver : ConstrainedSolver
{
    /// <summary>Binds the method to an operator.</summary>
    /// <exception cref="NotSupportedException">A solve would take over 2e13 operations or 2 GB.</exception>
    public NnmSolver(ILinearOperator linearOperator, NnmOptions? options = null)
        : base(linearOperator, current => new Nnm(current, options ?? new())) { }
}
