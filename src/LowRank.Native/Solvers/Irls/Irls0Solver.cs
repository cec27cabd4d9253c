using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// IRLS-0: least squares reweighted so as to minimise log det(X Xᵀ + γ I) as γ shrinks. It needs no rank. Give
/// <see cref="SolverOptions.Noise"/> for noisy data, or the noise is fitted too. An answer of too high a rank to be
/// trusted carries <see cref="SolveWarnings.Underdetermined"/>.
/// </summary>
/// <remarks>
/// Mohan and Fazel, "Iterative Reweighted Algorithms for Matrix Rank Minimization", Journal of Machine Learning
/// Research 13, 2012.
/// </remarks>
public sealed class Irls0Solver : Solver
{
    /// <summary>Binds the method to an operator.</summary>
    /// <exception cref="NotSupportedException">A typical solve would take over 2e13 operations or 2 GB.</exception>
    public Irls0Solver(ILinearOperator linearOperator, Irls0Options? options = null)
        : base(linearOperator, current => new Irls0(current, options ?? new())) { }
}
