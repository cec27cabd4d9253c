using LowRank.Native.IO.Safety;
using StbImageWriteSharp;

namespace LowRank.Native.IO.Images;

/// <summary>Reads and writes PNG and JPEG images with gaps.</summary>
internal static class ImageFile
{
    // Above 90 the encoder keeps colour at full resolution.
    private const int JpegQuality = 95;
    private const int MaxJpegSide = ushort.MaxValue;

    /// <summary>The format that a path's extension names, if it names one.</summary>
    public static ImageFormat? FormatOf(string path) =>
        Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".PNG" => ImageFormat.Png,
            ".JPG" or ".JPEG" => ImageFormat.Jpeg,
            _ => null,
        };

    /// <summary>
    /// Reads an image, turned upright. A gap is a pixel less than half opaque, or one set in the mask: not black in a
    /// PNG mask, brighter than mid-grey in a JPEG mask, or opaque in a mask that is only black on transparent.
    /// </summary>
    /// <exception cref="InvalidDataException">A file is damaged or too large, or the mask's size differs.</exception>
    public static PlanarImage Read(string path, string? maskPath = null) =>
        Read(ReadBytes(path), path, maskPath is null ? null : (ReadBytes(maskPath), maskPath));

    public static PlanarImage Read(byte[] file, string sourceName, (byte[] File, string SourceName)? mask = null)
    {
        var masked = mask is var (maskFile, maskName) ? ReadMask(maskFile, maskName) : default;
        var raster = Decode(file, sourceName);
        var (width, height) = raster.UprightSize;
        if (mask is not null && masked.Size != (width, height))
        {
            throw Limits.Refusal(
                mask.Value.SourceName,
                $"the mask is {masked.Size.Width} x {masked.Size.Height} pixels, but {sourceName} is {width} x {height}"
            );
        }

        double[][] planes =
        [
            .. Enumerable.Range(0, raster.Colours).Select(_ => GC.AllocateUninitializedArray<double>(width * height)),
        ];
        for (int y = 0; y < height; y++)
        {
            var (start, step) = raster.UprightRow(y);
            for (int x = 0; x < width; x++)
            {
                int pixel = y * width + x;
                int sample = start + x * step;
                bool gap = raster.IsTransparent(sample) || masked.IsSet?[pixel] == true;
                for (int colour = 0; colour < planes.Length; colour++)
                    planes[colour][pixel] = gap ? double.NaN : raster.Samples[sample + colour] / (double)Raster.Step;
            }
        }

        return new(width, height, planes) { IsDeep = raster.IsDeep };
    }

    /// <summary>
    /// Writes 8 or 16 bits a channel, rounded and clamped, whole or not at all. In a PNG, gaps are transparent.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The extension names no image format, or JPEG cannot hold the image.
    /// </exception>
    public static void Write(string path, PlanarImage image)
    {
        var format = FormatOf(path) ?? throw Limits.Refusal(path, $"an image is written as .png or .jpg");
        var (pixels, components) = Interleave(image);
        if (format == ImageFormat.Jpeg && components is ColorComponents.GreyAlpha or ColorComponents.RedGreenBlueAlpha)
            throw Limits.Refusal(path, $"the image still has gaps, which JPEG cannot hold; write a .png instead");
        if (format == ImageFormat.Jpeg && Math.Max(image.Width, image.Height) > MaxJpegSide)
        {
            throw Limits.Refusal(
                path,
                $"JPEG cannot hold more than {MaxJpegSide:N0} pixels a side; write a .png instead"
            );
        }

        AtomicFile.Write(path, stream =>
        {
            if (format == ImageFormat.Png && image.IsDeep)
                DeepPngWriter.Write(stream, image);
            else if (format == ImageFormat.Png)
                new ImageWriter().WritePng(pixels, image.Width, image.Height, components, stream);
            else
                new ImageWriter().WriteJpg(pixels, image.Width, image.Height, components, stream, JpegQuality);
        });
    }

    private static byte[] ReadBytes(string path) =>
        new FileInfo(path).Length <= 16L * Limits.MaxPixels
            ? File.ReadAllBytes(path)
            : throw Limits.Refusal(
                path,
                $"the file is larger than any image within the limit of {Limits.MaxPixels:N0} pixels"
            );

    private static Raster Decode(byte[] file, string sourceName)
    {
        if (file.AsSpan().StartsWith(PngChunks.Signature))
            return PngDecoder.Decode(file, sourceName);
        if (file.AsSpan().StartsWith(JpegDecoder.Signature))
            return JpegDecoder.Decode(file, sourceName);
        throw Limits.Refusal(sourceName, $"it is not a PNG or JPEG image");
    }

    private static ((int Width, int Height) Size, bool[]? IsSet) ReadMask(byte[] file, string sourceName)
    {
        var mask = Decode(file, sourceName);
        var (width, height) = mask.UprightSize;
        int black = file.AsSpan().StartsWith(JpegDecoder.Signature) ? ushort.MaxValue / 2 : 0;
        bool[] bright = new bool[width * height];
        bool[] opaque = new bool[bright.Length];
        for (int y = 0; y < height; y++)
        {
            var (start, step) = mask.UprightRow(y);
            for (int x = 0; x < width; x++)
            {
                int pixel = y * width + x;
                int sample = start + x * step;
                opaque[pixel] = !mask.IsTransparent(sample);
                for (int colour = 0; colour < mask.Colours; colour++)
                    bright[pixel] |= opaque[pixel] && mask.Samples[sample + colour] > black;
            }
        }

        bool isBlackOnTransparent = !bright.Contains(true) && opaque.Contains(false);
        return ((width, height), isBlackOnTransparent ? opaque : bright);
    }

    private static (byte[] Pixels, ColorComponents Components) Interleave(PlanarImage image)
    {
        double[][] planes = image.Planes;
        bool hasPixels = image.Width >= 1 && image.Height >= 1;
        bool planesFit = planes.All(plane => plane.Length == (long)image.Width * image.Height);
        if (!hasPixels || planes.Length is not (1 or 3) || !planesFit)
        {
            throw new ArgumentException(
                $"An image needs one or three planes of {image.Width} x {image.Height} values.",
                nameof(image)
            );
        }

        bool alpha = planes.Any(plane => plane.Contains(double.NaN));
        int channels = planes.Length + (alpha ? 1 : 0);
        byte[] pixels = new byte[checked(planes[0].Length * channels)];
        for (int pixel = 0; pixel < planes[0].Length; pixel++)
        {
            bool gap = false;
            for (int colour = 0; colour < planes.Length; colour++)
            {
                double value = planes[colour][pixel];
                gap |= double.IsNaN(value);
                pixels[pixel * channels + colour] = value > 0 ? (byte)Math.Min(value + 0.5, 255) : byte.MinValue;
            }

            if (alpha)
                pixels[pixel * channels + planes.Length] = gap ? byte.MinValue : byte.MaxValue;
        }

        return (pixels, (ColorComponents)channels);
    }
}
