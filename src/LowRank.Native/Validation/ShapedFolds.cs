using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Validation;

/// <summary>
/// Sets of cells to hold out that lie as the real gaps do. Gaps that come together are laid over another, better-filled
/// line, and the rest are drawn at each position's own rate. A fit can predict scattered cells ten times as well as the
/// end of a run.
/// </summary>
internal sealed class ShapedFolds : IFolds
{
    // A fold takes from at most this share of the lines that could give, and of any position's cells.
    private const double MostShare = 1.0 / 6;

    // A line's gaps are offered to this many others. The folds resemble the gaps if this share of them is taken.
    private const int MostOffers = 40;
    private const double LeastTaken = 0.6;

    private readonly GapShape shape;
    private readonly CellPattern byRows;
    private readonly CellPattern lines;
    private readonly long seed;
    private readonly int[] lenders;
    private readonly List<int> lent = [];

    private ShapedFolds(GapShape shape, CellPattern byRows, long seed)
    {
        this.shape = shape;
        this.byRows = byRows;
        this.seed = seed;
        lines = shape.AlongColumns ? byRows.Transposed : byRows;
        lenders = shape.LentShare > 0 ? Arrays.IndicesWhere(lines.Lines, line => GapsOf(line).Count > 0) : [];
    }

    private double Budget => Math.Min(Folds.MostHeldOut, (double)lines.Count / Folds.UsualCount);

    /// <summary>Null if the gaps are scattered evenly, or nothing resembles them.</summary>
    public static ShapedFolds? For(KnownCells cells, long seed)
    {
        if (!GapShape.MayHaveShape(cells.Pattern) || cells.AllInOne() is not { } all)
            return null;

        // Lines with nothing known are never filled. Without them, each cell keeps its place.
        var pattern = all.Pattern;
        int[] rows = Arrays.IndicesWhere(pattern.Lines, row => all.Pattern.CountIn(row) > 0);
        int[] columns = Arrays.IndicesWhere(pattern.Width, column => all.Pattern.PositionCounts[column] > 0);
        if (rows.Length < pattern.Lines || columns.Length < pattern.Width)
            pattern = all.Submatrix(rows, columns).Pattern;

        foreach (var shape in GapShape.Of(pattern))
        {
            var folds = new ShapedFolds(shape, pattern, seed);
            if (shape.LentShare == 0 ? !pattern.MixingBy(Team.Lone).IsRemote : folds.Resembles())
                return folds;
        }
        return null;
    }

    public Split Split(KnownCells cells, int fold, int threads = 1)
    {
        List<int> held = [];
        Lend(fold, held, new());
        HashSet<int> inRuns = [.. held];
        Scatter(fold, held);
        int[] places = Spare(held);
        return Validation.Split.Of(cells, cells.Pattern.Own(places), threads) with
        {
            InRuns = inRuns.Count > 0 ? Array.ConvertAll(places, inRuns.Contains) : [],
        };
    }

    private List<int> GapsOf(int line)
    {
        if (shape.Runs is { } runs)
            return runs.In(line, lent);
        bool isThin = lines.Width - lines.CountIn(line) > shape.MostByChance;
        return GapRuns.Gaps(lines, line, leastLength: isThin ? 1 : int.MaxValue, lent);
    }

    private RandomStream RandomOf(int fold) => new((long)new RandomStream(seed + fold).NextBits());

    // A few lines that could take any gaps, such as two full rows between two blocks, would stand for nothing.
    private bool Resembles()
    {
        const int FoldsTried = 8;
        const int LeastTakers = 5;
        Offers offers = new();
        for (int fold = 0; fold < FoldsTried && offers.Takers.Count < MostOffers; fold++)
            Lend(fold, [], offers);
        return shape.KeepsToOwnLine(lines)
            ? !byRows.MixingBy(Team.Lone).IsRemote
            : offers.Takers.Count >= LeastTakers && offers.Taken >= LeastTaken * offers.Made;
    }

    // Adds the places of the cells that lent gaps hide.
    private void Lend(int fold, List<int> held, Offers offers)
    {
        if (lenders.Length > 0 && shape.KeepsToOwnLine(lines))
            MoveAlong(RandomOf(fold), held);
        else if (lenders.Length > 0)
            LendToOthers(fold, held, offers);
    }

    private void LendToOthers(int fold, List<int> held, Offers offers)
    {
        var random = RandomOf(fold);
        int[] takers = Takers();
        int wanted = (int)Math.Ceiling(MostShare * takers.Length);
        bool[] isUsed = new bool[takers.Length];

        // The golden ratio spreads the turns of all the folds evenly over the lenders.
        const double Golden = 0.6180339887498949;
        for (int turn = 0; turn < wanted && held.Count < shape.LentShare * Budget; turn++)
        {
            int lender = lenders[
                (int)((fold + (double)turn * (Folds.UsualCount + 1) + 1) * Golden % 1 * lenders.Length)
            ];
            var gaps = GapsOf(lender);
            offers.Made += gaps.Count;
            for (int offer = 0; offer < MostOffers; offer++)
            {
                int place = (int)random.NextIndex(takers.Length);
                if (isUsed[place] || !TryHide(gaps, lender, takers[place], held))
                    continue;
                isUsed[place] = true;
                offers.Taken += gaps.Count;
                offers.Takers.Add(place);
                break;
            }
        }
    }

    // The fuller half of the lines, or those of them that are nearly as full as the fullest few.
    private int[] Takers()
    {
        const int Fullest = 4;
        int[] counts = lines.LineCounts();
        Array.Sort(counts);
        double least = Math.Max(
            counts[counts.Length / 2],
            GapShape.LeastLikeness * counts[^Math.Min(Fullest, counts.Length)]
        );
        return Arrays.IndicesWhere(lines.Lines, line => lines.CountIn(line) >= least);
    }

    private bool TryHide(List<int> gaps, int lender, int taker, List<int> held)
    {
        int before = held.Count;
        foreach (int position in gaps)
            Hide(taker, position, held);
        int hidden = held.Count - before;
        double density = (double)lines.CountIn(lender) / (lines.Width - gaps.Count);
        if (
            hidden >= GapShape.LeastLikeness * density * gaps.Count
            && lines.CountIn(taker) - hidden >= GapShape.LeastLikeness * lines.CountIn(lender)
        )
        {
            return true;
        }
        held.RemoveRange(before, hidden);
        return false;
    }

    // All runs move by the same distance, so that those which came together still do, and one stretch of them is kept.
    private void MoveAlong(RandomStream random, List<int> held)
    {
        int distance = (int)((0.1 + 0.8 * random.NextDouble()) * lines.Width);
        double inRuns = shape.LentShare * ((double)lines.Lines * lines.Width - lines.Count);
        double stretch = Math.Min(1, shape.LentShare * Budget / inRuns) * lines.Width;
        var someGaps = GapsOf(lenders[random.NextIndex(lenders.Length)]);
        int first = someGaps[(int)random.NextIndex(someGaps.Count)] - (int)(stretch / 2) + lines.Width;
        foreach (int line in lenders)
        {
            // A run is kept or left whole, by its middle.
            var gaps = GapsOf(line);
            for (int start = 0, end = 1; start < gaps.Count; start = end++)
            {
                while (end < gaps.Count && gaps[end] == gaps[end - 1] + 1)
                    end++;
                if (
                    (gaps[(start + end) / 2] + 2L * lines.Width - first) % lines.Width > stretch
                    && end - start < stretch
                )
                {
                    continue;
                }
                for (int gap = start; gap < end; gap++)
                    Hide(line, (int)(((long)gaps[gap] + distance) % lines.Width), held);
            }
        }
    }

    // Each position gives in proportion to its gaps. Beside runs, which have made those uneven, all give alike.
    private void Scatter(int fold, List<int> held)
    {
        if (shape.LentShare >= 1)
            return;
        int[] known = lines.PositionCounts;
        double[] rates = Array.ConvertAll(known, count =>
            shape.LentShare > 0 ? 1.0 : (lines.Lines - count) / Math.Max(count, MostShare * lines.Lines)
        );
        double total = Vectors.Dot(rates, Array.ConvertAll(known, count => (double)count));

        // One thin line can fill a fold, which then overstates the runs rather than hold out too much.
        double wanted = shape.LentShare > 0 ? Math.Min(2 * Budget, held.Count * (1 / shape.LentShare - 1)) : Budget;
        Vectors.Scale(Math.Min(wanted / total, MostShare / Vectors.MaxMagnitude(rates)), rates, rates);

        // Every fold sees the same draws, and takes its own share of them, so that the folds overlap as little as they
        // can.
        var random = new RandomStream(seed);
        for (int line = 0; line < lines.Lines; line++)
        {
            foreach (int position in lines.IndicesIn(line))
            {
                double draw = random.NextDouble() + fold * rates[position];
                if (draw - Math.Floor(draw) < rates[position])
                    Hide(line, position, held);
            }
        }
    }

    private void Hide(int line, int position, List<int> held)
    {
        var (row, column) = shape.AlongColumns ? (position, line) : (line, position);
        if (byRows.IndicesIn(row).BinarySearch(column) is >= 0 and int cell)
            held.Add(byRows.Starts[row] + cell);
    }

    // The distinct places, ascending, without those that are the last cell of a row or a column.
    private int[] Spare(List<int> held)
    {
        held.Sort();
        int[] inRow = byRows.LineCounts();
        int[] inColumn = [.. byRows.PositionCounts];
        List<int> spare = [];
        foreach (int place in held)
        {
            int row = byRows.LineOf(place);
            int column = byRows.Indices[place];
            if (inRow[row] == 1 || inColumn[column] == 1 || (spare.Count > 0 && spare[^1] == place))
                continue;
            inRow[row]--;
            inColumn[column]--;
            spare.Add(place);
        }
        return [.. spare];
    }

    /// <summary>The gaps that were offered and taken, and the lines that took them.</summary>
    private sealed class Offers
    {
        public long Made { get; set; }
        public long Taken { get; set; }
        public HashSet<int> Takers { get; } = [];
    }
}
