using LowRank.Native.IO.Safety;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.IO.Arrays;

/// <summary>The listed cells of a sparse matrix, 0-based, in any order, and checked to lie inside it.</summary>
internal sealed class SparseEntries
{
    private readonly int rows;
    private readonly int columns;
    private readonly int[] rowOf;
    private readonly int[] columnOf;
    private readonly double[] values;
    private readonly string place;

    public SparseEntries(long[] shape, int[] rowOf, int[] columnOf, double[] values, string place)
    {
        rows = (int)shape[0];
        columns = (int)shape[1];
        this.rowOf = rowOf;
        this.columnOf = columnOf;
        this.values = values;
        this.place = place;
        if (rowOf.Length != columnOf.Length || rowOf.Length != values.Length)
        {
            throw Limits.Refusal(
                place,
                $"it lists {rowOf.Length:N0} rows, "
                    + $"{columnOf.Length:N0} columns and {values.Length:N0} values, which must agree"
            );
        }
        for (int k = 0; k < rowOf.Length; k++)
        {
            if ((uint)rowOf[k] >= (uint)rows || (uint)columnOf[k] >= (uint)columns)
            {
                throw Limits.Refusal(
                    place,
                    $"row {rowOf[k] + 1L}, column {columnOf[k] + 1L} lies outside the {rows} x {columns} matrix"
                );
            }
        }
    }

    /// <summary>
    /// Takes compressed rows or columns. Indices and values beyond the last line are spare room, and are ignored.
    /// </summary>
    public static SparseEntries FromCompressed(
        long[] shape,
        bool byRow,
        int[] starts,
        int[] indices,
        double[] values,
        string place
    )
    {
        long lines = shape[byRow ? 0 : 1];
        bool ordered =
            starts.Length == lines + 1 && starts[0] == 0 && starts[^1] <= Math.Min(indices.Length, values.Length);
        for (int line = 0; ordered && line < lines; line++)
            ordered = starts[line] <= starts[line + 1];
        if (!ordered)
        {
            throw Limits.Refusal(
                place,
                $"the sparse matrix is damaged: "
                    + $"its {(byRow ? "row" : "column")} pointers do not match its shape and its cells"
            );
        }

        int[] lineOf = new int[starts[^1]];
        for (int line = 0; line < lines; line++)
            lineOf.AsSpan(starts[line]..starts[line + 1]).Fill(line);
        Array.Resize(ref indices, lineOf.Length);
        Array.Resize(ref values, lineOf.Length);
        return byRow ? new(shape, lineOf, indices, values, place) : new(shape, indices, lineOf, values, place);
    }

    public static InvalidDataException Infinite(string place, long row, long column) =>
        Limits.Refusal(place, $"there is an infinite value at row {row + 1}, column {column + 1}; use NaN for a gap");

    /// <summary>
    /// The matrix as an operator: unlisted cells are zero, and repeats add up as they do in SciPy and MATLAB.
    /// </summary>
    public double[] ToColumnMajor()
    {
        double[] dense = new double[rows * columns];
        for (int k = 0; k < values.Length; k++)
            dense[columnOf[k] * rows + rowOf[k]] += values[k];
        return dense;
    }

    /// <summary>The matrix as data: unlisted cells and NaN are gaps, and repeats add up.</summary>
    public KnownCells ToKnownCells()
    {
        // Counted two places up, so that after the scatter each entry is the start of its own row.
        int[] starts = new int[rows + 1];
        int count = 0;
        for (int k = 0; k < values.Length; k++)
        {
            if (double.IsInfinity(values[k]))
                throw Infinite(place, rowOf[k], columnOf[k]);
            if (double.IsNaN(values[k]))
                continue;
            count++;
            if (rowOf[k] + 2 <= rows)
                starts[rowOf[k] + 2]++;
        }

        for (int row = 0; row < rows; row++)
            starts[row + 1] += starts[row];
        int[] indices = GC.AllocateUninitializedArray<int>(count);
        double[] sorted = GC.AllocateUninitializedArray<double>(count);
        for (int k = 0; k < values.Length; k++)
        {
            if (double.IsNaN(values[k]))
                continue;
            int slot = starts[rowOf[k] + 1]++;
            indices[slot] = columnOf[k];
            sorted[slot] = values[k];
        }

        for (int row = 0; row < rows; row++)
        {
            var line = starts[row]..starts[row + 1];
            if (!IsAscending(indices.AsSpan(line)))
                indices.AsSpan(line).Sort(sorted.AsSpan(line));
        }

        var cells = KnownCells.MergeRepeats(new CellPattern(starts, indices, columns), sorted, sums: true);
        return double.IsFinite(cells.LargestMagnitude())
            ? cells
            : throw Limits.Refusal(place, $"the sum of a repeated cell is infinite");
    }

    private static bool IsAscending(ReadOnlySpan<int> indices)
    {
        for (int k = 1; k < indices.Length; k++)
        {
            if (indices[k] < indices[k - 1])
                return false;
        }

        return true;
    }
}
