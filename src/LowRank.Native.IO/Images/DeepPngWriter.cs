using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace LowRank.Native.IO.Images;

/// <summary>Writes PNG with 16 bits a channel, which StbImageWriteSharp cannot.</summary>
internal static class DeepPngWriter
{
    public static void Write(Stream stream, PlanarImage image)
    {
        const byte FromLeft = 1;
        double[][] planes = image.Planes;
        bool hasAlpha = planes.Any(plane => plane.Contains(double.NaN));
        int pixelBytes = sizeof(ushort) * (planes.Length + (hasAlpha ? 1 : 0));
        using var packed = new MemoryStream();
        using (var lines = new ZLibStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            byte[] line = new byte[image.Width * pixelBytes];
            for (int y = 0; y < image.Height; y++)
            {
                for (int x = 0; x < image.Width; x++)
                    WritePixel(planes, y * image.Width + x, line.AsSpan(x * pixelBytes, pixelBytes));
                for (int k = line.Length - 1; k >= pixelBytes; k--)
                    line[k] -= line[k - pixelBytes];
                lines.WriteByte(FromLeft);
                lines.Write(line);
            }
        }

        byte colourType = (byte)((planes.Length == 3 ? 2 : 0) | (hasAlpha ? 4 : 0));
        stream.Write(PngChunks.Signature);
        WriteChunk(
            stream,
            [.. "IHDR"u8, .. BigEndian((uint)image.Width), .. BigEndian((uint)image.Height), 16, colourType, 0, 0, 0]
        );
        WriteChunk(stream, [.. "IDAT"u8, .. packed.ToArray()]);
        WriteChunk(stream, "IEND"u8);
    }

    private static void WritePixel(double[][] planes, int pixel, Span<byte> destination)
    {
        destination.Fill(byte.MaxValue);
        for (int colour = 0; colour < planes.Length; colour++)
        {
            double value = planes[colour][pixel];
            if (double.IsNaN(value))
            {
                destination.Clear();
                return;
            }
            BinaryPrimitives.WriteUInt16BigEndian(
                destination[(2 * colour)..],
                (ushort)Math.Clamp(value * Raster.Step + 0.5, 0, ushort.MaxValue)
            );
        }
    }

    private static void WriteChunk(Stream stream, ReadOnlySpan<byte> typeAndData)
    {
        stream.Write(BigEndian((uint)typeAndData.Length - 4));
        stream.Write(typeAndData);
        stream.Write(BigEndian(Crc32.HashToUInt32(typeAndData)));
    }

    private static byte[] BigEndian(uint value) =>
        [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];
}
