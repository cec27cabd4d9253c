using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Iterative concave rank approximation. From the nuclear-norm answer it lowers Σ (1 − exp(−λ / δ)) over the
/// eigenvalues of Y and Z in [Y X; Xᵀ Z] ⪰ 0, for a falling δ. It needs few measurements, and suits small matrices.
/// </summary>
/// <remarks>
/// Malek-Mohammadi, Babaie-Zadeh and Skoglund, "Iterative Concave Rank Approximation for Recovering Low-Rank Matrices",
/// IEEE Transactions on Signal Processing 62(20), 2014.
/// </remarks>
public sealed class IcraSolver : ConstrainedSolver
{
    /// <summary>Binds the method to an operator.</summary>
    /// <exception cref="NotSupportedException">A typical solve would take over 2e13 operations or 2 GB.</exception>
    public IcraSolver(ILinearOperator linearOperator, IcraOptions? options = null)
        : base(linearOperator, current => new Icra(current, options ?? new())) { }
}
