using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>Sampled entries that belong to one solver, and are rewritten between its solves.</summary>
internal sealed class ChangingEntries(int rows, int columns, int room)
{
    private readonly CellSorter sorter = new(rows, columns, room);
    private readonly int[] order = GC.AllocateUninitializedArray<int>(room);

    public SampledEntries Entries { get; } = new(CellPattern.Changing(rows, columns, room));

    public int Room => room;

    /// <summary>Takes other cells, or if they are refused changes nothing.</summary>
    public void Set(ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices)
    {
        sorter.Sort(rowIndices, columnIndices);
        sorter.RequireDistinct();
        sorter.Order?.AsSpan(0, rowIndices.Length).CopyTo(order);
        Entries.Order = sorter.Order is null ? null : order;
        Entries.Pattern.Rewrite(sorter.Starts, sorter.Indices);
    }
}
