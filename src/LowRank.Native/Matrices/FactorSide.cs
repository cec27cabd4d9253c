namespace LowRank.Native.Matrices;

/// <summary>Which factor of L Rᵀ a matrix is. It matters only in the <see cref="Stacked"/> form.</summary>
internal enum FactorSide
{
    Left,
    Right,
}
