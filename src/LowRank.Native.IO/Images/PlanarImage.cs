namespace LowRank.Native.IO.Images;

/// <summary>
/// An upright image as one plane (grey) or three (red, green, blue).
/// Each is row-major, from 0 to 255, with NaN for a gap.
/// </summary>
internal sealed record PlanarImage(int Width, int Height, double[][] Planes)
{
    /// <summary>Whether a PNG of it has 16 bits a channel.</summary>
    public bool IsDeep { get; init; }
}

internal enum ImageFormat
{
    Png,
    Jpeg,
}
