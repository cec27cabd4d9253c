using LowRank.Native.IO.Safety;
using LowRank.Native.Operators;

namespace LowRank.Native.IO.Arrays;

/// <summary>
/// A matrix read from an array file. <paramref name="Variable"/> is null where the format gives it no name.
/// </summary>
internal sealed record ArrayMatrix(KnownCells Cells, bool IsSparse, string? Variable)
{
    /// <summary>Whether the cells are <see cref="Matrices.Stacked"/>.</summary>
    public bool IsComplex { get; init; }
}

/// <summary>Reads and writes one matrix with gaps as .npy, .npz or .mat. Streams are left open.</summary>
internal static class ArrayFile
{
    /// <summary>The name under which a matrix is written.</summary>
    public const string DefaultVariable = "X";

    private const int BandRows = 16;

    /// <summary>
    /// Reads the named variable, or else the only numeric array that is more than a single number.
    /// NaN and unlisted cells are gaps.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, too large or ambiguous, or the variable is no finite real matrix.
    /// </exception>
    public static ArrayMatrix ReadMatrix(
        Stream stream,
        ArrayFormat format,
        string sourceName,
        string? variable,
        bool takesComplex = false
    )
    {
        using var bundle = ArrayBundle.Open(stream, format, sourceName);
        var array = bundle.Arrays switch
        {
            [{ Name: "" } only] => only,
            _ when variable is null => Choose(bundle, sourceName),
            _ => bundle.Get(variable),
        };
        if (!takesComplex || array.Parts is not var (real, imaginary))
            return Read(array);
        var first = Read(real);
        Limits.CheckShape(2L * first.Cells.Rows, first.Cells.Columns, array.Place);
        return first with { Cells = ComplexCells.Of(first.Cells, Read(imaginary).Cells).Stacked, IsComplex = true };
    }

    private static ArrayMatrix Read(StoredArray array)
    {
        var (rows, columns) = array.MatrixShape();
        Limits.CheckShape(rows, columns, array.Place);
        if (rows == 0 || columns == 0)
            throw Limits.Refusal(array.Place, $"the matrix is empty ({rows} x {columns})");

        bool sparse = array.Kind == ArrayKind.Sparse;
        var cells = sparse
            ? array.ReadSparse().ToKnownCells()
            : array.ReadDense((source, type) => DenseCellReader.Read(source, type, rows, columns, array.IsRowMajor));
        return new(cells, sparse, array.Name.Length > 0 ? array.Name : null);
    }

    /// <summary>
    /// Writes a dense matrix of doubles, asking for each row once and in order. A complex one is given stacked.
    /// </summary>
    /// <exception cref="InvalidDataException">The matrix is too large for a MAT file.</exception>
    public static void WriteMatrix(
        Stream stream,
        ArrayFormat format,
        int rows,
        int columns,
        RowReader readRow,
        string variable = DefaultVariable,
        bool isComplex = false
    )
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(rows, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(columns, 1);
        if (format == ArrayFormat.Npy)
        {
            NumpyWriter.WriteRows(stream, rows, columns, readRow, isComplex);
        }
        else if (format == ArrayFormat.Npz)
        {
            NumpyWriter.WriteArchive(
                stream,
                [(variable, entry => NumpyWriter.WriteRows(entry, rows, columns, readRow, isComplex))]
            );
        }
        else
        {
            double[] values = GatherColumns(variable, rows, columns, readRow);
            Mat5Writer.Write(
                stream,
                [
                    isComplex
                        ? NamedArray.Complex(variable, [rows / 2, columns], values, rowMajor: false)
                        : NamedArray.Matrix(variable, rows, columns, values, rowMajor: false),
                ]
            );
        }
    }

    private static StoredArray Choose(ArrayBundle bundle, string sourceName)
    {
        // Structs are looked into only where nothing lies beside them.
        var all = bundle.Arrays.Any(array =>
            array is { Kind: ArrayKind.Dense or ArrayKind.Sparse or ArrayKind.Complex, Count: > 1 }
        )
            ? bundle.Arrays
            : bundle.WithFields();
        var numeric = all.Reverse()
            .DistinctBy(array => array.Name)
            .Reverse()
            .Where(array => array.Kind is ArrayKind.Dense or ArrayKind.Sparse or ArrayKind.Complex)
            .ToList();
        var candidates = numeric.Exists(array => array.Count > 1) ? numeric.FindAll(array => array.Count > 1) : numeric;
        return candidates switch
        {
            [var only] => only,
            [] => throw Limits.Refusal(
                sourceName,
                $"there is no matrix of numbers; the file holds {ArrayBundle.Summary(all)}"
            ),
            _ => throw Limits.Refusal(
                sourceName,
                $"it holds several arrays: {ArrayBundle.Summary(candidates)}; choose one with --var NAME"
            ),
        };
    }

    private static double[] GatherColumns(string variable, int rows, int columns, RowReader readRow)
    {
        Mat5Writer.CheckSize(variable, (long)Math.Min(8.0 * rows * columns, 1e18));
        double[] matrix = GC.AllocateUninitializedArray<double>(rows * columns);
        double[] band = new double[Math.Min(rows, BandRows) * columns];
        for (int first = 0; first < rows; first += BandRows)
        {
            int count = Math.Min(BandRows, rows - first);
            for (int k = 0; k < count; k++)
                readRow(first + k, band.AsSpan(k * columns, columns));
            DenseMatrix.Transpose(band, count, columns, matrix.AsSpan(first), stride: rows);
        }

        return matrix;
    }
}
