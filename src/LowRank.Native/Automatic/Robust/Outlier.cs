using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>A measurement that was set aside as wild.</summary>
/// <param name="Index">Its 0-based place among the measurements, or in <see cref="KnownCells.Values"/>.</param>
/// <param name="Cell">Its 0-based row and column; null in <see cref="Recovery"/>.</param>
/// <param name="Value">Its value as given.</param>
/// <param name="Fitted">The model's value for it.</param>
public readonly record struct Outlier(int Index, (int Row, int Column)? Cell, double Value, double Fitted);
