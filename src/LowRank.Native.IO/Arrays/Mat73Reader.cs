using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.InteropServices;
using LowRank.Native.IO.Safety;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace LowRank.Native.IO.Arrays;

/// <summary>
/// Lists a version 7.3 MAT file, which is HDF5 with its dimensions reversed.
/// PureHDF is loaded only when this class is used.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The guard owns nothing: the stream is the caller's.")]
internal sealed class Mat73Reader
{
    public const int HeaderBytes = 512;
    private const long SlabBytes = 1 << 20;
    private readonly Hdf5Guard guard;
    private readonly NativeFile file;
    private readonly string sourceName;
    private Dictionary<ulong, IH5Object>? cellsByAddress;

    private Mat73Reader(Stream stream, string sourceName)
    {
        stream.Position = 0;
        guard = new(stream);
        this.sourceName = sourceName;
        file = Guarded(sourceName, () => H5File.Open(guard, leaveOpen: true));
    }

    /// <summary>The result keeps PureHDF's caches for the file, until it is disposed of.</summary>
    public static (List<StoredArray>, IDisposable) List(Stream stream, string sourceName)
    {
        var reader = new Mat73Reader(stream, sourceName);
        try
        {
            return (reader.Guarded(sourceName, reader.ListRoot), reader.file);
        }
        catch
        {
            reader.file.Dispose();
            throw;
        }
    }

    private List<StoredArray> ListRoot()
    {
        var arrays = new List<StoredArray>();
        foreach (var child in file.Children().Where(child => !child.Name.StartsWith('#')))
        {
            arrays.Add(Describe(child, StoredArray.PlaceOf(sourceName, child.Name)));
            ArrayBundle.CheckVariableCount(arrays.Count, sourceName);
        }

        return arrays;
    }

    private List<StoredArray> FieldsOf(IH5Group group, string structName, string place) =>
        [
            .. group
                .Children()
                .Take(Limits.MaxVariables)
                .Select(child =>
                    Describe(child, $"{place}, field {Remarks.Quote(child.Name)}", $"{structName}.") with
                    {
                        Name = $"{structName}.{child.Name}",
                    }
                ),
        ];

    private StoredArray Describe(IH5Object node, string place, string prefix = "")
    {
        string name = prefix + node.Name;
        if (node is IH5UnresolvedLink)
            throw new FormatException("a link leads nowhere");
        var attributes = node.Attributes().ToList();
        IH5Attribute? Attribute(string wanted) => attributes.Find(attribute => attribute.Name == wanted);
        string matlabClass = Attribute("MATLAB_class") is { Type.Class: H5DataTypeClass.String } text
            ? text.Read<string>()
            : "double";
        var other = new StoredArray(node.Name, place, ArrayKind.Other, [1, 1])
        {
            OtherKind = $"a MATLAB {StoredArray.Printable(matlabClass)}",
        };
        if (node is IH5Group group)
        {
            return Attribute("MATLAB_sparse") is { } rows
                ? DescribeSparse(group, rows, other)
                : other with
                {
                    OtherKind = "a struct",
                    ListFields = () => Guarded(place, () => FieldsOf(group, name, place)),
                };
        }
        if (node is not NativeDataset dataset || Attribute("MATLAB_object_decode") is not null)
            return other;

        var array = DescribeNumbers(dataset, place);
        if (Attribute("MATLAB_empty") is not null)
        {
            // The data of an empty array is its shape.
            long[] shape = array.Count is >= 2 and <= Limits.MaxNesting
                ? Array.ConvertAll(array.ReadIntegers(), length => (long)length)
                : [];
            if (!shape.Contains(0) || shape.Min() < 0)
                throw new FormatException("an empty array has cells");
            array = array with
            {
                Shape = shape,
                OpenDense = () => (ByteSource.At(Stream.Null, 0, place), NumberType.Double),
            };
        }

        return matlabClass switch
        {
            "char" => array with
            {
                Kind = ArrayKind.Text,
                LoadStrings = () => MatText.Rows(array.ReadIntegers(), array.Shape, place),
            },
            "cell" => array with
            {
                Kind = ArrayKind.Cell,
                LoadStrings = () => array.Count == 0 ? [] : Guarded(place, () => ReadCells(dataset, array)),
            },
            "double"
            or "single"
            or "logical"
            or "int8"
            or "int16"
            or "int32"
            or "int64"
            or "uint8"
            or "uint16"
            or "uint32"
            or "uint64"
            or "canonical empty" => array,
            _ => other,
        };
    }

    private StoredArray DescribeNumbers(NativeDataset dataset, string place)
    {
        long[] shape = [.. Enumerable.Reverse(dataset.Space.Dimensions).Select(length => checked((long)length))];
        var array = new StoredArray(dataset.Name, place, ArrayKind.Other, shape.Length > 0 ? shape : [1, 1]);
        var own = dataset.Type;
        bool isComplex =
            own.Class == H5DataTypeClass.Compound
            && own.Compound.Members is [{ Name: "real", Offset: 0 }, { Name: "imag" }];
        var number = isComplex ? own.Compound.Members[0].Type : own;
        NumberType? stored = number.Class switch
        {
            H5DataTypeClass.FloatingPoint => new(NumberKind.Float, number.Size),
            H5DataTypeClass.FixedPoint => new(
                number.FixedPoint.IsSigned ? NumberKind.Signed : NumberKind.Unsigned,
                number.Size
            ),
            _ => null,
        };
        if (stored is not { IsSupported: true, Size: <= 8 } type || (isComplex && own.Size != 2 * type.Size))
            return array;
        return isComplex ? StoredArray.OfParts(isImaginary => Of(type.InPairs(isImaginary))) : Of(type);

        StoredArray Of(NumberType element) =>
            array with
            {
                Kind = ArrayKind.Dense,
                OpenDense = () =>
                    (
                        new(
                            new SlabStream(Slabs(dataset, place).GetEnumerator()),
                            guard.Length,
                            compressed: true,
                            place
                        ),
                        element
                    ),
            };
    }

    private StoredArray DescribeSparse(IH5Group group, IH5Attribute rows, StoredArray array)
    {
        var parts = group
            .Children()
            .Take(8)
            .OfType<NativeDataset>()
            .ToDictionary(part => part.Name, part => DescribeNumbers(part, array.Place));
        long[] shape = [rows.Type.Size == 8 ? rows.Read<long>() : rows.Read<int>(), parts["jc"].Count - 1];
        if (shape is not [>= 0, >= 0])
            throw new FormatException("a sparse matrix has a negative size");

        // A matrix with nothing listed has only its column pointers.
        var indices = parts.GetValueOrDefault("ir");
        var values = parts.GetValueOrDefault("data");
        return values?.Parts is var (real, imaginary)
            ? StoredArray.OfParts(isImaginary => Of(isImaginary ? imaginary : real))
            : Of(values);

        StoredArray Of(StoredArray? part) =>
            array with
            {
                Kind = ArrayKind.Sparse,
                Shape = shape,
                LoadSparse = () =>
                    SparseEntries.FromCompressed(
                        shape,
                        byRow: false,
                        parts["jc"].ReadIntegers(),
                        indices?.ReadIntegers() ?? [],
                        part?.ReadDoubles() ?? [],
                        array.Place
                    ),
            };
    }

    private string[] ReadCells(NativeDataset dataset, StoredArray array)
    {
        StoredArray.CheckStringCount(array.Count, array.Place);
        if (dataset.Type is not { Class: H5DataTypeClass.Reference, Size: 8 } || array.Count > guard.Length)
            throw new FormatException("a cell array does not refer to its cells");
        cellsByAddress ??= file.Children()
            .OfType<IH5Group>()
            .First(group => group.Name == "#refs#")
            .Children()
            .ToDictionary(AddressOf);
        Prepare(dataset);
        long letters = 0;
        ulong[] addresses = MemoryMarshal
            .Cast<NativeObjectReference1, ulong>(dataset.Read<NativeObjectReference1[]>().AsSpan())
            .ToArray();
        long limit = Limits.MaxInflatedBytes(guard.Length);
        string[] strings = new string[addresses.Length];
        for (int index = 0; index < strings.Length; index++)
        {
            var cell = Describe(cellsByAddress[addresses[index]], array.Place);
            letters += cell.Count;
            if (letters > limit / sizeof(char))
                throw BoundedStream.Swollen(array.Place, limit);
            strings[index] = cell switch
            {
                { Count: 0 } => "",
                { Kind: ArrayKind.Text, Shape: [1, ..] } => cell.ReadStrings()[0],
                _ => throw MatText.NotAString(array.Place, index),
            };
        }
        return strings;
    }

    /// <summary>
    /// PureHDF keeps an object's address to itself,
    /// and its own way to follow a reference searches the whole file each time.
    /// </summary>
    private static ulong AddressOf(IH5Object node)
    {
        const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
        object reference = typeof(NativeObject).GetProperty("Reference", Any)!.GetValue(node)!;
        return (ulong)reference.GetType().GetProperty("Value", Any)!.GetValue(reference)!;
    }

    /// <summary>Checks how a dataset is stored, and returns the shape of its chunks, or ones if it has none.</summary>
    private ulong[] Prepare(NativeDataset dataset)
    {
        guard.Rank = dataset.Space.Dimensions.Length;
        if (dataset.Layout.Class is H5DataLayoutClass.Compact or H5DataLayoutClass.Contiguous)
            return [.. Enumerable.Repeat(1UL, guard.Rank)];
        if (dataset.Layout.Class != H5DataLayoutClass.Chunked)
            throw new FormatException("its data lies in other files");
        ulong[] chunk = dataset.Layout.Chunks;
        double bytes = chunk.Aggregate((double)dataset.Type.Size, (product, length) => product * length);
        double limit = Math.Min(Limits.MaxInflatedBytes(guard.Length), 1100.0 * guard.Length);
        bool isPossible = chunk.Length == guard.Rank && bytes > 0 && bytes <= limit;
        return isPossible ? chunk : throw new FormatException("its chunks have an impossible size");
    }

    /// <summary>
    /// The data in its stored order, a few rows of chunks at a time, so that each chunk is inflated once.
    /// </summary>
    private IEnumerable<Memory<byte>> Slabs(NativeDataset dataset, string place)
    {
        ulong[] shape = dataset.Space.Dimensions;
        ulong[] chunk = Guarded(place, () => Prepare(dataset));
        byte[] buffer = [];
        int axis = Array.FindIndex(shape, length => length > 1);
        if (axis < 0)
        {
            yield return Guarded(place, () => ReadSlab(dataset, null, 1, ref buffer));
            yield break;
        }

        long lineCells = (long)shape.Skip(axis + 1).Aggregate(1UL, (product, length) => product * length);
        long lineBytes = lineCells * dataset.Type.Size;
        long limit = Math.Min(Limits.MaxInflatedBytes(guard.Length), Array.MaxLength);
        if (lineBytes > limit)
            throw BoundedStream.Swollen(place, limit);
        if (lineBytes == 0)
            yield break;
        ulong chunksPerSlab = Math.Max(1, (ulong)(SlabBytes / lineBytes) / chunk[axis]);
        ulong step = Math.Min(chunk[axis] * chunksPerSlab, (ulong)(limit / lineBytes));
        for (ulong first = 0; first < shape[axis]; first += step)
        {
            ulong[] starts = new ulong[shape.Length];
            ulong[] block = [.. shape];
            starts[axis] = first;
            block[axis] = Math.Min(step, shape[axis] - first);
            long cells = (long)block[axis] * lineCells;
            yield return Guarded(place, () =>
                ReadSlab(dataset, new HyperslabSelection(shape.Length, starts, block), cells, ref buffer)
            );
        }
    }

    private Memory<byte> ReadSlab(NativeDataset dataset, Selection? selection, long cells, ref byte[] buffer)
    {
        long bytes = cells * dataset.Type.Size;
        long before = guard.BytesRead;
        bool contiguous = dataset.Layout.Class == H5DataLayoutClass.Contiguous;
        if (bytes > guard.Length * (dataset.Layout.Class == H5DataLayoutClass.Chunked ? 1100 : 1))
            throw new FormatException("it claims more data than the file could hold");
        if (buffer.Length < bytes)
            buffer = new byte[bytes];
        var slab = buffer.AsMemory(0, (int)bytes);
        void ReadAs<T>()
            where T : unmanaged =>
            dataset.Read(MemoryMarshal.Cast<byte, T>(slab.Span), selection, memoryDims: [(ulong)cells]);
        Action read = dataset.Type.Size switch
        {
            1 => ReadAs<byte>,
            2 => ReadAs<ushort>,
            4 => ReadAs<uint>,
            8 => ReadAs<ulong>,
            _ => ReadAs<UInt128>,
        };
        read();
        return !contiguous || guard.BytesRead - before >= bytes
            ? slab
            : throw new FormatException("its data is not in the file");
    }

    /// <summary>PureHDF reports damage with exceptions of every type.</summary>
    private T Guarded<T>(string place, Func<T> step)
    {
        if (!Hdf5Inflater.IsActive)
            guard.Renew();
        try
        {
            return Hdf5Inflater.During(step);
        }
        catch (Exception damage) when (damage is not InvalidDataException)
        {
            string cause = StoredArray.Printable(damage.GetBaseException().Message.TrimEnd('.'));
            throw Limits.Refusal(
                place,
                $"the version 7.3 MAT file is damaged, cut off or unsupported ({cause})",
                damage
            );
        }
    }

    private sealed class SlabStream(IEnumerator<Memory<byte>> slabs) : ForwardStream
    {
        private Memory<byte> rest;

        public override int Read(Span<byte> buffer)
        {
            if (rest.IsEmpty && slabs.MoveNext())
                rest = slabs.Current;
            int count = Math.Min(buffer.Length, rest.Length);
            rest.Span[..count].CopyTo(buffer);
            rest = rest[count..];
            return count;
        }
    }
}
