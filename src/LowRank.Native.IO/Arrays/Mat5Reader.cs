using System.IO.Compression;
using System.Text;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

/// <summary>
/// Lists a version 5 MAT file, which is what MATLAB's -v6 and -v7 write.
/// Variables that are not asked for are never inflated.
/// </summary>
internal static class Mat5Reader
{
    public const int HeaderBytes = 128;
    private const int TagBytes = 8;

    public static List<StoredArray> List(Stream stream, bool bigEndian, string sourceName)
    {
        var arrays = new List<StoredArray>();
        long offset = HeaderBytes;
        for (long seen = 1; offset < stream.Length; seen++)
        {
            ArrayBundle.CheckVariableCount(seen, sourceName);
            long start = offset;
            string here = $"{sourceName}, byte {start}";
            using var outer = new Mat5Elements(ByteSource.At(stream, start, here), bigEndian);
            var (type, bytes) = outer.ReadTag();
            if (type is not (Mat5Type.Matrix or Mat5Type.Compressed))
                throw outer.Damaged("a variable was expected");
            offset += TagBytes + bytes;
            if (offset > stream.Length)
                throw ByteSource.CutOff(here);

            Mat5Elements Open(string place)
            {
                bool compressed = type == Mat5Type.Compressed;
                stream.Position = compressed ? start + TagBytes : start;
                var data = stream;
                if (compressed)
                {
                    var inflater = new ZLibStream(stream, CompressionMode.Decompress, leaveOpen: true);
                    data = new BoundedStream(inflater, maxBytes: null, place);
                }
                return new(new(data, TagBytes + bytes, compressed, place), bigEndian);
            }

            // The nameless variable holds the insides of MATLAB's objects.
            using var elements = Open(here);
            if (elements.ReadHeader(out _) is { Name.Length: > 0 } header)
                arrays.Add(Describe(header, StoredArray.PlaceOf(sourceName, header.Name), Open));
        }

        return arrays;
    }

    private static StoredArray Describe(Mat5Header header, string place, Func<string, Mat5Elements> open) =>
        header is { IsComplex: true, Class: >= Mat5Class.Sparse and <= Mat5Class.UInt64 }
            ? StoredArray.OfParts(isImaginary => DescribePart(header, place, open, isImaginary))
            : DescribePart(header, place, open, isImaginary: false);

    private static StoredArray DescribePart(
        Mat5Header header,
        string place,
        Func<string, Mat5Elements> open,
        bool isImaginary
    )
    {
        var array = new StoredArray(header.Name, place, ArrayKind.Other, header.Shape);
        return header.Class switch
        {
            >= Mat5Class.Double and <= Mat5Class.UInt64 => array with
            {
                Kind = ArrayKind.Dense,
                OpenDense = () => OpenDense(open(place), isImaginary),
            },
            Mat5Class.Sparse => array with
            {
                Kind = ArrayKind.Sparse,
                LoadSparse = () => ReadWhole(elements => ReadSparse(elements, header, isImaginary)),
            },
            Mat5Class.Char => array with
            {
                Kind = ArrayKind.Text,
                LoadStrings = () => ReadWhole(elements => elements.ReadText(header.Shape)),
            },
            Mat5Class.Cell => array with
            {
                Kind = ArrayKind.Cell,
                LoadStrings = () => ReadWhole(elements => ReadCells(elements, array.Count)),
            },
            Mat5Class.Struct => array with
            {
                OtherKind = "a struct",
                ListFields = array.Count == 1 ? () => Fields(header.Name, place, open) : null,
            },
            _ => array with { OtherKind = "a MATLAB object (such as a table or a string array)" },
        };

        T ReadWhole<T>(Func<Mat5Elements, T> read)
        {
            using var elements = open(place);
            elements.ReadHeader(out _);
            var result = read(elements);
            elements.Source.Finish();
            return result;
        }
    }

    private static List<StoredArray> Fields(string structName, string place, Func<string, Mat5Elements> open)
    {
        const int MostFields = 1000;
        using var elements = open(place);
        elements.ReadHeader(out _);
        int length = elements.ReadIntegers() is [> 0 and <= 4096 and var stated]
            ? stated
            : throw elements.Damaged("a struct has no length of its names");
        long bytes = elements.ReadTag().Bytes;
        if (bytes > MostFields * length)
            throw Limits.Refusal(place, $"the struct has over {MostFields:N0} fields; save the matrix by itself");
        List<StoredArray> fields = [];
        foreach (byte[] name in elements.Source.ReadBytes(bytes).Chunk(length))
        {
            long start = elements.NextTag;
            var header = elements.ReadHeader(out long end) with
            {
                Name = $"{structName}.{Encoding.UTF8.GetString(name).Split('\0')[0]}",
            };
            elements.MoveTo(end);
            fields.Add(
                Describe(header, $"{place}, field {Remarks.Quote(header.Name)}", own => OpenAt(open(own), start))
            );
        }
        return fields;

        static Mat5Elements OpenAt(Mat5Elements fresh, long start)
        {
            fresh.MoveTo(start);
            fresh.Source.IsPart = true;
            return fresh;
        }
    }

    private static (ByteSource, NumberType) OpenDense(Mat5Elements elements, bool isImaginary)
    {
        var header = elements.ReadHeader(out long end);
        var (type, count) = MoveToPart(elements, header, isImaginary);
        if (header.IsLogical && end - elements.Source.Consumed - count * type.Size >= 2 * TagBytes)
        {
            throw elements.Damaged(
                "a sparse logical matrix is marked as dense, as Octave does; save double(matrix) instead"
            );
        }
        if (count != StoredArray.CountOf(header.Shape))
            throw elements.Damaged($"it claims {string.Join(" x ", header.Shape)} cells but holds {count}");
        return (elements.Source, type);
    }

    // The imaginary parts follow all the real ones.
    private static (NumberType, long) MoveToPart(Mat5Elements elements, Mat5Header header, bool isImaginary)
    {
        var real = elements.ReadNumbersTag();
        elements.Source.IsPart |= header.IsComplex && !isImaginary;
        return isImaginary ? elements.ReadNumbersTag() : real;
    }

    private static SparseEntries ReadSparse(Mat5Elements elements, Mat5Header header, bool isImaginary)
    {
        int[] rows = elements.ReadIntegers();
        int[] starts = elements.ReadIntegers();
        var (type, count) = MoveToPart(elements, header, isImaginary);

        // MATLAB tags the bytes of a logical sparse matrix as doubles.
        if (header.IsLogical && starts.Length > 0 && count < starts[^1])
        {
            type = new(NumberKind.Unsigned, 1);
            count = elements.LastBytes;
        }
        return SparseEntries.FromCompressed(
            header.Shape,
            byRow: false,
            starts,
            rows,
            elements.Source.ReadDoubles(type, count),
            elements.Source.Place
        );
    }

    private static string[] ReadCells(Mat5Elements elements, long count)
    {
        StoredArray.CheckStringCount(count, elements.Source.Place);
        var strings = new List<string>();
        while (strings.Count < count)
        {
            var cell = elements.ReadHeader(out long end);
            bool isText = cell.Class == Mat5Class.Char && cell.Shape[0] <= 1;
            bool isEmpty = cell.Class == Mat5Class.Double && cell.Shape is [0, 0];
            if (!isText && !isEmpty)
                throw MatText.NotAString(elements.Source.Place, strings.Count);
            strings.Add(end - elements.Source.Consumed >= TagBytes ? elements.ReadText(cell.Shape)[0] : "");
            elements.Source.CheckMemory(elements.Source.Consumed);
        }

        return [.. strings];
    }
}
