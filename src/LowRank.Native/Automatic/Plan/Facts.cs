namespace LowRank.Native.Automatic;

/// <summary>
/// All that the rules of a plan may look at. What takes a pass over the data is measured only if a rule asks.
/// </summary>
/// <param name="Rows">The number of rows.</param>
/// <param name="Columns">The number of columns.</param>
/// <param name="Cells">The number of known cells.</param>
/// <param name="Options">What the caller asked for.</param>
internal sealed record Facts(int Rows, int Columns, long Cells, FitOptions Options)
{
    /// <inheritdoc cref="Profile.HasPlainRank"/>
    public bool HasPlainRank { get; init; }

    /// <summary>The largest deviation of a column over the smallest; 1 if they are too thin to tell.</summary>
    public Lazy<double> ColumnRatio { get; init; } = new(1.0);

    /// <summary>The same for the rows of a wide table; 1 for a tall one.</summary>
    public Lazy<double> RowRatio { get; init; } = new(1.0);

    public Lazy<Evidence> Evidence { get; init; } = new(Automatic.Evidence.None);

    /// <summary>
    /// Whether there are only a few different values, as of ratings. A sum of many components would have more.
    /// </summary>
    public Lazy<bool> IsGraded { get; init; } = new(() => false);

    /// <inheritdoc cref="Matrices.Mixing.IsRemote"/>
    public Lazy<bool> IsRemote { get; init; } = new(() => false);

    /// <summary>Whether a block with no gaps shows a higher rank than the cells could determine.</summary>
    public Lazy<bool> RankIsOutOfReach { get; init; } = new(() => false);

    /// <inheritdoc cref="Ordering"/>
    public Lazy<bool> RowsAreOrdered { get; init; } = new(() => false);

    /// <inheritdoc cref="Ordering"/>
    public Lazy<bool> ColumnsAreOrdered { get; init; } = new(() => false);

    /// <summary>Whether the variables could be normal, given whether they are the rows.</summary>
    public Func<bool, bool> LooksNormal { get; init; } = _ => true;

    public double Density => (double)Cells / Rows / Columns;

    public bool IsAuto => Options.Solver == SolverKind.Auto;
}
