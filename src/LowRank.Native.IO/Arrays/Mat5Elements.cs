using System.Text;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

internal sealed record Mat5Header(string Name, Mat5Class Class, bool IsComplex, bool IsLogical, long[] Shape);

/// <summary>Walks the tagged elements inside one version 5 variable.</summary>
internal sealed class Mat5Elements(ByteSource source, bool bigEndian) : IDisposable
{
    private long nextTag;

    public ByteSource Source => source;

    /// <summary>The size of the data behind the last tag.</summary>
    public long LastBytes { get; private set; }

    /// <summary>Where the next element starts.</summary>
    public long NextTag => nextTag;

    public void MoveTo(long position) =>
        nextTag = position >= source.Consumed ? position : throw Damaged("an array overruns its size");

    /// <summary>Moves to the data of the next element, past whatever is left of the last one.</summary>
    public (Mat5Type Type, long Bytes) ReadTag()
    {
        source.Skip(nextTag - source.Consumed);
        uint first = ReadWord();

        // Up to four bytes of data share eight bytes with a short tag.
        bool small = first >> 16 != 0;
        var (type, bytes) = small ? ((Mat5Type)(first & 0xFFFF), first >> 16) : ((Mat5Type)first, ReadWord());
        if (small && bytes > 4)
            throw Damaged("an element has an impossible size");
        long paddedBytes = small ? 4 : (bytes + 7L) & ~7L;
        // The next tag after an array's is that of its first element.
        nextTag = source.Consumed + (type == Mat5Type.Matrix ? 0 : paddedBytes);
        LastBytes = bytes;
        return (type, bytes);
    }

    /// <summary>
    /// Reads an array's tag, flags, shape and name. <paramref name="end"/> is where the array claims to end.
    /// </summary>
    public Mat5Header ReadHeader(out long end)
    {
        var (type, bytes) = ReadTag();
        end = source.Consumed + bytes;
        if (type != Mat5Type.Matrix)
            throw Damaged("an array was expected");
        if (bytes == 0)
            return new("", Mat5Class.Double, false, false, [0, 0]);
        if (ReadTag().Bytes != 8)
            throw Damaged("an array has no flags");
        uint flags = ReadWord();
        var arrayClass = (Mat5Class)(flags & 0xFF);
        long[] shape = arrayClass == Mat5Class.Opaque ? [1, 1] : ReadShape();
        (type, bytes) = ReadTag();
        if (type is not (Mat5Type.Int8 or Mat5Type.UInt8 or Mat5Type.Utf8) || bytes > 4096)
            throw Damaged("an array has no name");
        string name = Encoding.UTF8.GetString(source.ReadBytes(bytes)).TrimEnd('\0');
        return new(name, arrayClass, IsComplex: (flags & 0x800) != 0, IsLogical: (flags & 0x200) != 0, shape);
    }

    /// <summary>Moves to the next run of numbers. Its type may be narrower than the class of its array.</summary>
    public (NumberType Type, long Count) ReadNumbersTag()
    {
        var (type, bytes) = ReadTag();
        var (kind, size) = type switch
        {
            Mat5Type.Int8 => (NumberKind.Signed, 1),
            Mat5Type.Int16 => (NumberKind.Signed, 2),
            Mat5Type.Int32 => (NumberKind.Signed, 4),
            Mat5Type.Int64 => (NumberKind.Signed, 8),
            Mat5Type.UInt8 or Mat5Type.Utf8 => (NumberKind.Unsigned, 1),
            Mat5Type.UInt16 or Mat5Type.Utf16 => (NumberKind.Unsigned, 2),
            Mat5Type.UInt32 or Mat5Type.Utf32 => (NumberKind.Unsigned, 4),
            Mat5Type.UInt64 => (NumberKind.Unsigned, 8),
            Mat5Type.Single => (NumberKind.Float, 4),
            Mat5Type.Double => (NumberKind.Float, 8),
            _ => throw Damaged("numbers were expected"),
        };
        return (new(kind, size, bigEndian), bytes / size);
    }

    public int[] ReadIntegers()
    {
        var (type, count) = ReadNumbersTag();
        return source.ReadIntegers(type, count);
    }

    public string[] ReadText(long[] shape)
    {
        var (type, count) = ReadNumbersTag();
        if (type.Kind == NumberKind.Float || type.Size > 4)
            return MatText.Rows(source.ReadIntegers(type, count), shape, source.Place);
        byte[] bytes = source.ReadBytes(count * type.Size);
        type.ToLittleEndian(bytes);
        return MatText.Rows(bytes, type.Size, shape, source.Place);
    }

    public InvalidDataException Damaged(string cause) =>
        Limits.Refusal(source.Place, $"the MAT file is damaged: {cause}");

    public void Dispose() => source.Dispose();

    private long[] ReadShape()
    {
        var (type, count) = ReadNumbersTag();
        if (count is < 2 or > Limits.MaxNesting)
            throw Damaged($"an array claims {count} dimensions");
        return Array.ConvertAll(source.ReadIntegers(type, count), length =>
            length >= 0 ? (long)length : throw Damaged("an array has a negative size")
        );
    }

    private uint ReadWord()
    {
        Span<byte> word = stackalloc byte[4];
        source.Fill(word);
        if (bigEndian)
            word.Reverse();
        return BitConverter.ToUInt32(word);
    }
}
