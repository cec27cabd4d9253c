using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Automatic;

/// <summary>
/// Rows and columns that are near each other along the known cells, and so make a well-filled block. In a band, unlike
/// a <see cref="Core"/>, they are one stretch of it, in whatever order the lines come.
/// </summary>
/// <param name="Rows">Ascending.</param>
/// <param name="Columns">Ascending.</param>
/// <param name="Merit">The cells for each line, times the share that is known.</param>
internal sealed record Neighbourhood(int[] Rows, int[] Columns, double Merit)
{
    // A block of this merit shows any rank that is worth growing.
    private const double AmpleMerit = 50;
    private const int MostRows = 2000;
    private const int MostColumnsPerRow = 16;

    /// <summary>
    /// The best around a few rows. The fullest may straddle two blocks, so others are tried too. All cells must be in
    /// one process.
    /// </summary>
    public static Neighbourhood Of(CellPattern pattern)
    {
        int[] counts = pattern.LineCounts();
        int[] byCount = Arrays.Tabulate(counts.Length, row => row);
        Array.Sort(counts, byCount);
        int occupied = counts.Length - counts.AsSpan().Count(0);

        var walk = new RandomWalk(pattern, Team.Lone);
        var best = Around(byCount[^1], pattern, walk);
        foreach (int fuller in (int[])[occupied / 4, occupied / 2])
        {
            if (
                best.Merit < AmpleMerit
                && Around(byCount[^(fuller + 1)], pattern, walk) is var other
                && other.Merit > best.Merit
            )
            {
                best = other;
            }
        }
        return best;
    }

    private static Neighbourhood Around(int seed, CellPattern pattern, RandomWalk walk)
    {
        int[] nearest = ByNearness(seed, pattern, walk);
        int[] counts = new int[pattern.Width];
        var best = new Neighbourhood([], [], 0);
        int most = Math.Min(MostRows, nearest.Length);
        for (int rows = 0; rows < most && best.Merit < AmpleMerit; )
        {
            for (int end = Math.Min(most, rows + 1 + rows / 5); rows < end; rows++)
            {
                foreach (int column in pattern.IndicesIn(nearest[rows]))
                    counts[column]++;
            }
            var (columns, merit) = BestWidth(counts, rows);
            if (merit > best.Merit)
                best = new(nearest[..rows], Core.Fullest(counts, columns), merit);
        }
        Array.Sort(best.Rows);
        return best;
    }

    private static int[] ByNearness(int seed, CellPattern pattern, RandomWalk walk)
    {
        Array.Clear(walk.OfColumns);
        foreach (int column in pattern.IndicesIn(seed))
            walk.OfColumns[column] = 1;
        walk.Step();
        walk.Step();
        int[] rows = Arrays.Tabulate(pattern.Lines, row => row);
        Array.Sort(Arrays.Tabulate(pattern.Lines, row => -walk.OfRows[row] * pattern.CountIn(row)), rows);
        return rows;
    }

    // How many of the fullest columns make the best block with these rows.
    private static (int Columns, double Merit) BestWidth(int[] counts, int rows)
    {
        int[] ascending = Array.FindAll(counts, count => count > 0);
        Array.Sort(ascending);
        (int Columns, double Merit) best = default;
        double cells = 0;
        for (int columns = 1; columns <= Math.Min(ascending.Length, MostColumnsPerRow * rows); columns++)
        {
            cells += ascending[^columns];
            double merit = cells / (rows + columns) * cells / rows / columns;
            if (merit > best.Merit)
                best = (columns, merit);
        }
        return best;
    }
}
