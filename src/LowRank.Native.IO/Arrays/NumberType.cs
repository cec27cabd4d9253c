using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

internal enum NumberKind
{
    Signed,
    Unsigned,
    Float,
}

/// <summary>How a real number is stored.</summary>
internal readonly record struct NumberType(NumberKind Kind, int Size, bool BigEndian = false)
{
    public static NumberType Double => new(NumberKind.Float, 8);

    /// <summary>If not null, an element is a complex number, and this tells whether its second half is read.</summary>
    public bool? IsImaginary { get; private init; }

    /// <summary>One part of a complex number that is made of two of these.</summary>
    public NumberType InPairs(bool isImaginary) => this with { Size = 2 * Size, IsImaginary = isImaginary };

    public bool IsSupported => Kind == NumberKind.Float ? Size is 2 or 4 or 8 or 12 or 16 : Size is 1 or 2 or 4 or 8;

    /// <summary>Converts stored numbers to doubles. The bytes are overwritten.</summary>
    public void Decode(Span<byte> bytes, Span<double> destination, string place)
    {
        if (IsImaginary is { } isImaginary)
        {
            int half = Size / 2;
            for (int k = 0; k < destination.Length; k++)
                bytes.Slice(k * Size + (isImaginary ? half : 0), half).CopyTo(bytes[(k * half)..]);
            new NumberType(Kind, half, BigEndian).Decode(bytes[..(half * destination.Length)], destination, place);
            return;
        }

        ToLittleEndian(bytes);
        switch (Kind, Size)
        {
            case (NumberKind.Signed, 1):
                Widen<sbyte>(bytes, destination);
                break;
            case (NumberKind.Signed, 2):
                Widen<short>(bytes, destination);
                break;
            case (NumberKind.Signed, 4):
                Widen<int>(bytes, destination);
                break;
            case (NumberKind.Signed, 8):
                Widen<long>(bytes, destination);
                break;
            case (NumberKind.Unsigned, 1):
                Widen<byte>(bytes, destination);
                break;
            case (NumberKind.Unsigned, 2):
                Widen<ushort>(bytes, destination);
                break;
            case (NumberKind.Unsigned, 4):
                Widen<uint>(bytes, destination);
                break;
            case (NumberKind.Unsigned, 8):
                Widen<ulong>(bytes, destination);
                break;
            case (NumberKind.Float, 2):
                Widen<Half>(bytes, destination);
                break;
            case (NumberKind.Float, 4):
                Widen<float>(bytes, destination);
                break;
            case (NumberKind.Float, 8):
                bytes.CopyTo(MemoryMarshal.AsBytes(destination));
                break;
            default:
                bool isQuadruple = Size == 16 && AreQuadruple(bytes[..(Size * destination.Length)]);
                for (int k = 0; k < destination.Length; k++)
                {
                    destination[k] = isQuadruple
                        ? FromQuadruple(bytes[(k * Size)..])
                        : FromExtended(bytes[(k * Size)..], place);
                }
                break;
        }
    }

    public void ToLittleEndian(Span<byte> bytes)
    {
        if (!BigEndian || Size == 1)
            return;
        for (; bytes.Length >= Size; bytes = bytes[Size..])
            bytes[..Size].Reverse();
    }

    private static void Widen<T>(ReadOnlySpan<byte> bytes, Span<double> destination)
        where T : struct, INumberBase<T>
    {
        var source = MemoryMarshal.Cast<byte, T>(bytes);
        for (int k = 0; k < source.Length; k++)
            destination[k] = double.CreateTruncating(source[k]);
    }

    /// <summary>
    /// A file does not say which long double it holds. IEEE's has its exponent in the last two bytes, which on x86 are
    /// padding.
    /// </summary>
    private static bool AreQuadruple(ReadOnlySpan<byte> bytes)
    {
        int votes = 0;
        for (; !bytes.IsEmpty; bytes = bytes[16..])
            votes += (IsOrdinary(bytes[14..]) ? 1 : 0) - (IsOrdinary(bytes[8..]) && bytes[7] >= 0x80 ? 1 : 0);
        return votes > 0;

        static bool IsOrdinary(ReadOnlySpan<byte> top) =>
            (BinaryPrimitives.ReadUInt16LittleEndian(top) & 0x7FFF) is (> 16383 - 1075 and < 16383 + 1024) or 0x7FFF;
    }

    private static double FromQuadruple(ReadOnlySpan<byte> bytes)
    {
        var bits = BinaryPrimitives.ReadUInt128LittleEndian(bytes);
        int exponent = (int)(bits >> 112) & 0x7FFF;
        var fraction = bits << 16 >> 16;
        double size = exponent switch
        {
            0 => 0,
            < 0x7FFF => Math.ScaleB((double)(fraction | (UInt128.One << 112)), exponent - 16383 - 112),
            _ => fraction == 0 ? double.PositiveInfinity : double.NaN,
        };
        return bytes[15] < 0x80 ? size : -size;
    }

    /// <summary>NumPy's long double on x86: a 64-bit significand with its leading bit, then the sign and exponent, then
    /// padding.
    /// </summary>
    private static double FromExtended(ReadOnlySpan<byte> bytes, string place)
    {
        ulong significand = BinaryPrimitives.ReadUInt64LittleEndian(bytes);
        int top = BinaryPrimitives.ReadUInt16LittleEndian(bytes[8..]);
        int exponent = top & 0x7FFF;
        if (exponent != 0 && significand >> 63 == 0)
            throw Limits.Refusal(place, $"its long doubles are not in the x86 form; save it as float64");
        double size = exponent switch
        {
            < 0x7FFF => Math.ScaleB(significand, exponent - 16383 - 63),
            _ when significand << 1 == 0 => double.PositiveInfinity,
            _ => double.NaN,
        };
        return top == exponent ? size : -size;
    }
}
