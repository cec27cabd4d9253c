using System.Text;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

/// <summary>Writes uncompressed version 5 MAT files.</summary>
internal static class Mat5Writer
{
    // MATLAB reads no variable of 2 GB or more from this version.
    private const long MaxDataBytes = int.MaxValue - 256;
    private const int TagBytes = 8;

    public static void Write(Stream stream, IEnumerable<NamedArray> arrays)
    {
        var output = new BufferedStream(stream, 1 << 16);
        output.Write([
            .. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by LowRank.Native".PadRight(116)),
            .. new byte[8],
            0,
            1,
            .. "IM"u8,
        ]);
        foreach (var array in arrays)
        {
            int rows = (int)(array.Shape is [var length, ..] ? length : 1);
            int columns = (int)(array.Shape is [_, var width] ? width : 1);
            if (array.Strings is { } strings)
            {
                WriteCells(output, array.Name, strings);
            }
            else if (array.IsComplex)
            {
                WriteComplex(output, array, rows, columns);
            }
            else if (array.WriteElements is { } write)
            {
                var (arrayClass, type, size) = array.Integers is null
                    ? (Mat5Class.Double, Mat5Type.Double, sizeof(double))
                    : (Mat5Class.Int32, Mat5Type.Int32, sizeof(int));
                WriteHeader(output, array.Name, arrayClass, (rows, 1), ElementBytes((long)rows * size));
                NamedArray.WriteRaw(output, [(int)type, rows * size]);
                write(output);
                output.Write(new byte[-(rows * size) & 7]);
            }
            else if (array.Integers is { } integers)
            {
                WriteArray(
                    output,
                    array.Name,
                    Mat5Class.Int32,
                    (rows, columns),
                    Mat5Type.Int32,
                    integers.Span,
                    sizeof(int)
                );
            }
            else
            {
                var values = array.Doubles!.Value.Span;
                var columnMajor =
                    array.IsRowMajor && columns > 1 ? DenseMatrix.Transpose(values, rows, columns) : values;
                WriteArray(
                    output,
                    array.Name,
                    Mat5Class.Double,
                    (rows, columns),
                    Mat5Type.Double,
                    columnMajor,
                    sizeof(double)
                );
            }
        }

        output.Flush();
    }

    public static void CheckSize(string name, long bytes)
    {
        if (bytes > MaxDataBytes)
        {
            throw Limits.Refusal(
                $"Variable '{name}'",
                $"its {bytes >> 20:N0} MB pass the 2 GB that a MAT file can hold; write .npy or .npz instead"
            );
        }
    }

    private static void WriteComplex(Stream output, NamedArray array, int rows, int columns)
    {
        const int ComplexFlag = 0x800;
        int count = rows * columns;
        WriteHeader(
            output,
            array.Name,
            Mat5Class.Double + ComplexFlag,
            (rows, columns),
            2 * ElementBytes((long)count * sizeof(double))
        );
        double[] parts = DenseMatrix.Transpose(array.Doubles!.Value.Span, count, 2);
        for (int part = 0; part < 2; part++)
        {
            ReadOnlySpan<double> values = parts.AsSpan(part * count, count);
            WriteElement(
                output,
                Mat5Type.Double,
                array.IsRowMajor ? DenseMatrix.Transpose(values, rows, columns) : values,
                sizeof(double)
            );
        }
    }

    private static void WriteCells(Stream output, string name, IReadOnlyList<string> strings)
    {
        long bytes = strings.Sum(text =>
            TagBytes + HeaderBytes("") + ElementBytes(EncodingOf(text).Encoding.GetByteCount(text))
        );
        WriteHeader(output, name, Mat5Class.Cell, (strings.Count, 1), bytes);
        foreach (string text in strings)
        {
            var (encoding, type, unitBytes) = EncodingOf(text);
            byte[] encoded = encoding.GetBytes(text);
            var shape = (Math.Min(text.Length, 1), encoded.Length / unitBytes);
            WriteArray<byte>(output, "", Mat5Class.Char, shape, type, encoded, 1);
        }
    }

    /// <summary>
    /// SciPy takes a string's shape to count characters, and Octave code units;
    /// they agree when each character is one unit.
    /// </summary>
    private static (Encoding Encoding, Mat5Type Type, int UnitBytes) EncodingOf(string text)
    {
        if (Ascii.IsValid(text))
            return (Encoding.UTF8, Mat5Type.Utf8, 1);
        bool hasSurrogates = text.AsSpan().ContainsAnyInRange('\uD800', '\uDFFF');
        return hasSurrogates ? (Encoding.UTF32, Mat5Type.Utf32, 4) : (Encoding.Unicode, Mat5Type.Utf16, 2);
    }

    private static void WriteArray<T>(
        Stream output,
        string name,
        Mat5Class arrayClass,
        (int, int) shape,
        Mat5Type type,
        ReadOnlySpan<T> values,
        int size
    )
        where T : struct
    {
        WriteHeader(output, name, arrayClass, shape, ElementBytes((long)values.Length * size));
        WriteElement(output, type, values, size);
    }

    private static void WriteHeader(
        Stream output,
        string name,
        Mat5Class arrayClass,
        (int Rows, int Columns) shape,
        long dataBytes
    )
    {
        CheckSize(name, dataBytes);
        NamedArray.WriteRaw(output, [(int)Mat5Type.Matrix, (int)(HeaderBytes(name) + dataBytes)]);
        WriteElement(output, Mat5Type.UInt32, [(int)arrayClass, 0], sizeof(int));
        WriteElement(output, Mat5Type.Int32, [shape.Rows, shape.Columns], sizeof(int));
        WriteElement<byte>(output, Mat5Type.Int8, Encoding.ASCII.GetBytes(name), 1);
    }

    private static void WriteElement<T>(Stream output, Mat5Type type, ReadOnlySpan<T> values, int size)
        where T : struct
    {
        int bytes = values.Length * size;
        NamedArray.WriteRaw(output, [(int)type, bytes]);
        NamedArray.WriteRaw(output, values);
        ReadOnlySpan<byte> padding = [0, 0, 0, 0, 0, 0, 0];
        output.Write(padding[..(-bytes & 7)]);
    }

    private static long HeaderBytes(string name) => 2 * ElementBytes(8) + ElementBytes(name.Length);

    private static long ElementBytes(long dataBytes) => TagBytes + ((dataBytes + 7) & ~7L);
}
