using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// One-sided BARM for a noisy table with few columns. With a mean for each column it is expectation-maximisation for a
/// Gaussian row, and a gap is filled with its conditional mean. With n rows and d columns, an iteration costs about
/// n (d² + b³) + 5 d³ operations, where b is the smaller of a row's hidden and known counts, and it holds n d + m
/// numbers.
/// </summary>
/// <remarks>
/// Xin, Wang, Gao and Wipf, "Exploring Algorithmic Limits of Matrix Rank Minimization Under Affine Constraints", IEEE
/// Transactions on Signal Processing, 2016. The preprint, by Xin and Wipf, is arXiv:1406.2504.
/// </remarks>
public sealed class BarmTableSolver : Solver
{
    /// <summary>Binds the method to the positions of the known cells.</summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="NotSupportedException">
    /// The table is too large: both sides are in the thousands, or it has over 80 million cells.
    /// </exception>
    public BarmTableSolver(SampledEntries entries, BarmTableOptions? options = null)
        : base(entries, current => new BarmTable((SampledEntries)current, options ?? new())) { }

    /// <summary>The conditional means, with the covariance for error bars and new rows.</summary>
    public override LowRankModel ToModel() => base.ToModel();

    /// <inheritdoc cref="BarmTable.StartFrom(GaussianRows)"/>
    internal void StartFrom(GaussianRows rows) => ((BarmTable)Method).StartFrom(rows);
}
