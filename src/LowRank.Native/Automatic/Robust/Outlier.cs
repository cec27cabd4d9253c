using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>A measurement that was set aside as wild.</summary>
public sealed class Outlier
{
    internal Outlier(long index, (int Row, int Column)? cell, double value, double fitted)
    {
        Index = index;
        Cell = cell;
        Value = value;
        Fitted = fitted;
    }

    /// <summary>Its 0-based place among the measurements, or in <see cref="KnownCells.Values"/>.</summary>
    public long Index { get; }

    /// <summary>Its 0-based row and column; null in <see cref="Recovery"/>.</summary>
    public (int Row, int Column)? Cell { get; }

    /// <summary>Its value as given.</summary>
    public double Value { get; }

    /// <summary>The model's value for it.</summary>
    public double Fitted { get; }
}
