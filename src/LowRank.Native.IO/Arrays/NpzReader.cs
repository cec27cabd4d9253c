using System.IO.Compression;
using System.IO.Hashing;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

/// <summary>
/// Lists a zip archive of NumPy arrays. One written by scipy.sparse.save_npz is a single sparse matrix.
/// </summary>
internal static class NpzReader
{
    private const string Extension = ".npy";

    public static List<StoredArray> List(Stream stream, string sourceName)
    {
        // A reading archive holds nothing but the stream, which belongs to the caller.
        var entries = Unzip(sourceName, () => new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true).Entries);
        ArrayBundle.CheckVariableCount(entries.Count, sourceName);
        var arrays = new List<StoredArray>();
        foreach (var entry in entries.Where(entry => entry.FullName.EndsWith(Extension, StringComparison.Ordinal)))
        {
            string name = entry.FullName[..^Extension.Length];
            string place = StoredArray.PlaceOf(sourceName, name);
            if (entry.CompressedLength < 0 || entry.CompressedLength > stream.Length)
                throw ByteSource.CutOff(place);
            arrays.Add(NpyReader.Describe(name, () => Open(entry, place)));
        }

        return AsSparse(arrays, sourceName) is { } sparse ? [sparse] : arrays;
    }

    private static ByteSource Open(ZipArchiveEntry entry, string place)
    {
        var bytes = new BoundedStream(Unzip(place, entry.Open), maxBytes: null, place);
        return new(
            new CheckedStream(bytes, entry.Crc32, place),
            entry.CompressedLength,
            compressed: entry.Length != entry.CompressedLength,
            place
        );
    }

    private static T Unzip<T>(string place, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (Exception damage)
            when (damage
                    is InvalidDataException
                        or IOException
                        or ArgumentException
                        or NotSupportedException
                        or OverflowException
            )
        {
            throw Limits.Refusal(
                place,
                $"it is cut off, damaged or not a .npz archive ({damage.Message.TrimEnd('.')})",
                damage
            );
        }
    }

    private static StoredArray? AsSparse(List<StoredArray> arrays, string place)
    {
        StoredArray? Find(string name) => arrays.FindLast(array => array.Name == name);
        StoredArray Part(string name) =>
            Find(name) ?? throw Limits.Refusal(place, $"the sparse matrix lacks its '{name}' array");

        if (
            Find("format") is not { Kind: ArrayKind.Text, Count: 1 } marker
            || Find("shape") is null
            || Find("data") is not { } data
        )
        {
            return null;
        }
        string format = marker.ReadStrings()[0];
        if (format is not ("csr" or "csc" or "coo" or "bsr" or "dia"))
            return null;
        if (format is "bsr" or "dia")
        {
            throw Limits.Refusal(
                place,
                $"the sparse format '{format}' pads with zeros that cannot be told from known zeros; "
                    + $"save matrix.tocsr() instead"
            );
        }
        long[] shape = Array.ConvertAll(Part("shape").ReadIntegers(), length => (long)length);
        if (shape is not [>= 0, >= 0])
            throw Limits.Refusal(place, $"the sparse array's shape is not that of a matrix");

        return data.Parts is var (real, imaginary)
            ? StoredArray.OfParts(isImaginary => Of(isImaginary ? imaginary : real))
            : Of(data);

        StoredArray Of(StoredArray values) =>
            new("", place, ArrayKind.Sparse, shape)
            {
                LoadSparse = () =>
                    format != "coo"
                        ? SparseEntries.FromCompressed(
                            shape,
                            byRow: format == "csr",
                            Part("indptr").ReadIntegers(),
                            Part("indices").ReadIntegers(),
                            values.ReadDoubles(),
                            place
                        )
                        : new(
                            shape,
                            Part("row").ReadIntegers(),
                            Part("col").ReadIntegers(),
                            values.ReadDoubles(),
                            place
                        ),
            };
    }

    /// <summary>Verifies an entry's checksum at its end, which <see cref="ZipArchive"/> leaves undone.</summary>
    private sealed class CheckedStream(Stream inner, uint expected, string place) : ForwardStream
    {
        private readonly Crc32 checksum = new();

        public override int Read(Span<byte> buffer)
        {
            int count = inner.Read(buffer);
            checksum.Append(buffer[..count]);
            return count > 0 || buffer.IsEmpty || checksum.GetCurrentHashAsUInt32() == expected
                ? count
                : throw Limits.Refusal(place, $"the data is damaged: its checksum is wrong");
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
                inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
