using System.Runtime.InteropServices;
using LowRank.Native.Interop;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

/// <summary>
/// The bytes of one stored array, read forwards.
/// It knows how much of the file backs them, and so which claims to believe.
/// </summary>
/// <param name="stream">
/// The bytes, already inflated if they were compressed. Disposed of unless it is the file itself.
/// </param>
/// <param name="storedBytes">The room they take in the file.</param>
/// <param name="compressed">Whether the stream may yield more than that.</param>
/// <param name="place">The file and variable, for messages.</param>
internal sealed class ByteSource(Stream stream, long storedBytes, bool compressed, string place) : IDisposable
{
    private const int ChunkBytes = 1 << 16;
    private byte[] chunk = [];

    /// <summary>Whether other data follows what is wanted, as after a field of a struct.</summary>
    public bool IsPart { get; set; }

    public string Place => place;

    public long Consumed { get; private set; }

    /// <summary>The memory that what is read from here may fill.</summary>
    private long MemoryAllowance => Limits.MaxInflatedBytes(storedBytes);

    /// <summary>The rest of an uncompressed file, from a position.</summary>
    public static ByteSource At(Stream file, long position, string place)
    {
        file.Position = position;
        return new(file, file.Length - position, compressed: false, place);
    }

    public static InvalidDataException CutOff(string place) =>
        Limits.Refusal(place, $"the file is cut off: it ends before the data that its header promises");

    public void Fill(Span<byte> destination)
    {
        Expect(destination.Length);
        if (stream.ReadAtLeast(destination, destination.Length, throwOnEndOfStream: false) < destination.Length)
            throw CutOff(place);
        Consumed += destination.Length;
    }

    /// <summary>Refuses at once a claim that the file cannot hold.</summary>
    public void Expect(long bytes)
    {
        if (!compressed && bytes > storedBytes - Consumed)
            throw CutOff(place);
        CheckSwell(Consumed + bytes);
    }

    /// <summary>Refuses to pass over more than the stored size accounts for, even if little of it is kept.</summary>
    public void CheckSwell(long bytes)
    {
        long limit = Math.Max(Limits.FreeGapSwellBytes, MemoryAllowance);
        if (bytes > limit)
            throw BoundedStream.Swollen(place, limit);
    }

    /// <summary>
    /// Refuses to keep more in memory than the stored size accounts for, when this share of it has been read.
    /// </summary>
    public void CheckMemory(long bytes, double share = 1)
    {
        long limit = Limits.MaxInflatedBytes((long)(share * storedBytes));
        if (bytes > limit)
            throw BoundedStream.Swollen(place, limit);
    }

    public void Skip(long bytes)
    {
        Expect(bytes);
        Span<byte> unwanted = stackalloc byte[256];
        for (; bytes > 0; bytes -= unwanted.Length)
            Fill(unwanted[..(int)Math.Min(bytes, unwanted.Length)]);
    }

    /// <summary>Reads to the end of compressed data, which is where its checksum is verified.</summary>
    public void Finish()
    {
        if (IsPart)
            return;
        // Up to seven bytes are padding.
        Span<byte> rest = stackalloc byte[8];
        if (!stream.CanSeek && stream.ReadAtLeast(rest, rest.Length, throwOnEndOfStream: false) == rest.Length)
            throw Limits.Refusal(place, $"it is damaged: it holds more data than its header describes");
    }

    public void ReadNumbers(NumberType type, Span<double> destination)
    {
        bool direct = type == NumberType.Double;
        int step = direct ? 1 << 27 : ChunkBytes / type.Size;
        while (!destination.IsEmpty)
        {
            var part = destination[..Math.Min(step, destination.Length)];
            if (!direct && chunk.Length < part.Length * type.Size)
                chunk = new byte[part.Length * type.Size];
            var bytes = direct ? MemoryMarshal.AsBytes(part) : chunk.AsSpan(0, part.Length * type.Size);
            Fill(bytes);
            if (!direct)
                type.Decode(bytes, part, place);
            destination = destination[part.Length..];
        }
    }

    public byte[] ReadBytes(long count) => ReadArray<byte>(count, 1, 1, Fill);

    public double[] ReadDoubles(NumberType type, long count) =>
        ReadArray<double>(count, type.Size, sizeof(double), part => ReadNumbers(type, part));

    public int[] ReadIntegers(NumberType type, long count) =>
        ReadArray<int>(count, type.Size, sizeof(int), destination =>
        {
            if (
                type == new NumberType(NumberKind.Signed, sizeof(int))
                && destination.Length <= int.MaxValue / sizeof(int)
            )
            {
                Fill(MemoryMarshal.AsBytes(destination));
                return;
            }

            Span<double> buffer = stackalloc double[Math.Min(destination.Length, 2048)];
            for (int done = 0; done < destination.Length; done += buffer.Length)
            {
                var part = buffer[..Math.Min(buffer.Length, destination.Length - done)];
                ReadNumbers(type, part);
                for (int k = 0; k < part.Length; k++)
                    destination[done + k] = ToInteger(part[k], place);
            }
        });

    public static int ToInteger(double value, string place) =>
        (int)value == value
            ? (int)value
            : throw Limits.Refusal(place, $"{value} is not a whole number that fits in 32 bits");

    public void Dispose()
    {
        if (!stream.CanSeek)
            stream.Dispose();
    }

    private T[] ReadArray<T>(long count, int storedSize, int size, Action<Span<T>> read)
        where T : unmanaged
    {
        Limits.CheckCells(count, place);
        Expect(count * storedSize);
        CheckMemory(count * size);

        // Compressed data earns its memory as it arrives.
        long earned = compressed ? Math.Min(count, ChunkBytes + 4 * storedBytes / storedSize) : count;
        var values = HugePages.AllocateAhead<T>((int)earned);
        read(values);
        while (values.Length < count)
        {
            var larger = HugePages.Allocate<T>((int)Math.Min(count, 4L * values.Length));
            values.CopyTo(larger, 0);
            read(larger.AsSpan(values.Length));
            values = larger;
        }

        return values;
    }
}
