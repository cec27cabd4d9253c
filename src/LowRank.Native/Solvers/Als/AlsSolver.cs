using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Alternating least squares with over-relaxation: the fastest way to complete a large, sparse matrix of small rank.
/// Its ridge is that of a Gaussian prior on the factors, with the current residual as the noise, and so vanishes on
/// exact data.
/// </summary>
public sealed class AlsSolver : Solver
{
    /// <summary>Prepares to complete matrices of the given rank.</summary>
    public AlsSolver(SampledEntries entries, int rank, SolverOptions? options = null)
        : base(entries, current => new Als((SampledEntries)current, rank, options ?? new())) { }
}
