using System.IO.Compression;
using System.Text;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

/// <summary>Writes .npy and .npz files.</summary>
internal static class NumpyWriter
{
    private const int BatchCells = 1 << 15;

    public static void WriteRows(Stream stream, int rows, int columns, RowReader readRow, bool isComplex = false)
    {
        if (isComplex)
        {
            WriteComplexRows(stream, rows / 2, columns, readRow);
            return;
        }

        new NpyHeader("<f8", FortranOrder: false, [rows, columns]).Write(stream);
        int batch = Math.Clamp(BatchCells / columns, 1, rows);
        double[] buffer = new double[batch * columns];
        for (int first = 0; first < rows; first += batch)
        {
            int count = Math.Min(batch, rows - first);
            for (int k = 0; k < count; k++)
                readRow(first + k, buffer.AsSpan(k * columns, columns));
            NamedArray.WriteRaw<double>(stream, buffer.AsSpan(0, count * columns));
        }
    }

    public static void WriteArchive(Stream stream, IEnumerable<NamedArray> arrays) =>
        WriteArchive(stream, arrays.Select(array => (array.Name, (Action<Stream>)(entry => Write(entry, array)))));

    public static void WriteArchive(Stream stream, IEnumerable<(string Name, Action<Stream> Write)> arrays)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        foreach (var (name, write) in arrays)
        {
            var entry = archive.CreateEntry(name + ".npy", CompressionLevel.NoCompression);
            entry.LastWriteTime = new DateTimeOffset(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);
            using var contents = entry.Open();
            write(contents);
        }
    }

    private static void WriteComplexRows(Stream stream, int rows, int columns, RowReader readRow)
    {
        new NpyHeader("<c16", FortranOrder: false, [rows, columns]).Write(stream);
        var buffered = new BufferedStream(stream, 1 << 16);
        double[] parts = new double[2 * columns];
        double[] numbers = new double[2 * columns];
        for (int row = 0; row < rows; row++)
        {
            readRow(2 * row, parts.AsSpan(0, columns));
            readRow(2 * row + 1, parts.AsSpan(columns));
            DenseMatrix.Transpose(parts, 2, columns, numbers, stride: 2);
            NamedArray.WriteRaw<double>(buffered, numbers);
        }

        buffered.Flush();
    }

    private static void Write(Stream stream, NamedArray array)
    {
        if (array.Strings is { } strings)
        {
            WriteStrings(stream, array.Name, strings);
            return;
        }

        string ofDoubles = array.IsComplex ? "<c16" : "<f8";
        new NpyHeader(array.Integers is null ? ofDoubles : "<i4", !array.IsRowMajor, array.Shape).Write(stream);
        if (array.WriteElements is { } write)
            write(stream);
        else if (array.Integers is { } integers)
            NamedArray.WriteRaw(stream, integers.Span);
        else
            NamedArray.WriteRaw(stream, array.Doubles!.Value.Span);
    }

    /// <summary>NumPy's strings are UTF-32, padded to one width with NUL.</summary>
    private static void WriteStrings(Stream stream, string name, IReadOnlyList<string> strings)
    {
        if (strings.Any(text => text.EndsWith('\0')))
        {
            throw Limits.Refusal(
                $"Variable '{name}'",
                $"NumPy cannot hold a string that ends in a NUL character; write a .mat file instead"
            );
        }
        int width = strings.Aggregate(4, (widest, text) => Math.Max(widest, Encoding.UTF32.GetByteCount(text)));
        new NpyHeader($"<U{width / 4}", FortranOrder: false, [strings.Count]).Write(stream);
        var buffered = new BufferedStream(stream, 1 << 16);
        byte[] padded = new byte[width];
        foreach (string text in strings)
        {
            padded.AsSpan(Encoding.UTF32.GetBytes(text, padded)).Clear();
            buffered.Write(padded);
        }

        buffered.Flush();
    }
}
