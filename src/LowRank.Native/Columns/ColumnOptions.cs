namespace LowRank.Native.Columns;

/// <summary>What the caller knows of a column. Whatever is null is inferred from its cells.</summary>
public sealed record ColumnOptions
{
    /// <summary>How to model it.</summary>
    public ColumnKind? Kind { get; init; }

    /// <summary>No filled value is below this. Minus infinity drops an inferred limit.</summary>
    public double? LowerBound { get; init; }

    /// <summary>No filled value is above this. Infinity drops an inferred limit.</summary>
    public double? UpperBound { get; init; }
}
