using System.Text;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

/// <summary>Lists a version 4 MAT file: matrices one after another, each behind five integers and a name.</summary>
internal static class Mat4Reader
{
    private const int HeaderBytes = 20;
    private const int Text = 1;
    private const int Sparse = 2;

    private static readonly NumberType[] Precisions =
    [
        NumberType.Double,
        new(NumberKind.Float, 4),
        new(NumberKind.Signed, 4),
        new(NumberKind.Signed, 2),
        new(NumberKind.Unsigned, 2),
        new(NumberKind.Unsigned, 1),
    ];

    public static List<StoredArray> List(Stream stream, string sourceName)
    {
        var arrays = new List<StoredArray>();
        for (long offset = 0; offset < stream.Length; )
        {
            arrays.Add(Describe(stream, ref offset, sourceName));
            ArrayBundle.CheckVariableCount(arrays.Count, sourceName);
        }

        return arrays;
    }

    private static StoredArray Describe(Stream stream, ref long offset, string sourceName)
    {
        using var source = ByteSource.At(stream, offset, sourceName);
        byte[] header = source.ReadBytes(HeaderBytes);
        bool bigEndian = BitConverter.ToUInt32(header) >= 1000;
        new NumberType(NumberKind.Signed, 4, bigEndian).ToLittleEndian(header);
        int Field(int index) => BitConverter.ToInt32(header, 4 * index);

        // The decimal digits of the first field are the machine, a zero, the precision and the kind.
        int code = Field(0) - (bigEndian ? 1000 : 0);
        int precision = code / 10;
        int kind = code % 10;
        int rows = Field(1);
        int columns = Field(2);
        int imaginary = Field(3);
        int nameBytes = Field(4);
        bool isKnownCode = code >= 0 && precision < Precisions.Length && kind <= Sparse;
        bool hasShape = rows >= 0 && columns >= 0;
        if (!isKnownCode || !hasShape || imaginary is not (0 or 1) || nameBytes is < 1 or > 4096)
            throw Limits.Refusal(sourceName, $"it is not a MAT file, or is damaged at byte {offset}");

        string name = Encoding.Latin1.GetString(source.ReadBytes(nameBytes)).TrimEnd('\0');
        string place = StoredArray.PlaceOf(sourceName, name);
        var type = Precisions[precision] with { BigEndian = bigEndian };
        long start = offset + source.Consumed;
        var array = new StoredArray(name, place, ArrayKind.Dense, [rows, columns])
        {
            OpenDense = () => (ByteSource.At(stream, start, place), type),
        };
        offset = start + array.Count * type.Size * (1 + imaginary);
        if (offset > stream.Length)
            throw ByteSource.CutOff(place);

        if (imaginary == 1)
        {
            return StoredArray.OfParts(isImaginary =>
                array with
                {
                    OpenDense = () =>
                        (ByteSource.At(stream, start + (isImaginary ? array.Count * type.Size : 0), place), type),
                }
            );
        }
        return kind switch
        {
            Text => array with
            {
                Kind = ArrayKind.Text,
                LoadStrings = () => MatText.Rows(array.ReadIntegers(), array.Shape, place),
            },
            Sparse when columns == 4 => StoredArray.OfParts(isImaginary =>
                DescribeSparse(array, IntegerAt, isImaginary)
            ),
            Sparse => DescribeSparse(array, IntegerAt, isImaginary: false),
            _ => array,
        };

        int IntegerAt(long position) =>
            ByteSource.At(stream, start + position * type.Size, place).ReadIntegers(type, 1)[0];
    }

    /// <summary>A sparse matrix is a table of 1-based row, column and value, whose last line holds the shape.</summary>
    private static StoredArray DescribeSparse(StoredArray table, Func<long, int> integerAt, bool isImaginary)
    {
        int lines = (int)table.Shape[0];
        long[] shape = lines > 0 && table.Shape[1] is 3 or 4 ? [integerAt(lines - 1), integerAt(2L * lines - 1)] : [];
        if (shape is not [>= 0, >= 0])
            throw Limits.Refusal(table.Place, $"the sparse matrix is damaged: it has no shape");
        return table with { Kind = ArrayKind.Sparse, Shape = shape, LoadSparse = Load };

        SparseEntries Load()
        {
            double[] all = table.ReadDoubles();
            int[] Indices(int column) =>
                Array.ConvertAll(all[(column * lines)..((column + 1) * lines - 1)], index =>
                    ByteSource.ToInteger(index - 1, table.Place)
                );
            int first = (isImaginary ? 3 : 2) * lines;
            return new(shape, Indices(0), Indices(1), all[first..(first + lines - 1)], table.Place);
        }
    }
}
