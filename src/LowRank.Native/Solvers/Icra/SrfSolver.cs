using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// The smoothed rank function: projected gradient steps on Σ (1 − exp(−s² / 2δ²)) over the singular values, for a
/// falling δ. For noisy data it projects on |y − A(X)| ≤ ε.
/// </summary>
/// <remarks>
/// Malek-Mohammadi, Babaie-Zadeh, Amini and Jutten, "Recovery of Low-Rank Matrices Under Affine Constraints via a
/// Smoothed Rank Function", IEEE Transactions on Signal Processing, 2014.
/// </remarks>
public sealed class SrfSolver : ConstrainedSolver
{
    /// <summary>Binds the method to an operator.</summary>
    /// <exception cref="NotSupportedException">A typical solve would take over 2e13 operations or 2 GB.</exception>
    public SrfSolver(ILinearOperator linearOperator, SrfOptions? options = null)
        : base(linearOperator, current => new Srf(current, options ?? new())) { }
}
