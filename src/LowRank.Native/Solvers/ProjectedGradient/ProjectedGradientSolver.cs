using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>SVP, NIHT and RGrad: TARM's baselines, built from the same parts.</summary>
/// <remarks>
/// <para>
/// SVP: Jain, Meka and Dhillon, "Guaranteed Rank Minimization via Singular Value Projection", Advances in Neural
/// Information Processing Systems 23, 2010.
/// </para>
/// <para>
/// NIHT: Tanner and Wei, "Normalized Iterative Hard Thresholding for Matrix Completion", SIAM Journal on Scientific
/// Computing 35(5), 2013.
/// </para>
/// <para>
/// RGrad: Wei, Cai, Chan and Leung, "Guarantees of Riemannian Optimization for Low Rank Matrix Recovery", SIAM Journal
/// on Matrix Analysis and Applications 37(3), 2016.
/// </para>
/// </remarks>
public sealed class ProjectedGradientSolver : Solver
{
    /// <summary>Prepares to recover matrices of the given rank from the operator's measurements.</summary>
    public ProjectedGradientSolver(ILinearOperator linearOperator, int rank, ProjectedGradientOptions? options = null)
        : base(linearOperator, current => new ProjectedGradient(current, rank, options ?? new())) { }
}
