using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>A small, well-filled part of a matrix, where the fullest rows cross the fullest columns.</summary>
internal static class Core
{
    /// <summary>
    /// The lines taken along the shorter side. The longer one makes up as many cells as a square of them.
    /// </summary>
    public const int Side = 128;

    // The columns are ranked by their cells in this many times more rows than are kept.
    private const int RowsConsulted = 4;

    // Below this share of known cells a core determines no useful rank, and is not worth cutting out.
    private const double LeastDensity = 0.15;

    /// <summary>Null if even the fullest lines are sparse.</summary>
    public static KnownCells? Of(KnownCells cells, Identifiability pattern)
    {
        int rows = Math.Min(cells.Rows, Side * Side / Math.Min(cells.Columns, Side));
        int columns = Math.Min(cells.Columns, Side * Side / Math.Min(cells.Rows, Side));
        if (
            MeanOfFullest(pattern.RowCounts, rows) * MeanOfFullest(pattern.ColumnCounts, columns)
            < LeastDensity * cells.Total
        )
        {
            return null;
        }

        int[] consulted = Fullest(pattern.RowCounts, RowsConsulted * rows);
        int[] keptColumns = Fullest(CountColumns(cells, consulted), columns);

        var wider = cells.Submatrix(consulted, keptColumns).Replicated();
        return wider.Submatrix(Fullest(Arrays.Tabulate(wider.Rows, wider.Pattern.CountIn), rows), columns: null);
    }

    /// <summary>
    /// The fullest lines of a very long matrix, enough to determine the other side; null if it is not so long.
    /// </summary>
    public static KnownCells? OfLongSide(KnownCells cells, Identifiability pattern)
    {
        const int LeastLines = 2000;
        const int LinesPerPosition = 20;
        const int LeastSaving = 5;
        int lines = (int)
            Math.Min(int.MaxValue, Math.Max(LeastLines, (long)LinesPerPosition * Math.Min(cells.Rows, cells.Columns)));
        if (cells.Rows / LeastSaving > lines)
            return cells.Submatrix(Fullest(pattern.RowCounts, lines), columns: null);
        return cells.Columns / LeastSaving > lines
            ? cells.Submatrix(rows: null, Fullest(pattern.ColumnCounts, lines))
            : null;
    }

    private static double MeanOfFullest(int[] counts, int wanted)
    {
        double sum = 0;
        foreach (int line in Fullest(counts, wanted))
            sum += counts[line];
        return sum / wanted;
    }

    private static int[] CountColumns(KnownCells cells, int[] rows)
    {
        int[] counts = new int[cells.Columns];
        foreach (int row in rows)
        {
            foreach (int column in cells.ColumnsIn(row))
                counts[column]++;
        }

        return Partition.Totals(cells.Peers, counts);
    }

    /// <summary>
    /// The ascending places of the largest counts. Ties are spread evenly, lest the top of a sorted table stand for all
    /// of it.
    /// </summary>
    public static int[] Fullest(int[] counts, int wanted)
    {
        wanted = Math.Min(wanted, counts.Length);
        int[] lines = new int[Arrays.Max(counts) + 1];
        foreach (int count in counts)
            lines[count]++;
        int least = lines.Length - 1;
        int fromTies = wanted;
        for (; lines[least] < fromTies; least--)
            fromTies -= lines[least];

        List<int> kept = new(wanted);
        long owed = 0;
        for (int place = 0; place < counts.Length; place++)
        {
            owed += counts[place] == least ? fromTies : 0;
            if (counts[place] > least || owed >= lines[least])
                kept.Add(place);
            owed %= lines[least];
        }

        return kept.ToArray();
    }
}
