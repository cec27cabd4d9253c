using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Soft-Impute: it minimises ½ |y − A(X)|² + λ |X|* along a falling path of λ, each from the last answer, by
/// accelerated proximal gradient. It needs no rank, and forms no dense matrix for sampled entries. On noisy data its
/// answer is shrunk, and of higher rank than the truth.
/// </summary>
/// <remarks>
/// Mazumder, Hastie and Tibshirani, "Spectral Regularization Algorithms for Learning Large Incomplete Matrices",
/// Journal of Machine Learning Research 11, 2010.
/// </remarks>
public sealed class SoftImputeSolver : Solver
{
    /// <summary>Binds the method to an operator.</summary>
    public SoftImputeSolver(ILinearOperator linearOperator, SoftImputeOptions? options = null)
        : base(linearOperator, current => new SoftImpute(current, options ?? new())) { }
}
