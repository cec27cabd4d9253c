using System.Buffers.Binary;
using System.IO.Compression;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Images;

/// <summary>
/// Decodes PNG.
/// StbImageSharp is not used here: it keeps only 8 of 16 bits, ignores checksums and inflates without a bound.
/// </summary>
internal sealed class PngDecoder
{
    private const int Grey = 0;
    private const int Rgb = 2;
    private const int Indexed = 3;
    private const int GreyAlpha = 4;
    private const int RgbAlpha = 6;
    private const int MaxDeflateRatio = 1032;

    private static readonly (int X, int Y, int StepX, int StepY)[] Adam7 =
    [
        (0, 0, 8, 8),
        (4, 0, 8, 8),
        (0, 4, 4, 8),
        (2, 0, 4, 4),
        (0, 2, 2, 4),
        (1, 0, 2, 2),
        (0, 1, 1, 2),
    ];

    private readonly PngChunks chunks;
    private readonly string sourceName;
    private readonly int depth;
    private readonly int colourType;
    private readonly int storedChannels;
    private readonly Raster raster;

    private PngDecoder(PngChunks chunks, string sourceName)
    {
        this.chunks = chunks;
        this.sourceName = sourceName;
        if (chunks.Header is not [_, _, _, _, _, _, _, _, _, _, 0, 0, 0 or 1])
            throw Damaged("its header is not valid");
        uint width = BinaryPrimitives.ReadUInt32BigEndian(chunks.Header);
        uint height = BinaryPrimitives.ReadUInt32BigEndian(chunks.Header.AsSpan(4));
        Raster.CheckSize(width, height, sourceName);
        depth = chunks.Header[8];
        colourType = chunks.Header[9];
        storedChannels = (colourType, depth) switch
        {
            (Grey or Indexed, 1 or 2 or 4 or 8) or (Grey, 16) => 1,
            (GreyAlpha, 8 or 16) => 2,
            (Rgb, 8 or 16) => 3,
            (RgbAlpha, 8 or 16) => 4,
            _ => throw Damaged($"colour type {colourType} cannot have {depth} bits"),
        };
        if ((long)width * height * storedChannels * depth / 8 > chunks.Compressed.Length * MaxDeflateRatio)
            throw Damaged($"it holds too little data for {width} x {height} pixels");

        bool keyed = colourType is Grey or Rgb && chunks.Transparency.Length == 2 * storedChannels;
        int channels = storedChannels + (keyed ? 1 : 0);
        if (colourType == Indexed)
        {
            bool isGrey = chunks.Palette.Chunk(3).All(colour => colour.All(part => part == colour[0]));
            channels = isGrey ? 2 : 4;
        }
        raster = new((int)width, (int)height, channels, new ushort[width * height * channels], chunks.Orientation)
        {
            IsDeep = depth == 16,
        };
    }

    public static Raster Decode(ReadOnlySpan<byte> file, string sourceName)
    {
        var decoder = new PngDecoder(new(file, sourceName), sourceName);
        using var lines = new BoundedStream(
            new ZLibStream(decoder.chunks.Compressed, CompressionMode.Decompress),
            maxBytes: null,
            sourceName
        );
        foreach (var pass in decoder.chunks.Header[^1] == 1 ? Adam7 : [(0, 0, 1, 1)])
            decoder.ReadPass(lines, pass);
        return decoder.raster;
    }

    private void ReadPass(Stream lines, (int X, int Y, int StepX, int StepY) pass)
    {
        int pixels = (raster.Width - pass.X + pass.StepX - 1) / pass.StepX;
        byte[] line = new byte[1 + ((long)pixels * storedChannels * depth + 7) / 8];
        byte[] above = new byte[line.Length];
        for (int y = pass.Y; pixels > 0 && y < raster.Height; y += pass.StepY)
        {
            if (lines.ReadAtLeast(line, line.Length, throwOnEndOfStream: false) < line.Length)
                throw Damaged($"its pixels are cut off at row {y}");
            Unfilter(line[0], line.AsSpan(1), above.AsSpan(1));
            for (int k = 0; k < pixels; k++)
            {
                int pixel = y * raster.Width + pass.X + k * pass.StepX;
                StorePixel(line.AsSpan(1), k, raster.Samples.AsSpan(pixel * raster.Channels, raster.Channels));
            }
            (line, above) = (above, line);
        }
    }

    private void Unfilter(int filter, Span<byte> line, ReadOnlySpan<byte> above)
    {
        if (filter > 4)
            throw Damaged($"filter {filter} does not exist");
        int back = Math.Max(1, storedChannels * depth / 8);
        for (int k = 0; filter != 0 && k < line.Length; k++)
        {
            int left = k < back ? 0 : line[k - back];
            int predicted = filter switch
            {
                1 => left,
                2 => above[k],
                3 => (left + above[k]) / 2,
                _ => Paeth(left, above[k], k < back ? 0 : above[k - back]),
            };
            line[k] += (byte)predicted;
        }
    }

    private static int Paeth(int left, int above, int corner)
    {
        int toLeft = Math.Abs(above - corner);
        int toAbove = Math.Abs(left - corner);
        int toCorner = Math.Abs(left + above - 2 * corner);
        if (toLeft <= toAbove && toLeft <= toCorner)
            return left;
        return toAbove <= toCorner ? above : corner;
    }

    private void StorePixel(ReadOnlySpan<byte> line, int index, Span<ushort> pixel)
    {
        byte[] transparency = chunks.Transparency;
        if (colourType == Indexed)
        {
            int entry = Sample(line, index);
            if (3 * entry + 3 > chunks.Palette.Length)
                throw Damaged($"colour {entry} is not in its palette");
            for (int channel = 0; channel < pixel.Length - 1; channel++)
                pixel[channel] = (ushort)(chunks.Palette[3 * entry + channel] * Raster.Step);
            pixel[^1] = entry < transparency.Length ? (ushort)(transparency[entry] * Raster.Step) : ushort.MaxValue;
            return;
        }

        // Without an alpha channel, one colour may be named as transparent.
        bool keyed = pixel.Length > storedChannels;
        bool isKey = keyed;
        int scale = depth switch
        {
            1 => 0xFFFF,
            2 => 0x5555,
            4 => 0x1111,
            8 => Raster.Step,
            _ => 1,
        };
        for (int channel = 0; channel < storedChannels; channel++)
        {
            int sample = Sample(line, index * storedChannels + channel);
            isKey = isKey && sample == BinaryPrimitives.ReadUInt16BigEndian(transparency.AsSpan(2 * channel));
            pixel[channel] = (ushort)(sample * scale);
        }

        if (keyed)
            pixel[^1] = isKey ? ushort.MinValue : ushort.MaxValue;
    }

    private int Sample(ReadOnlySpan<byte> line, int index) =>
        depth switch
        {
            8 => line[index],
            16 => BinaryPrimitives.ReadUInt16BigEndian(line[(2 * index)..]),
            _ => (line[index * depth / 8] >> (8 - depth - index * depth % 8)) & ((1 << depth) - 1),
        };

    private InvalidDataException Damaged(string cause) =>
        Limits.Refusal(sourceName, $"the PNG file is damaged: {cause}");
}
