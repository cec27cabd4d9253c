using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// The log-det heuristic. From the nuclear-norm answer it lowers log det(Y + α I) + log det(Z + α I) over
/// [Y X; Xᵀ Z] ⪰ 0. It suits small matrices.
/// </summary>
/// <remarks>
/// Fazel, Hindi and Boyd, "Log-det Heuristic for Matrix Rank Minimization with Applications to Hankel and Euclidean
/// Distance Matrices", American Control Conference, 2003.
/// </remarks>
public sealed class LgdSolver : ConstrainedSolver
{
    /// <summary>Binds the method to an operator.</summary>
    /// <exception cref="NotSupportedException">A typical solve would take over 2e13 operations or 2 GB.</exception>
    public LgdSolver(ILinearOperator linearOperator, LgdOptions? options = null)
        : base(linearOperator, current => new Lgd(current, options ?? new())) { }
}
