namespace LowRank.Native.Automatic;

/// <summary>What is known of a matrix besides its low rank.</summary>
public enum MatrixStructure
{
    /// <summary>Symmetric if its known cells mirror each other, or are one triangle under equal labels.</summary>
    Auto,

    /// <summary>Nothing.</summary>
    General,

    /// <summary>A cell equals its mirror.</summary>
    Symmetric,
}
