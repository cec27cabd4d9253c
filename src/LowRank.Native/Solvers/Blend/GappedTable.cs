using LowRank.Native.Columns;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>The lines of a table with their gaps listed, in one process.</summary>
/// <param name="cells">Its rows are the lines.</param>
/// <param name="stretch">For a sample of stretches of consecutive lines, the length of each.</param>
internal sealed class GappedTable(KnownCells cells, int? stretch = null)
{
    public KnownCells Cells => cells;

    public int Lines => cells.Rows;

    public int Size => cells.Columns;

    /// <summary>How many lines follow each other as they did in the data.</summary>
    public int Stretch => stretch ?? Lines;

    public double GapsPerLine => Size - (double)cells.Count / Lines;

    public CellPattern Gaps => field ??= ListGaps();

    public GappedTable Transposed => field ??= new(cells.Transposed());

    /// <summary>The table whose lines are the rows of these cells, or their columns.</summary>
    public static GappedTable Of(KnownCells cells, bool alongColumns, int? stretch = null) =>
        new(alongColumns ? cells.Transposed() : cells, stretch);

    /// <summary>The units in which each variable has a mean of 0 and a deviation of 1.</summary>
    public Units OwnUnits() => Units.Of(LineMoments.OfColumns(cells), Scaling.Own, centred: true);

    /// <summary>Writes lines one after another, in standard units and with NaN for a gap.</summary>
    public void Read(int first, Units units, Span<double> rows)
    {
        for (int line = 0; line * Size < rows.Length; line++)
        {
            units.StandardizeRow(
                cells.ColumnsIn(first + line),
                cells.ValuesIn(first + line),
                rows.Slice(line * Size, Size)
            );
        }
    }

    public double[] ReadAll(Units units)
    {
        double[] rows = HugePages.Allocate<double>(checked(Lines * Size));
        Read(0, units, rows);
        return rows;
    }

    private CellPattern ListGaps()
    {
        int[] starts = new int[Lines + 1];
        int[] positions = new int[checked((int)((long)Lines * Size - cells.Count))];
        int count = 0;
        for (int line = 0; line < Lines; line++)
        {
            var known = cells.ColumnsIn(line);
            for (int position = 0, cell = 0; position < Size; position++)
            {
                if (cell < known.Length && known[cell] == position)
                    cell++;
                else
                    positions[count++] = position;
            }
            starts[line + 1] = count;
        }
        return new(starts, positions, Size);
    }
}
