using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

internal enum ArrayKind
{
    Dense,
    Sparse,
    Complex,
    Text,

    /// <summary>A MATLAB cell array, which is read only as a list of strings.</summary>
    Cell,
    Other,
}

/// <summary>A variable of an array file. Listing it reads only its header; the data is read on request.</summary>
internal sealed record StoredArray(string Name, string Place, ArrayKind Kind, long[] Shape)
{
    public bool IsRowMajor { get; init; }

    /// <summary>What a variable of kind <see cref="ArrayKind.Other"/> is, such as "a struct".</summary>
    public string? OtherKind { get; init; }

    public Func<(ByteSource Source, NumberType Type)>? OpenDense { private get; init; }

    public Func<SparseEntries>? LoadSparse { private get; init; }

    /// <summary>For a single struct, lists its fields, named as Struct.Field.</summary>
    public Func<List<StoredArray>>? ListFields { get; init; }

    public Func<string[]>? LoadStrings { private get; init; }

    /// <summary>For a complex array, its real part and its imaginary part, each as an array of its own.</summary>
    public (StoredArray Real, StoredArray Imaginary)? Parts { get; private init; }

    /// <summary>A complex array, from a description of each part. The argument is true for the imaginary one.</summary>
    public static StoredArray OfParts(Func<bool, StoredArray> part) =>
        part(false) with
        {
            Kind = ArrayKind.Complex,
            Parts = (part(false), part(true)),
        };

    /// <summary>One part, also of a real array.</summary>
    public StoredArray Part(bool isImaginary) =>
        !isImaginary
            ? Parts?.Real ?? this
            : Parts?.Imaginary
                ?? this with
                {
                    Kind = ArrayKind.Sparse,
                    LoadSparse = () => new([MatrixShape().Rows, MatrixShape().Columns], [], [], [], Place),
                };

    /// <summary>
    /// Every element in its stored order, with the two parts of each together. A real one gets a zero.
    /// </summary>
    public double[] ReadComplex()
    {
        double[] real = (Parts?.Real ?? this).ReadDoubles();
        double[]? imaginary = Parts?.Imaginary.ReadDoubles();
        if (2L * real.Length > Array.MaxLength)
        {
            throw Limits.Refusal(
                Place,
                $"it has {real.Length:N0} complex numbers; the limit is {Array.MaxLength / 2:N0}"
            );
        }

        double[] both = new double[2 * real.Length];
        for (int k = 0; k < real.Length; k++)
            (both[2 * k], both[2 * k + 1]) = (real[k], imaginary?[k] ?? 0);
        return both;
    }

    /// <summary>The number of elements, which saturates rather than overflows.</summary>
    public long Count => CountOf(Shape);

    public string ShapeText => Shape.Length == 0 ? "1 x 1" : string.Join(" x ", Shape);

    public string Description =>
        Kind switch
        {
            ArrayKind.Dense => $"a {ShapeText} array",
            ArrayKind.Sparse => $"a sparse {ShapeText} matrix",
            ArrayKind.Complex => "complex",
            ArrayKind.Text => "text",
            ArrayKind.Cell => "a cell array",
            _ => OtherKind ?? "of an unknown kind",
        };

    public static string PlaceOf(string sourceName, string variable) =>
        $"{sourceName}, variable '{Printable(variable)}'";

    /// <summary>Text from a file, made fit for a message.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Take(80).Select(letter => char.IsControl(letter) ? '?' : letter));

    public static long CountOf(long[] shape) =>
        (long)Math.Min(shape.Aggregate(1.0, (product, length) => Math.Min(product * length, 1e30)), 1e17);

    /// <summary>The shape of a real matrix; a one-dimensional array is a column.</summary>
    public (int Rows, int Columns) MatrixShape()
    {
        if (Kind == ArrayKind.Complex)
            throw Limits.Refusal(Place, $"it is complex, where real numbers are needed");
        if (Kind is not (ArrayKind.Dense or ArrayKind.Sparse))
            throw Limits.Refusal(Place, $"it is {Description}, no matrix of numbers");
        if (Shape.Skip(2).Any(length => length != 1))
            throw Limits.Refusal(Place, $"it has more than two dimensions ({ShapeText})");
        if (Shape.Any(length => length > Limits.MaxCells) || (Kind == ArrayKind.Dense && Count > Limits.MaxCells))
            throw Limits.Refusal(Place, $"it claims {ShapeText} cells; the limit is {Limits.MaxCells:N0}");
        return (Shape.Length > 0 ? (int)Shape[0] : 1, Shape.Length > 1 ? (int)Shape[1] : 1);
    }

    /// <summary>Reads the numbers of a dense array in their stored order, then verifies any checksum.</summary>
    public T ReadDense<T>(Func<ByteSource, NumberType, T> read)
    {
        var (source, type) = OpenDense!();
        using (source)
        {
            source.Expect(Count * type.Size);
            var result = read(source, type);
            source.Finish();
            return result;
        }
    }

    /// <summary>Every element in its stored order; what a sparse matrix does not list is zero.</summary>
    public double[] ReadDoubles()
    {
        MatrixShape();
        if (Kind == ArrayKind.Dense)
            return ReadDense((source, type) => source.ReadDoubles(type, Count));
        return Count <= Limits.MaxDensifiedCells
            ? ReadSparse().ToColumnMajor()
            : throw Limits.Refusal(
                Place,
                $"as a dense matrix its {ShapeText} cells would pass the limit of {Limits.MaxDensifiedCells:N0}"
            );
    }

    public int[] ReadIntegers()
    {
        MatrixShape();
        return Kind == ArrayKind.Dense
            ? ReadDense((source, type) => source.ReadIntegers(type, Count))
            : Array.ConvertAll(ReadDoubles(), value => ByteSource.ToInteger(value, Place));
    }

    public SparseEntries ReadSparse() => LoadSparse!();

    public string[] ReadStrings() =>
        Kind switch
        {
            ArrayKind.Text or ArrayKind.Cell => LoadStrings!(),
            ArrayKind.Dense when Count == 0 => [],
            _ => throw Limits.Refusal(Place, $"it is {Description}, not a list of strings"),
        };

    public static void CheckStringCount(long count, string place)
    {
        if (count > Limits.MaxStrings)
            throw Limits.Refusal(place, $"it claims {count:N0} strings; the limit is {Limits.MaxStrings:N0}");
    }
}
