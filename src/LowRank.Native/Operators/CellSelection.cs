using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>Parts of a set of known cells.</summary>
internal static class CellSelection
{
    extension(KnownCells cells)
    {
        /// <summary>
        /// The cells at these ascending places, in a matrix of the same shape, dealt out to the processes in the same
        /// way.
        /// </summary>
        public KnownCells Only(ReadOnlySpan<int> places)
        {
            int[] columns = new int[places.Length];
            double[] values = new double[places.Length];
            for (int k = 0; k < places.Length; k++)
            {
                columns[k] = cells.Pattern.Indices[places[k]];
                values[k] = cells.Values[places[k]];
            }

            return new(cells.Pattern.Subset(CountBefore(cells.Pattern.Starts, places), columns), values);
        }

        /// <summary>The cells that <c>Only</c> leaves.</summary>
        public KnownCells Without(int[] places, Team team)
        {
            int[] starts = CountBefore(cells.Pattern.Starts, places);
            for (int row = 0; row < starts.Length; row++)
                starts[row] = cells.Pattern.Starts[row] - starts[row];
            return new(
                cells.Pattern.Subset(
                    starts,
                    CopyWithout<int>(cells.Pattern.Indices.AsMemory(0, cells.Count), places, team)
                ),
                CopyWithout(cells.ValueMemory, places, team)
            );
        }

        /// <summary>
        /// The submatrix of ascending rows and columns, with null for all. Each process keeps its own cells.
        /// </summary>
        public KnownCells Submatrix(int[]? rows, int[]? columns)
        {
            int[] places = columns is null
                ? Arrays.Tabulate(cells.Columns, column => column)
                : PlacesOf(columns, cells.Columns);
            int[] starts = new int[(rows?.Length ?? cells.Rows) + 1];
            for (int place = 0; place < starts.Length - 1; place++)
            {
                var known = cells.ColumnsIn(rows?[place] ?? place);
                starts[place + 1] = starts[place] + (columns is null ? known.Length : CountPlaced(known, places));
            }

            int[] keptColumns = HugePages.Allocate<int>(starts[^1] + 1);
            double[] keptValues = HugePages.Allocate<double>(keptColumns.Length);
            for (int place = 0; place < starts.Length - 1; place++)
            {
                var known = cells.ColumnsIn(rows?[place] ?? place);
                var values = cells.ValuesIn(rows?[place] ?? place);
                int kept = starts[place];
                for (int cell = 0; cell < known.Length; cell++)
                {
                    keptColumns[kept] = places[known[cell]];
                    keptValues[kept] = values[cell];
                    kept += places[known[cell]] >= 0 ? 1 : 0;
                }
            }

            return new(cells.Pattern.Subset(starts, keptColumns, columns?.Length, rows), keptValues);
        }

        /// <summary>All the processes' cells, for each to work on alone.</summary>
        public KnownCells Replicated()
        {
            // Processes hold ascending blocks of rows, so their cells follow each other in order.
            int[] indices = cells.Peers.Concatenate<int>(cells.Pattern.Indices.AsSpan(0, cells.Count));
            var pattern = new CellPattern(CellPattern.StartsOf(cells.Pattern.LineCounts()), indices, cells.Columns);
            return new(pattern, cells.Peers.Concatenate(cells.Values));
        }

        /// <summary>
        /// The cells themselves in a lone process, and otherwise <c>Replicated</c>; null if they are too many for that.
        /// </summary>
        public KnownCells? AllInOne()
        {
            const int MostReplicated = 5_000_000;
            if (cells.Peers == Peers.Alone)
                return cells;
            return cells.Total <= MostReplicated ? cells.Replicated() : null;
        }
    }

    // Each line's place among the chosen, or -1.
    private static int[] PlacesOf(int[] chosen, int lines)
    {
        int[] places = new int[lines];
        places.AsSpan().Fill(-1);
        for (int place = 0; place < chosen.Length; place++)
            places[chosen[place]] = place;
        return places;
    }

    private static int CountPlaced(ReadOnlySpan<int> positions, int[] places)
    {
        int count = 0;
        foreach (int position in positions)
            count += places[position] >= 0 ? 1 : 0;
        return count;
    }

    // How many of the ascending places lie before each of the ascending limits.
    private static int[] CountBefore(int[] limits, ReadOnlySpan<int> places)
    {
        int[] counts = new int[limits.Length];
        for (int k = 0, count = 0; k < limits.Length; k++)
        {
            while (count < places.Length && places[count] < limits[k])
                count++;
            counts[k] = count;
        }

        return counts;
    }

    private static T[] CopyWithout<T>(ReadOnlyMemory<T> items, int[] places, Team team)
        where T : unmanaged
    {
        var kept = HugePages.Allocate<T>(items.Length - places.Length);
        team.Run(
            (part, parts) =>
            {
                var all = items.Span;
                var (first, count) = Team.Share(places.Length + 1, part, parts);
                for (int skipped = first; skipped < first + count; skipped++)
                {
                    int start = skipped > 0 ? places[skipped - 1] + 1 : 0;
                    int end = skipped < places.Length ? places[skipped] : all.Length;
                    all[start..end].CopyTo(kept.AsSpan(start - skipped));
                }
            },
            team.PartsFor(items.Length)
        );
        return kept;
    }
}
