using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Turbo-type affine rank minimisation: the fastest way to a matrix of known rank whose singular values are of like
/// size. Subtracting αR keeps the error of X uncorrelated with that of R, which halves the iterations of plain
/// projection.
/// </summary>
/// <remarks>
/// Xue, Yuan, Ma and Ma, "TARM: A Turbo-Type Algorithm for Affine Rank Minimization", IEEE Transactions on Signal
/// Processing 67(22), 2019.
/// </remarks>
public sealed class TarmSolver : Solver
{
    /// <summary>Prepares to recover matrices of the given rank from the operator's measurements.</summary>
    public TarmSolver(ILinearOperator linearOperator, int rank, TarmOptions? options = null)
        : base(linearOperator, current => new Tarm(current, rank, options ?? new())) { }

    /// <inheritdoc cref="Tarm.LastStep"/>
    internal double LastStep => ((Tarm)Method).LastStep;

    /// <inheritdoc cref="Tarm.Proposal"/>
    internal ReadOnlyMatrixView Proposal => ((Tarm)Method).Proposal;
}
