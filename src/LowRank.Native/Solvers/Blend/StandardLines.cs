using LowRank.Native.Columns;

namespace LowRank.Native.Solvers;

/// <summary>The lines of a table in standard units.</summary>
/// <param name="Table">The table.</param>
/// <param name="Units">The units of its variables.</param>
/// <param name="WithNeighbours">
/// Whether each line is followed by the one before it and the one after, or by gaps where there is none.
/// </param>
internal sealed record StandardLines(GappedTable Table, Units Units, bool WithNeighbours = false) : IRowSource
{
    public int Count => Table.Lines;

    public int Size => (WithNeighbours ? 3 : 1) * Table.Size;

    public void Read(int sample, Span<double> row)
    {
        int size = Table.Size;
        Table.Read(sample, Units, row[..size]);
        if (!WithNeighbours)
            return;
        row[size..].Fill(double.NaN);
        if (sample % Table.Stretch > 0)
            Table.Read(sample - 1, Units, row.Slice(size, size));
        if ((sample + 1) % Table.Stretch > 0)
            Table.Read(sample + 1, Units, row.Slice(2 * size, size));
    }
}
