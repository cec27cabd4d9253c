using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>The known cells of a matrix with their values, sorted by row and then by column. Immutable.</summary>
public sealed class KnownCells
{
    private readonly double[] values;

    /// <summary>Adopts sorted, distinct cells with finite values, without a copy or a check.</summary>
    internal KnownCells(CellPattern pattern, double[] values)
    {
        Pattern = pattern;
        this.values = values;
    }

    /// <summary>The number of rows of the matrix.</summary>
    public int Rows => Pattern.Lines;

    /// <summary>The number of columns of the matrix.</summary>
    public int Columns => Pattern.Width;

    /// <summary>The number of known cells.</summary>
    public int Count => Pattern.Count;

    /// <summary>All the values, row after row.</summary>
    public ReadOnlySpan<double> Values => values.AsSpan(0, Count);

    /// <summary>How many cells were given more than once with different values, and so were averaged.</summary>
    public int ConflictCount { get; private init; }

    /// <summary>The first averaged cell, 0-based, if there is one.</summary>
    public (int Row, int Column)? FirstConflict { get; private init; }

    internal CellPattern Pattern { get; }

    internal ReadOnlyMemory<double> ValueMemory => values.AsMemory(0, Count);

    /// <inheritdoc cref="CellPattern.Peers"/>
    internal Peers Peers => Pattern.Peers;

    /// <summary>The number of cells that all the <see cref="Peers"/> hold.</summary>
    internal long Total => Pattern.Total;

    /// <summary>Takes 0-based cells in any order. A cell given more than once gets the mean of its values.</summary>
    /// <exception cref="ArgumentException">A cell lies outside the matrix, or a value is not finite.</exception>
    public static KnownCells FromTriplets(
        int rows,
        int columns,
        ReadOnlySpan<int> rowIndices,
        ReadOnlySpan<int> columnIndices,
        ReadOnlySpan<double> values
    )
    {
        if (values.Length != rowIndices.Length)
        {
            throw new ArgumentException(
                $"There are {rowIndices.Length} cells but {values.Length} values.",
                nameof(values)
            );
        }
        var cells = CellSorter.Of(rows, columns, rowIndices, columnIndices);
        int[]? order = cells.Order;
        double[] sorted = GC.AllocateUninitializedArray<double>(values.Length);
        for (int k = 0; k < sorted.Length; k++)
        {
            int source = order is null ? k : order[k];
            sorted[k] = Finite(values[source], rowIndices[source], columnIndices[source]);
        }

        return MergeRepeats(new(cells.Starts, cells.Indices, columns), sorted);
    }

    /// <summary>Takes the cells of a matrix in which NaN marks a gap.</summary>
    /// <exception cref="ArgumentException">The matrix has no elements, or one is infinite.</exception>
    public static KnownCells FromMatrix(ReadOnlyMatrixView matrix) => Of(new(MatrixView.Unprotected(matrix)));

    /// <inheritdoc cref="FromMatrix"/>
    internal static KnownCells Of(CallerMatrix matrix)
    {
        if (matrix.Rows == 0 || matrix.Columns == 0)
        {
            throw new ArgumentException(
                $"The matrix is {matrix.Rows} x {matrix.Columns}, and so has no cells.",
                nameof(matrix)
            );
        }

        double[] line = new double[matrix.Columns];
        int[] starts = new int[matrix.Rows + 1];
        for (int row = 0; row < matrix.Rows; row++)
        {
            matrix.ReadRow(row, line);
            RequireFinite(line, row);
            starts[row + 1] = starts[row] + line.Length - Vectors.CountNaN(line);
        }

        // With one place to spare, the loop needs no branch on the gaps.
        int[] columns = HugePages.Allocate<int>(starts[^1] + 1);
        double[] values = HugePages.Allocate<double>(columns.Length);
        for (int row = 0, cell = 0; row < matrix.Rows; row++)
        {
            matrix.ReadRow(row, line);
            for (int column = 0; column < line.Length; column++)
            {
                columns[cell] = column;
                values[cell] = line[column];
                cell += double.IsNaN(line[column]) ? 0 : 1;
            }
        }

        return new(new(starts, columns, matrix.Columns), values);
    }

    /// <summary>Refuses a row with an infinite value.</summary>
    internal static void RequireFinite(ReadOnlySpan<double> line, int row)
    {
        if (Vectors.IndexOfInfinity(line) is >= 0 and int column)
            _ = Finite(line[column], row, column);
    }

    /// <summary>The columns known in a row, ascending.</summary>
    public ReadOnlySpan<int> ColumnsIn(int row) => Pattern.IndicesIn(row);

    /// <summary>The values known in a row, in the order of <see cref="ColumnsIn"/>.</summary>
    public ReadOnlySpan<double> ValuesIn(int row) => values.AsSpan(Pattern.Starts[row], Pattern.CountIn(row));

    /// <summary>The same cells, with rows and columns swapped.</summary>
    internal KnownCells Transposed(Team? team = null)
    {
        double[] byColumn = HugePages.Allocate<double>(Pattern.TransposedBy(team).Count);
        Pattern.TransposeValues<double>(Values, new int[Columns], byColumn, team);
        return new(Pattern.Transposed, byColumn);
    }

    /// <inheritdoc cref="CellPattern.Release"/>
    internal void Release()
    {
        HugePages.Release(values.AsSpan());
        Pattern.Release();
    }

    /// <summary>The same cells, for a caller who has reported those that were averaged.</summary>
    internal KnownCells WithoutConflicts() => ConflictCount == 0 ? this : new(Pattern, values);

    internal double LargestMagnitude() => Peers.Max(Vectors.MaxMagnitude(Values));

    /// <summary>These cells as one process's block of the rows, which the partition deals out.</summary>
    internal KnownCells AsBlockOf(Partition partition)
    {
        var peers = partition.Peers;
        var starts = Pattern.Starts;
        int[] firsts = peers.Concatenate<int>(FirstConflict is { } first ? [first.Row, first.Column] : []);
        var block = new CellPattern(starts, Pattern.Indices, Columns, partition);
        return new(block.Subset(starts, Pattern.Indices), values)
        {
            ConflictCount = (int)Math.Min(peers.Sum(ConflictCount), int.MaxValue),
            FirstConflict = firsts is [int firstRow, int firstColumn, ..] ? (firstRow, firstColumn) : null,
        };
    }

    /// <summary>
    /// Adopts sorted cells with finite values, and merges in place those that repeat, to their mean or their sum.
    /// </summary>
    internal static KnownCells MergeRepeats(CellPattern pattern, double[] values, bool sums = false)
    {
        int[] starts = pattern.Starts;
        int[] columns = pattern.Indices;
        int kept = 0;
        int conflicts = 0;
        (int, int)? firstConflict = null;
        int next = 0;
        for (int row = 0; row < pattern.Lines; row++)
        {
            int end = starts[row + 1];
            while (next < end)
            {
                int first = next;
                double mean = values[first];
                bool differs = false;
                for (next = first + 1; next < end && columns[next] == columns[first]; next++)
                {
                    int repeats = next - first + 1;
                    differs |= !sums && values[next] != values[first];
                    mean += sums ? values[next] : values[next] / repeats - mean / repeats;
                }

                if (differs)
                {
                    firstConflict ??= (row, columns[first]);
                    conflicts++;
                }

                columns[kept] = columns[first];
                values[kept] = mean;
                kept++;
            }

            starts[row + 1] = kept;
        }

        return new(pattern, values) { ConflictCount = conflicts, FirstConflict = firstConflict };
    }

    private static double Finite(double value, int row, int column) =>
        double.IsFinite(value)
            ? value
            : throw new ArgumentException(
                $"The value at 0-based row {row}, column {column} is {value}; known values must be finite."
            );
}
