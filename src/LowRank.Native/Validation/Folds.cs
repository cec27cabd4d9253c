using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Validation;

/// <summary>Known cells split in two.</summary>
internal sealed record Split(KnownCells Training, KnownCells HeldOut)
{
    /// <summary>
    /// For each held-out cell of all the processes, whether it was hidden together with others; empty if none was.
    /// </summary>
    public bool[] InRuns { get; init; } = [];

    /// <summary>Whether some were, and so must not be predicted from each other.</summary>
    public bool HoldsRuns => InRuns.Length > 0;

    /// <summary>Holds out the cells at these ascending places.</summary>
    public static Split Of(KnownCells cells, int[] heldOut, int threads)
    {
        using var team = new Team(threads);
        return new(
            cells.Without(cells.Pattern.IsMirrored ? WithMirrors(cells.Pattern, heldOut) : heldOut, team),
            cells.Only(heldOut)
        );
    }

    private static int[] WithMirrors(CellPattern pattern, int[] places)
    {
        int[] mirrors = Array.ConvertAll(places, place =>
            pattern.PlaceOf(pattern.Indices[place], pattern.LineOf(place))
        );
        return [.. places.Union(mirrors).Where(place => place >= 0).Order()];
    }
}

/// <summary>A numbered series of sets of cells to hold out.</summary>
internal interface IFolds
{
    /// <summary>Cuts a fold out of the cells for which the folds were made.</summary>
    Split Split(KnownCells cells, int fold, int threads = 1);
}

/// <summary>
/// Disjoint random sets of cells to hold out. Each is small, so that what remains is nearly as dense as the data.
/// The cells are cut into runs, and a fold takes one from each, so its cost follows its own size.
/// </summary>
internal sealed class Folds(CellPattern pattern, int count = Folds.UsualCount) : IFolds
{
    public const int UsualCount = 16;

    /// <summary>More held-out cells than this add nothing to the estimate.</summary>
    public const int MostHeldOut = 30_000;

    private readonly double[] staying = new double[pattern.Width];
    private readonly int[] picked = new int[pattern.Count / RunLength(pattern, count) + 2];
    private readonly RandomStream places = new(0);
    private long seed;

    /// <summary>
    /// Deals the cells out. A cell's fold follows its place in the whole matrix, whichever process holds it.
    /// </summary>
    public Folds Draw(RandomStream random)
    {
        seed = (long)random.NextBits();
        return this;
    }

    /// <summary>Marks the cells of a fold.</summary>
    public void Mark(int fold, Span<bool> heldOut)
    {
        heldOut.Clear();
        foreach (int cell in CellsOf(fold))
            heldOut[cell] = true;
    }

    public Split Split(KnownCells cells, int fold, int threads = 1) =>
        Validation.Split.Of(cells, [.. CellsOf(fold)], threads);

    private static long RunLength(CellPattern pattern, int count) => Math.Max(count, pattern.Total / MostHeldOut);

    // No line loses all its cells, since a line with nothing known is never filled.
    private Span<int> CellsOf(int fold)
    {
        var cells = Pick(fold);
        Array.Clear(staying);
        foreach (int cell in cells)
            staying[pattern.Indices[cell]]--;
        pattern.Peers.Sum(staying);
        int[] inColumn = pattern.PositionCounts;

        int kept = 0;
        for (int row = 0, next = 0; row < pattern.Lines; row++)
        {
            for (
                int leftInRow = pattern.CountIn(row);
                next < cells.Length && cells[next] < pattern.Starts[row + 1];
                next++
            )
            {
                int column = pattern.Indices[cells[next]];
                if (leftInRow == 1 || inColumn[column] + staying[column] == 0)
                    continue;
                cells[kept++] = cells[next];
                leftInRow--;
            }
        }

        return cells[..kept];
    }

    private Span<int> Pick(int fold)
    {
        long length = RunLength(pattern, count);
        long firstRun = pattern.TotalBefore / length;
        places.Restart(seed);
        places.Skip(firstRun);
        int found = 0;
        for (long start = firstRun * length - pattern.TotalBefore; start < pattern.Count; start += length)
        {
            long cell = start + (places.NextIndex(length) + fold) % length;
            if (cell >= 0 && cell < pattern.Count)
                picked[found++] = (int)cell;
        }

        return picked.AsSpan(0, found);
    }
}
