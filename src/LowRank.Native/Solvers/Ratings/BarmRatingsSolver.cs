using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// BARM's recommender form: offsets for users and items, then one-sided BARM on what they leave, with the covariance on
/// the shorter side. Its steps are lengthened while the cost falls (Salakhutdinov and Roweis). The cost goes on falling
/// after predictions have begun to worsen, so a tenth of the ratings is held out to tell when to stop, and joins in for
/// the last steps. With d on the shorter side, an iteration costs 4 d³ operations plus the cube of each line's count.
/// Every solve starts afresh.
/// </summary>
/// <remarks>
/// Xin, Wang, Gao and Wipf, "Exploring Algorithmic Limits of Matrix Rank Minimization Under Affine Constraints", IEEE
/// Transactions on Signal Processing, 2016. The preprint, by Xin and Wipf, is arXiv:1406.2504.
/// </remarks>
public sealed class BarmRatingsSolver : Solver
{
    /// <summary>Binds the method to the positions of the ratings.</summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="NotSupportedException">
    /// The shorter side is over about 5,000, or many lines hold thousands of ratings.
    /// </exception>
    public BarmRatingsSolver(SampledEntries entries, BarmRatingsOptions? options = null)
        : base(entries, current => new BarmRatings((SampledEntries)current, options ?? new())) { }

    /// <summary>The components and offsets, with predictions clamped to the range of the ratings.</summary>
    public override LowRankModel ToModel() => base.ToModel();
}
