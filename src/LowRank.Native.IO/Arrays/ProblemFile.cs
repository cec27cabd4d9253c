using System.Collections;
using System.Runtime.InteropServices;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Arrays;

/// <summary>
/// Measurements of a matrix, taken on its column-major vector by <see cref="A"/>, a partial DCT or a partial DFT.
/// </summary>
internal sealed record RecoveryProblem(int Rows, int Columns, double[] Y)
{
    /// <summary>
    /// The <c>Y.Length</c> by <c>Rows * Columns</c> measurement matrix, in the order in which the file stored it.
    /// </summary>
    public double[]? A { get; init; }

    public bool AIsRowMajor { get; init; }

    /// <summary>Whether <see cref="Y"/> and <see cref="A"/> hold real and imaginary parts by turns.</summary>
    public bool IsComplex { get; init; }

    /// <summary>The number of measurements.</summary>
    public int Count => IsComplex ? Y.Length / 2 : Y.Length;

    /// <summary>
    /// If each column is an image of this shape, <see cref="DctRows"/> are coefficients of its DFT instead.
    /// </summary>
    public (int Height, int Width)? Grid { get; init; }

    /// <summary>The distinct 0-based rows of the orthonormal DCT-II, in the order of <see cref="Y"/>.</summary>
    public int[]? DctRows { get; init; }

    /// <summary>+1 or -1 for each cell, applied before the transform.</summary>
    public sbyte[]? Signs { get; init; }
}

/// <summary>
/// Reads the input of <c>recover</c>: a .mat or .npz with y, shape, and either A or rows with optional signs.
/// </summary>
internal static class ProblemFile
{
    private const string Contents =
        "a problem is a .mat or .npz file with 'y', 'shape', and either 'A' or 'rows' with optional 'signs' or 'grid'";

    /// <exception cref="InvalidDataException">The file is damaged, or is not a valid problem.</exception>
    public static RecoveryProblem Read(string path)
    {
        if (ArrayBundle.FormatOf(path) is not { } format || format == ArrayFormat.Npy)
            throw Limits.Refusal(path, $"{Contents}");
        using var stream = File.OpenRead(path);
        return Read(stream, format, path);
    }

    public static RecoveryProblem Read(Stream stream, ArrayFormat format, string sourceName)
    {
        using var bundle = ArrayBundle.Open(stream, format, sourceName);
        bool dense = bundle.Contains("A");
        if (MissingPart(bundle) is { } missing)
        {
            throw Limits.Refusal(
                sourceName,
                $"there is no {missing}: {Contents}; this one holds {ArrayBundle.Summary(bundle.Arrays)}"
            );
        }
        if (dense && (bundle.Contains("rows") || bundle.Contains("signs")))
        {
            throw Limits.Refusal(
                sourceName,
                $"it holds both 'A' and '{(bundle.Contains("rows") ? "rows" : "signs")}': {Contents}"
            );
        }

        var (rows, columns) = ReadShape(bundle);
        var grid = ReadGrid(bundle, rows);
        bool isComplex =
            grid is not null || bundle.Get("y").Parts is not null || (dense && bundle.Get("A").Parts is not null);
        if (isComplex && !dense && grid is null)
        {
            throw Limits.Refusal(
                bundle.Get("y").Place,
                $"it is complex, but the DCT is real; for the DFT, add 'grid' = [height width]"
            );
        }

        int parts = isComplex ? 2 : 1;
        double[] y = isComplex ? bundle.ReadComplexVector("y") : bundle.ReadVector("y");
        if (y.Length == 0)
            throw Limits.Refusal(bundle.Get("y").Place, $"there are no measurements");
        int bad = IndexOfNonFinite(y);
        if (bad >= 0)
        {
            throw Limits.Refusal(
                bundle.Get("y").Place,
                $"element {bad / parts + 1} is {y[bad]}; measurements must be finite"
            );
        }

        var problem = new RecoveryProblem(rows, columns, y) { IsComplex = isComplex, Grid = grid };
        if (dense)
            return WithMatrix(problem, bundle.Get("A"));
        return problem with
        {
            DctRows = ReadRows(problem, bundle),
            Signs = bundle.Contains("signs") ? ReadSigns(problem, bundle) : null,
        };
    }

    private static (int, int)? ReadGrid(ArrayBundle bundle, int pixels)
    {
        if (!bundle.Contains("grid") || bundle.Contains("A"))
            return null;
        var grid = bundle.Get("grid");
        if (bundle.Contains("signs"))
            throw Limits.Refusal(grid.Place, $"it asks for the DFT, which takes no 'signs'");
        return
            grid.Count == 2
            && grid.ReadIntegers() is [> 0 and int height, > 0 and int width]
            && (long)height * width == pixels
            ? (height, width)
            : throw Limits.Refusal(
                grid.Place,
                $"it must be [height width], whose product is the {pixels} rows in 'shape'"
            );
    }

    private static string? MissingPart(ArrayBundle bundle)
    {
        if (!bundle.Contains("y"))
            return "'y'";
        if (!bundle.Contains("shape"))
            return "'shape'";
        return bundle.Contains("A") || bundle.Contains("rows") ? null : "'A' or 'rows'";
    }

    private static (int Rows, int Columns) ReadShape(ArrayBundle bundle)
    {
        var shape = bundle.Get("shape");
        if (shape.Count != 2 || shape.ReadIntegers() is not [> 0 and int rows, > 0 and int columns])
            throw Limits.Refusal(shape.Place, $"it must be two positive whole numbers, [n1 n2]");
        Limits.CheckShape(rows, columns, shape.Place);
        if ((long)rows * columns > Limits.MaxDensifiedCells)
        {
            throw Limits.Refusal(
                shape.Place,
                $"{rows} x {columns} passes the limit of {Limits.MaxDensifiedCells:N0} cells for a matrix to recover"
            );
        }
        return (rows, columns);
    }

    private static RecoveryProblem WithMatrix(RecoveryProblem problem, StoredArray matrix)
    {
        int count = problem.Count;
        int cells = problem.Rows * problem.Columns;
        if ((matrix.Parts?.Real ?? matrix).MatrixShape() != (count, cells))
        {
            throw Limits.Refusal(
                matrix.Place,
                $"it is {matrix.ShapeText}, "
                    + $"but {count} measurements of a {problem.Rows} x {problem.Columns} matrix need {count} x {cells}"
            );
        }

        double[] values = problem.IsComplex ? matrix.ReadComplex() : matrix.ReadDoubles();
        int bad = IndexOfNonFinite(values);
        if (bad >= 0)
        {
            int at = problem.IsComplex ? bad / 2 : bad;
            var (row, column) = matrix.IsRowMajor ? (at / cells, at % cells) : (at % count, at / count);
            throw Limits.Refusal(
                matrix.Place,
                $"row {row + 1}, column {column + 1} is {values[bad]}; it must be finite"
            );
        }

        return problem with
        {
            A = values,
            AIsRowMajor = matrix.IsRowMajor,
        };
    }

    private static int[] ReadRows(RecoveryProblem problem, ArrayBundle bundle)
    {
        var stored = bundle.Get("rows");
        if (stored.Count != problem.Count)
            throw Limits.Refusal(stored.Place, $"it has {stored.Count} elements, but 'y' has {problem.Count}");
        double[] given = bundle.ReadVector("rows");
        int[] rows = new int[given.Length];
        var seen = new BitArray(problem.Rows * problem.Columns);
        for (int k = 0; k < rows.Length; k++)
        {
            if (!double.IsInteger(given[k]) || given[k] < 1 || given[k] > seen.Length)
            {
                throw Limits.Refusal(
                    stored.Place,
                    $"element {k + 1} is {given[k]}; rows are 1-based whole numbers, from 1 to {seen.Length}"
                );
            }
            rows[k] = (int)given[k] - 1;
            if (seen[rows[k]])
            {
                throw Limits.Refusal(
                    stored.Place,
                    $"elements {Array.IndexOf(rows, rows[k]) + 1} and {k + 1} are both {given[k]}; "
                        + $"rows must be distinct"
                );
            }
            seen[rows[k]] = true;
        }

        return rows;
    }

    private static sbyte[] ReadSigns(RecoveryProblem problem, ArrayBundle bundle)
    {
        var stored = bundle.Get("signs");
        if (stored.Count != problem.Rows * problem.Columns)
        {
            throw Limits.Refusal(
                stored.Place,
                $"it has {stored.Count} elements, "
                    + $"but a {problem.Rows} x {problem.Columns} matrix needs one for each cell"
            );
        }
        double[] given =
            stored.MatrixShape() == (problem.Rows, problem.Columns)
                ? bundle.ReadMatrix("signs").InOrder(rowMajor: false)
                : bundle.ReadVector("signs");
        sbyte[] signs = new sbyte[given.Length];
        for (int k = 0; k < signs.Length; k++)
        {
            signs[k] =
                Math.Abs(given[k]) == 1
                    ? (sbyte)given[k]
                    : throw Limits.Refusal(stored.Place, $"element {k + 1} is {given[k]}; signs must be +1 or -1");
        }
        return signs;
    }

    private static int IndexOfNonFinite(double[] values)
    {
        // Infinities and NaNs fill the top of each half of the bit patterns, which a vectorised range search finds.
        var bits = MemoryMarshal.Cast<double, ulong>(values.AsSpan());
        bool any =
            bits.ContainsAnyInRange(0x7FF0UL << 48, (ulong)long.MaxValue)
            || bits.ContainsAnyInRange(0xFFF0UL << 48, ulong.MaxValue);
        return any ? Array.FindIndex(values, value => !double.IsFinite(value)) : -1;
    }
}
