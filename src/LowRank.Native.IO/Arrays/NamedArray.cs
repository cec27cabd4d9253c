using System.Runtime.InteropServices;

namespace LowRank.Native.IO.Arrays;

/// <summary>
/// An array to write, which refers to the caller's memory.
/// In a MAT file a vector is a column, and strings are a cell array.
/// </summary>
internal sealed class NamedArray
{
    private NamedArray(string name, long[] shape)
    {
        bool isIdentifier =
            name.Length is > 0 and <= 63
            && char.IsAsciiLetter(name[0])
            && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_');
        if (!isIdentifier)
            throw new ArgumentException($"'{name}' is not a name that MATLAB accepts.", nameof(name));
        Name = name;
        Shape = shape;
    }

    public string Name { get; }

    public long[] Shape { get; }

    public bool IsRowMajor { get; private init; } = true;

    /// <summary>Whether <see cref="Doubles"/> holds real and imaginary parts by turns.</summary>
    public bool IsComplex { get; private init; }

    public ReadOnlyMemory<double>? Doubles { get; private init; }

    public ReadOnlyMemory<int>? Integers { get; private init; }

    public IReadOnlyList<string>? Strings { get; private init; }

    /// <summary>
    /// For a vector that is nowhere whole: writes its elements, whose type <see cref="Integers"/> or
    /// <see cref="Doubles"/> tells by being empty.
    /// </summary>
    public Action<Stream>? WriteElements { get; private init; }

    public static NamedArray Streamed(string name, long length, bool ofIntegers, Action<Stream> write) =>
        ofIntegers
            ? new(name, [length]) { Integers = ReadOnlyMemory<int>.Empty, WriteElements = write }
            : new(name, [length]) { Doubles = ReadOnlyMemory<double>.Empty, WriteElements = write };

    public NamedArray Prefixed(string prefix) =>
        new(prefix + Name, Shape)
        {
            IsRowMajor = IsRowMajor,
            IsComplex = IsComplex,
            Doubles = Doubles,
            Integers = Integers,
            Strings = Strings,
            WriteElements = WriteElements,
        };

    public static NamedArray Scalar(string name, double value) => new(name, []) { Doubles = new[] { value } };

    public static NamedArray Scalar(string name, int value) => new(name, []) { Integers = new[] { value } };

    public static NamedArray Vector(string name, ReadOnlyMemory<double> values) =>
        new(name, [values.Length]) { Doubles = values };

    public static NamedArray Vector(string name, ReadOnlyMemory<int> values) =>
        new(name, [values.Length]) { Integers = values };

    public static NamedArray Matrix(string name, int rows, int columns, ReadOnlyMemory<double> values, bool rowMajor) =>
        rows >= 0 && columns >= 0 && (long)rows * columns == values.Length
            ? new(name, [rows, columns]) { Doubles = values, IsRowMajor = rowMajor }
            : throw new ArgumentException(
                $"{values.Length} values do not make a {rows} x {columns} matrix.",
                nameof(values)
            );

    public static NamedArray Complex(string name, long[] shape, ReadOnlyMemory<double> parts, bool rowMajor = true) =>
        new(name, shape)
        {
            Doubles = parts,
            IsRowMajor = rowMajor,
            IsComplex = true,
        };

    public static NamedArray Text(string name, IReadOnlyList<string> strings) =>
        new(name, [strings.Count]) { Strings = strings };

    /// <summary>Writes values as they lie in memory, in pieces short enough for a span of bytes.</summary>
    public static void WriteRaw<T>(Stream stream, ReadOnlySpan<T> values)
        where T : struct
    {
        const int Piece = 1 << 26;
        for (; values.Length > Piece; values = values[Piece..])
            stream.Write(MemoryMarshal.AsBytes(values[..Piece]));
        stream.Write(MemoryMarshal.AsBytes(values));
    }
}
