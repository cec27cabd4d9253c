using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>The known distances among the largest group of points that they connect.</summary>
internal sealed class DistanceGraph
{
    /// <param name="pattern">Mirrored cells.</param>
    /// <param name="lengths">Their values.</param>
    public DistanceGraph(CellPattern pattern, double[] lengths)
    {
        Members = LargestGroup(pattern);
        int[] renamed = new int[pattern.Lines];
        for (int point = 0; point < Count; point++)
            renamed[Members[point]] = point;
        int[] starts = new int[Count + 1];
        int[] others = new int[pattern.Count];
        double[] values = new double[pattern.Count];
        for (int point = 0, kept = 0; point < Count; starts[++point] = kept)
        {
            for (int place = pattern.Starts[Members[point]]; place < pattern.Starts[Members[point] + 1]; place++)
            {
                if (pattern.Indices[place] != Members[point])
                    (others[kept], values[kept++]) = (renamed[pattern.Indices[place]], lengths[place]);
            }
        }

        Cells = new(new(starts, others, Count), values);
        Edges = new (int, int)[Cells.Count / 2];
        Lengths = new double[Edges.Length];
        for (int point = 0, edge = 0; point < Count; point++)
        {
            for (int place = starts[point]; place < starts[point + 1] && others[place] < point; place++)
                (Edges[edge], Lengths[edge++]) = ((point, others[place]), values[place]);
        }
    }

    /// <summary>The rows of its points in the matrix.</summary>
    public int[] Members { get; }

    public int Count => Members.Length;

    /// <summary>Each point's neighbours, and how far they are.</summary>
    public KnownCells Cells { get; }

    /// <summary>Each pair once.</summary>
    public (int From, int To)[] Edges { get; }

    public double[] Lengths { get; }

    /// <summary>The distances that are left once the points have been placed in this many dimensions.</summary>
    public long Spare(int dimension) => Edges.Length - ((long)Count * dimension - dimension * (dimension + 1L) / 2);

    /// <summary>The shortest paths from one point, by Dijkstra's method.</summary>
    public double[] PathsFrom(int source)
    {
        double[] paths = Arrays.Filled(Count, double.PositiveInfinity);
        PriorityQueue<int, double> frontier = new();
        frontier.Enqueue(source, paths[source] = 0);
        while (frontier.TryDequeue(out int point, out double path))
        {
            var others = path > paths[point] ? [] : Cells.ColumnsIn(point);
            var lengths = Cells.ValuesIn(point);
            for (int k = 0; k < others.Length; k++)
            {
                if (path + lengths[k] < paths[others[k]])
                    frontier.Enqueue(others[k], paths[others[k]] = path + lengths[k]);
            }
        }

        return paths;
    }

    /// <summary>
    /// The points that could be mirrored or moved, alone or together, without a known distance changing.
    /// </summary>
    public bool[] Loose(int dimension)
    {
        // Trilateration spreads from the best-known point and its neighbours. It cannot start among pairs drawn at
        // random, where counting is enough.
        int needed = Math.Min(dimension + 1, Count - 1);
        int[] degrees = Cells.Pattern.LineCounts();
        int hub = Array.IndexOf(degrees, Arrays.Max(degrees));
        int[] seed = [hub, .. Cells.ColumnsIn(hub)];
        bool[] isReached = Spread(Cells.Pattern, seed, _ => needed);
        bool[] isPeeled = Spread(Cells.Pattern, Arrays.IndicesWhere(Count, point => degrees[point] < needed), point =>
            degrees[point] - needed + 1
        );
        bool hasSpread = isReached.AsSpan().Count(true) > 2 * seed.Length;
        return Arrays.Tabulate(Count, point => isPeeled[point] || (hasSpread && !isReached[point]));
    }

    private static int[] LargestGroup(CellPattern pattern)
    {
        int first = new Identifiability(pattern).Blocks is [var largest, ..] ? largest.FirstRow : pattern.LineOf(0);
        bool[] isReached = Spread(pattern, [first], _ => 1);
        return Arrays.IndicesWhere(pattern.Lines, point => isReached[point]);
    }

    // The seed, and every point that comes to have enough neighbours among those reached.
    private static bool[] Spread(CellPattern pattern, int[] seed, Func<int, int> enough)
    {
        bool[] isReached = new bool[pattern.Lines];
        int[] links = new int[pattern.Lines];
        Queue<int> fresh = new(seed);
        foreach (int point in seed)
            isReached[point] = true;
        while (fresh.TryDequeue(out int point))
        {
            foreach (int other in pattern.IndicesIn(point))
            {
                if (isReached[other] || ++links[other] < enough(other))
                    continue;
                isReached[other] = true;
                fresh.Enqueue(other);
            }
        }

        return isReached;
    }
}
