using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Images;

/// <summary>
/// Decoded pixels as the file laid them out: grey or RGB, each perhaps followed by alpha, with 65,535 as full scale.
/// </summary>
internal sealed record Raster(int Width, int Height, int Channels, ushort[] Samples, int Orientation)
{
    /// <summary>Full scale over 255.</summary>
    public const int Step = 257;

    /// <summary>Whether the file had 16 bits a channel.</summary>
    public bool IsDeep { get; init; }

    public int Colours => Channels < 3 ? 1 : 3;

    public (int Width, int Height) UprightSize => Orientation >= 5 ? (Height, Width) : (Width, Height);

    public static void CheckSize(long width, long height, string sourceName)
    {
        if (width < 1 || height < 1 || (double)width * height > Limits.MaxPixels)
        {
            throw Limits.Refusal(
                sourceName,
                $"the image claims {width} x {height} pixels; the limit is from 1 to {Limits.MaxPixels:N0} in all"
            );
        }
    }

    /// <summary>
    /// Editors leave little true colour under a faint pixel, so anything less than half opaque counts.
    /// </summary>
    public bool IsTransparent(int sample) => Channels % 2 == 0 && Samples[sample + Colours] <= ushort.MaxValue / 2;

    /// <summary>Where a row of the upright image starts in <see cref="Samples"/>, and the step along it.</summary>
    public (int Start, int Step) UprightRow(int row)
    {
        var (x, y, step) = Orientation switch
        {
            2 => (Width - 1, row, -1),
            3 => (Width - 1, Height - 1 - row, -1),
            4 => (0, Height - 1 - row, 1),
            5 => (row, 0, Width),
            6 => (row, Height - 1, -Width),
            7 => (Width - 1 - row, Height - 1, -Width),
            8 => (Width - 1 - row, 0, Width),
            _ => (0, row, 1),
        };
        return ((y * Width + x) * Channels, step * Channels);
    }
}
