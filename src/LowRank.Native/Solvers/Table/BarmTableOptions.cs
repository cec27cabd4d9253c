namespace LowRank.Native.Solvers;

/// <summary>
/// The options of <see cref="BarmTableSolver"/>. The tolerance bounds the relative change of the filled cells, 1e-4 by
/// default.
/// </summary>
public sealed record BarmTableOptions : SolverOptions
{
    /// <summary>
    /// The number of imagined rows of pure noise, of unit variance after scaling, that steady the covariance. The best
    /// value is usually from 0.01 to 10; 0 suits data that is exactly low-rank.
    /// </summary>
    public double Ridge { get; init; } = 1;

    /// <summary>
    /// Whether each column is scaled by its own deviation, as suits columns in different units, or all by one.
    /// </summary>
    public bool ScaleColumns { get; init; } = true;

    /// <summary>Whether each column has a mean.</summary>
    public bool Center { get; init; } = true;

    /// <summary>
    /// The rank, the mean not counted; null for a covariance of any rank, whose answer keeps the known cells as they
    /// are.
    /// </summary>
    public int? Rank { get; init; }

    /// <summary>
    /// Whether rows and columns swap roles, in the other options too; null to swap them when there are more columns
    /// than rows.
    /// </summary>
    public bool? Transpose { get; init; }

    /// <inheritdoc cref="EmRule.SettledShare"/>
    internal double SettledShare { get; init; }

    internal bool Transposes(int rows, int columns) => Transpose ?? columns > rows;

    internal BarmTableOptions Validated()
    {
        Require(Ridge is >= 0 and <= 1e12, $"The ridge must be from 0 to 1e12, not {Ridge}.");
        return this;
    }
}
