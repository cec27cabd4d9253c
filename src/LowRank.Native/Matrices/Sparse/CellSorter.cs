namespace LowRank.Native.Matrices;

/// <summary>Sorts cells by line and position, keeping repeats in their given order. It reuses its memory.</summary>
/// <param name="lineCount">The number of lines.</param>
/// <param name="width">The length of a line.</param>
/// <param name="room">The most cells.</param>
internal sealed class CellSorter(int lineCount, int width, int room)
{
    private int[]? order;
    private int[]? byPosition;
    private int[]? next;

    /// <inheritdoc cref="CellPattern.Starts"/>
    public int[] Starts { get; } = new int[lineCount + 1];

    /// <inheritdoc cref="CellPattern.Indices"/>
    public int[] Indices { get; } = GC.AllocateUninitializedArray<int>(room);

    /// <summary>For each sorted cell, where it stood in the input; null if the input was sorted.</summary>
    public int[]? Order { get; private set; }

    public void Sort(ReadOnlySpan<int> lines, ReadOnlySpan<int> positions)
    {
        bool isSorted = Check(lines, positions);
        WriteStarts(lines, Starts);
        Order = null;
        if (isSorted)
        {
            positions.CopyTo(Indices);
            return;
        }

        // Two stable counting sorts: by position, then by line.
        Order = order ??= new int[room];
        byPosition ??= new int[room];
        next ??= new int[Math.Max(lineCount, width) + 1];
        WriteStarts(positions, next);
        for (int k = 0; k < lines.Length; k++)
            byPosition[next[positions[k]]++] = k;

        Starts.CopyTo(next, 0);
        foreach (int k in byPosition.AsSpan(0, lines.Length))
        {
            int place = next[lines[k]]++;
            order[place] = k;
            Indices[place] = positions[k];
        }
    }

    /// <summary>Refuses a cell that was given twice.</summary>
    public void RequireDistinct()
    {
        for (int line = 0; line < lineCount; line++)
        {
            for (int cell = Starts[line] + 1; cell < Starts[line + 1]; cell++)
            {
                if (Indices[cell] == Indices[cell - 1])
                {
                    throw new ArgumentException(
                        $"The cell at 0-based ({line}, {Indices[cell]}) is given twice. "
                            + "KnownCells.FromTriplets merges repeats."
                    );
                }
            }
        }
    }

    /// <summary>Writes where each key would start, and last their number.</summary>
    private static void WriteStarts(ReadOnlySpan<int> keys, Span<int> starts)
    {
        starts.Clear();
        foreach (int key in keys)
            starts[key + 1]++;
        for (int key = 1; key < starts.Length; key++)
            starts[key] += starts[key - 1];
    }

    /// <summary>Sorts once, for a caller who adopts the arrays.</summary>
    public static CellSorter Of(int rows, int columns, ReadOnlySpan<int> lines, ReadOnlySpan<int> positions)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(rows, 1);
        ArgumentOutOfRangeException.ThrowIfLessThan(columns, 1);
        var sorter = new CellSorter(rows, columns, lines.Length);
        sorter.Sort(lines, positions);
        return sorter;
    }

    // Returns whether the cells are in order already.
    private bool Check(ReadOnlySpan<int> lines, ReadOnlySpan<int> positions)
    {
        if (lines.Length != positions.Length)
            throw new ArgumentException($"There are {lines.Length} row indices but {positions.Length} column indices.");

        bool isSorted = true;
        for (int k = 0; k < lines.Length; k++)
        {
            if ((uint)lines[k] >= (uint)lineCount || (uint)positions[k] >= (uint)width)
            {
                throw new ArgumentException(
                    $"Cell {k}, at 0-based ({lines[k]}, {positions[k]}), lies outside the {lineCount} x {width} matrix."
                );
            }

            isSorted &=
                k == 0 || lines[k] > lines[k - 1] || (lines[k] == lines[k - 1] && positions[k] >= positions[k - 1]);
        }

        return isSorted;
    }
}
