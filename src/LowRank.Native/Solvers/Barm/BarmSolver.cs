using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Bayesian affine rank minimisation. It learns the covariances of the columns and of the rows, needs no rank, and
/// recovers a matrix from barely more measurements than it has degrees of freedom. Give
/// <see cref="SolverOptions.Noise"/> for noisy data, or the noise is fitted too. An answer of too high a rank to be
/// trusted carries <see cref="SolveWarnings.Underdetermined"/>.
/// </summary>
/// <remarks>
/// Xin, Wang, Gao and Wipf, "Exploring Algorithmic Limits of Matrix Rank Minimization Under Affine Constraints", IEEE
/// Transactions on Signal Processing, 2016. The preprint, by Xin and Wipf, is arXiv:1406.2504.
/// </remarks>
public sealed class BarmSolver : Solver
{
    /// <summary>Binds the method to an operator.</summary>
    /// <exception cref="NotSupportedException">A typical solve would take over 2e13 operations or 2 GB.</exception>
    public BarmSolver(ILinearOperator linearOperator, BarmOptions? options = null)
        : base(linearOperator, current => new Barm(current, options ?? new())) { }
}
