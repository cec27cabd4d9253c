using System.Diagnostics.CodeAnalysis;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

/// <summary>
/// The named arrays of a file. Each is read when asked for, from a stream that must stay open until then.
/// Readers accept any numeric type and either orientation of a vector,
/// since other programs change both when they save again.
/// </summary>
internal sealed class ArrayBundle : IDisposable
{
    private readonly List<StoredArray> arrays;
    private readonly string sourceName;
    private readonly IDisposable? owner;

    private ArrayBundle(List<StoredArray> arrays, string sourceName, IDisposable? owner = null)
    {
        this.arrays = arrays;
        this.sourceName = sourceName;
        this.owner = owner;
    }

    public IReadOnlyList<StoredArray> Arrays => arrays;

    // PureHDF works by reflection. Trimming makes this false, and so drops it without warnings.
    [FeatureGuard(typeof(RequiresUnreferencedCodeAttribute))]
    [SuppressMessage("Trimming", "IL4000", Justification = "The trimmer itself replaces the value.")]
    private static bool ReadsHdf5 => true;

    /// <summary>Lists the arrays. The stream is not closed; one that cannot seek is first read into memory.</summary>
    public static ArrayBundle Open(Stream stream, ArrayFormat format, string sourceName)
    {
        if (!stream.CanSeek || stream.Position != 0)
        {
            var copy = new MemoryStream();
            stream.CopyTo(copy);
            stream = copy;
            copy.Position = 0;
        }

        if (stream.Length == 0)
            throw Limits.Refusal(sourceName, $"the file is empty");
        return format switch
        {
            ArrayFormat.Npy => new([NpyReader.Describe("", () => ByteSource.At(stream, 0, sourceName))], sourceName),
            ArrayFormat.Npz => new(NpzReader.List(stream, sourceName), sourceName),
            _ => OpenMat(stream, sourceName),
        };
    }

    /// <summary>
    /// Writes .npz without pickles, or MAT version 5, uncompressed. The same arrays always give the same bytes.
    /// </summary>
    public static void Write(Stream stream, ArrayFormat format, IEnumerable<NamedArray> arrays)
    {
        if (format == ArrayFormat.Npy)
            throw new ArgumentException("A .npy file holds only one array.", nameof(format));
        if (format == ArrayFormat.Npz)
            NumpyWriter.WriteArchive(stream, arrays);
        else
            Mat5Writer.Write(stream, arrays);
    }

    /// <summary>The format that a path's extension names, if it names one.</summary>
    public static ArrayFormat? FormatOf(string path) =>
        Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".NPY" => ArrayFormat.Npy,
            ".NPZ" => ArrayFormat.Npz,
            ".MAT" => ArrayFormat.Mat,
            _ => null,
        };

    public static void CheckVariableCount(long count, string sourceName)
    {
        if (count > Limits.MaxVariables)
            throw Limits.Refusal(sourceName, $"it holds more than the limit of {Limits.MaxVariables:N0} variables");
    }

    public static string Summary(IReadOnlyList<StoredArray> arrays)
    {
        const int MostListed = 20;
        if (arrays.Count == 0)
            return "nothing";
        var listed = arrays
            .Take(MostListed)
            .Select(array => $"'{StoredArray.Printable(array.Name)}' ({array.Description})");
        return string.Join(", ", listed) + (arrays.Count > MostListed ? " and more" : "");
    }

    /// <summary>The same arrays, with one part in the place of each that is named.</summary>
    public ArrayBundle WithPartOf(string[] names, bool isImaginary) =>
        new(arrays.ConvertAll(array => names.Contains(array.Name) ? array.Part(isImaginary) : array), sourceName);

    public bool Contains(string name) => arrays.Exists(array => array.Name == name);

    /// <summary>The last array of that name, as in NumPy and MATLAB.</summary>
    public StoredArray Get(string name) =>
        arrays.FindLast(array => array.Name == name)
        ?? WithFields(name).FindLast(array => array.Name == name)
        ?? throw Limits.Refusal(sourceName, $"there is no variable '{name}'; the file holds {Summary(WithFields())}");

    /// <summary>
    /// The arrays, with the fields of structs in their place: of all, or of those on the way to a name.
    /// </summary>
    public List<StoredArray> WithFields(string? toward = null)
    {
        const int DeepestNesting = 8;
        var all = arrays;
        for (int depth = 0; depth < DeepestNesting; depth++)
        {
            all =
            [
                .. all.SelectMany(array =>
                    array.ListFields is { } list
                    && (toward?.StartsWith($"{array.Name}.", StringComparison.Ordinal) ?? true)
                        ? list()
                        : [array]
                ),
            ];
            CheckVariableCount(all.Count, sourceName);
        }
        return all;
    }

    public double ReadScalar(string name) =>
        GetVector(name) is { Count: 1 } array
            ? array.ReadDoubles()[0]
            : throw Limits.Refusal(Get(name).Place, $"it is {Get(name).Description}, not a single number");

    public double[] ReadVector(string name) => GetVector(name).ReadDoubles();

    /// <summary>With the two parts of each element together.</summary>
    public double[] ReadComplexVector(string name) => GetVector(name, mayBeComplex: true).ReadComplex();

    public int[] ReadIntegers(string name) => GetVector(name).ReadIntegers();

    /// <summary>Reads a matrix in the order in which it was stored.</summary>
    public DenseMatrix ReadMatrix(string name)
    {
        var array = Get(name);
        var (rows, columns) = array.MatrixShape();
        return new(rows, columns, array.ReadDoubles(), array.IsRowMajor);
    }

    public string[] ReadStrings(string name) => Get(name).ReadStrings();

    public void Dispose() => owner?.Dispose();

    private static ArrayBundle OpenMat(Stream stream, string sourceName)
    {
        Span<byte> header = stackalloc byte[Mat5Reader.HeaderBytes];
        header = header[..stream.ReadAtLeast(header, header.Length, throwOnEndOfStream: false)];
        bool isOctave = header.StartsWith("# Created by Octave"u8) || header.StartsWith("Octave-1-"u8);
        bool isPlainHdf5 = header is [0x89, ..] && header[1..].StartsWith("HDF"u8);
        if (isOctave || isPlainHdf5)
        {
            throw Limits.Refusal(
                sourceName,
                $"it is plain HDF5 or one of Octave's own formats, not a MAT file; in Octave, use save -v7"
            );
        }
        if (header.Length >= 4 && header[..4].Contains((byte)0))
            return new(Mat4Reader.List(stream, sourceName), sourceName);

        // The banner is free text; only the version word and the byte-order mark count.
        switch (header.Length == Mat5Reader.HeaderBytes ? header[^4..] : [])
        {
            case [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I']:
                return new(Mat5Reader.List(stream, bigEndian: header[^1] == 'I', sourceName), sourceName);
            case [0, 2, (byte)'I', (byte)'M']:
                if (!ReadsHdf5)
                {
                    throw Limits.Refusal(
                        sourceName,
                        $"MAT version 7.3 is unsupported in a trimmed or NativeAOT program; save the file with -v7"
                    );
                }
                var (arrays, file) = Mat73Reader.List(stream, sourceName);
                return new(arrays, sourceName, file);
            default:
                throw Limits.Refusal(sourceName, $"it is not a MAT file, or is cut off inside its header");
        }
    }

    private StoredArray GetVector(string name, bool mayBeComplex = false) =>
        (mayBeComplex && Get(name).Parts is var (real, _) ? real : Get(name)).MatrixShape() is (<= 1, _) or (_, <= 1)
            ? Get(name)
            : throw Limits.Refusal(Get(name).Place, $"it is {Get(name).Description}, not a vector");
}
