using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Variational Bayes for noisy cells (Lim and Teh; Raiko, Ilin and Karhunen), with the factors rotated after every
/// sweep (Luttinen and Ilin). It learns the noise, the offsets and a prior variance for each component; those that the
/// data does not support vanish, which gives the rank, possibly 0. With k components a sweep costs about 2 m k² + (n1 +
/// n2) k³ / 3 operations, and it holds m + 8 (n1 + n2) k numbers.
/// </summary>
/// <remarks>
/// <para>
/// Lim and Teh, "Variational Bayesian Approach to Movie Rating Prediction", KDD Cup and Workshop, 2007.
/// </para>
/// <para>
/// Raiko, Ilin and Karhunen, "Principal Component Analysis for Large Scale Problems with Lots of Missing Values",
/// European Conference on Machine Learning, 2007.
/// </para>
/// <para>
/// Luttinen and Ilin, "Transformations in Variational Bayesian Factor Analysis to Speed Up Learning", Neurocomputing,
/// 2010.
/// </para>
/// </remarks>
public sealed class VariationalSolver : Solver
{
    /// <summary>Binds the method to the positions of the known cells.</summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    public VariationalSolver(SampledEntries entries, VariationalOptions? options = null)
        : base(entries, current => new VariationalBayes((SampledEntries)current, options ?? new())) { }

    /// <summary>
    /// A copy of the last answer, with its offsets and the posterior that error bars need. The components have unit
    /// length, but are only nearly orthogonal: they keep the basis in which their uncertainties are independent.
    /// </summary>
    public override LowRankModel ToModel() => base.ToModel();
}
