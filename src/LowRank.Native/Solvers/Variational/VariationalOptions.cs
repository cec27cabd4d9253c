using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

/// <summary>
/// The options of <see cref="VariationalSolver"/>. A positive <see cref="SolverOptions.Noise"/> is used instead of the
/// estimate.
/// </summary>
public sealed record VariationalOptions : SolverOptions
{
    /// <summary>The rank, offsets not counted; null to find it.</summary>
    public int? Rank { get; init; }

    /// <summary>
    /// The highest rank to try when finding it; null for a limit that keeps a sweep to about a second, and is at least
    /// 63.
    /// </summary>
    public int? MaxRank { get; init; }

    /// <summary>Whether each row has an offset.</summary>
    public bool RowOffsets { get; init; } = true;

    /// <summary>Whether each column has an offset.</summary>
    public bool ColumnOffsets { get; init; } = true;

    /// <summary>
    /// A model of most of the same cells, or of a sample of one side's lines, whose posterior the solve goes on from.
    /// </summary>
    internal LowRankModel? Continues { get; init; }

    /// <summary>Whether that model has left nothing but noise in nearly all these cells.</summary>
    internal bool RankIsSettled { get; init; }

    /// <summary>
    /// Whether another solve will go on from this one, which then need not wait for the noise to settle, nor for
    /// components to fade.
    /// </summary>
    internal bool IsTrial { get; init; }

    /// <summary>
    /// Whether a settled fit to sparse cells goes on to <see cref="ImplicitFeedback"/>, which allocates.
    /// </summary>
    internal bool UsesFeedback { get; init; }

    internal VariationalOptions Validated()
    {
        Require(MaxRank is null or >= 0, $"The highest rank must not be negative, but is {MaxRank}.");
        return this;
    }
}
