namespace LowRank.Native.Automatic;

/// <summary>What is known of a matrix besides its low rank.</summary>
public enum MatrixStructure
{
    /// <summary>Symmetric if its known cells mirror each other, or are one triangle under equal labels.</summary>
    Auto,

    /// <summary>Nothing.</summary>
    General,

    /// <summary>A cell equals its mirror, or if it is complex the conjugate of that.</summary>
    Symmetric,

    /// <summary>Symmetric, and positive semidefinite.</summary>
    Psd,

    /// <summary>The plain distances between points. The rank is their dimension.</summary>
    Distances,

    /// <summary>Each column is evenly sampled in time, and all are sums of the same few damped tones.</summary>
    Series,
}
