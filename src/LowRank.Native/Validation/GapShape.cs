using LowRank.Native.Matrices;

namespace LowRank.Native.Validation;

/// <summary>How the gaps of a table lie, if they are not scattered evenly.</summary>
/// <param name="AlongColumns">Whether the lines that lend their gaps are the columns.</param>
/// <param name="LentShare">
/// The share of the gaps that come together, and so are lent line by line. The rest are independent.
/// </param>
/// <param name="Runs">The gaps that come together; null if all of a thin line's do.</param>
/// <param name="MostByChance">A line with more gaps than this is thin.</param>
internal sealed record GapShape(bool AlongColumns, double LentShare, GapRuns? Runs = null, int MostByChance = 0)
{
    /// <summary>
    /// A line that takes another's gaps keeps this share of the other's number of cells, and hides this share of the
    /// gaps.
    /// </summary>
    public const double LeastLikeness = 0.7;

    // Sparser data, such as ratings, is asked about cells like the known ones, unless this many lines are nearly full.
    private const double TableDensity = 0.3;
    private const int LeastFullLines = 8;

    // Runs matter from this share of the gaps on.
    private const double LeastRunShare = 0.15;

    // Counts of gaps differ if their variance is this multiple of chance, and this many standard errors above it.
    private const double Overdispersion = 1.5;
    private const double Significance = 5;

    // The positions of a table differ if a gap's own has this multiple of the average number.
    private const double UnevenRates = 1.15;

    // Lines fewer than this, or this much longer than they are many, are variables rather than cases of one kind.
    private const int LeastAlikeLines = 20;
    private const int MostAlikeAspect = 8;

    /// <summary>Whether it could be worth gathering the cells for <see cref="Of"/>.</summary>
    public static bool MayHaveShape(CellPattern pattern)
    {
        int Full(int[] counts, int length) => Array.FindAll(counts, count => count >= LeastLikeness * length).Length;
        return pattern.Total >= TableDensity * pattern.Lines * pattern.Width
            || Full(pattern.PositionCounts, pattern.Lines) >= LeastFullLines
            || Full(pattern.LineCounts(), pattern.Width) >= LeastFullLines;
    }

    /// <summary>
    /// The shapes that the gaps show, in the order in which to imitate them. No line may be empty, and all cells must
    /// be in one process.
    /// </summary>
    public static List<GapShape> Of(CellPattern pattern)
    {
        List<GapShape> shapes = [];
        if (pattern.Count == (long)pattern.Lines * pattern.Width)
            return shapes;
        var across = new GapRuns(pattern);
        var down = new GapRuns(pattern.Transposed);
        bool isWide = pattern.Width > pattern.Lines;

        // Where runs show both ways, the longer side has more lines to lend them to.
        bool runsDown = isWide ? down.Share >= 0.5 * across.Share : down.Share > 2 * across.Share;
        foreach (bool alongColumns in (bool[])[runsDown, !runsDown])
        {
            if ((alongColumns ? down : across) is { Share: >= LeastRunShare } runs)
                shapes.Add(new(alongColumns, runs.Share, runs));
        }

        var lines = isWide ? pattern.Transposed : pattern;
        if (LinesDiffer(lines) && OfThinLines(lines, isWide) is { LentShare: > 0 } thin)
            shapes.Add(thin);
        if (PositionsDiffer(lines))
            shapes.Add(new(isWide, LentShare: 0));
        return shapes;
    }

    /// <summary>
    /// Whether runs are moved along their own line, as a sensor's outages are, rather than lent to another.
    /// </summary>
    public bool KeepsToOwnLine(CellPattern lines) =>
        Runs is not null
        && lines.Lines < lines.Width
        && (lines.Lines < LeastAlikeLines || lines.Width > MostAlikeAspect * lines.Lines);

    // The fullest few lines show how many gaps chance alone makes.
    private static GapShape OfThinLines(CellPattern lines, bool alongColumns)
    {
        const int FullestOneIn = 30;
        const double Spread = 6;
        int[] gaps = Array.ConvertAll(lines.LineCounts(), count => lines.Width - count);
        Array.Sort(gaps);
        int few = gaps[gaps.Length / FullestOneIn];
        int most = (int)(few + Spread * Math.Sqrt(few));
        double inThinLines = 0;
        foreach (int count in gaps)
            inThinLines += count > most ? count : 0;
        return new(alongColumns, inThinLines / ((double)lines.Lines * lines.Width - lines.Count), MostByChance: most);
    }

    // Against gaps that are independent, at each position's own rate.
    private static bool LinesDiffer(CellPattern lines)
    {
        double expected = 0;
        foreach (int count in lines.PositionCounts)
            expected += (double)count / lines.Lines * (1 - (double)count / lines.Lines);
        double dispersion = Variance(lines.LineCounts()) / expected;

        // Counts that are mostly 0 have a variance that strays further.
        return dispersion > Math.Max(Overdispersion, 1 + Significance * Math.Sqrt((2 + 1 / expected) / lines.Lines));
    }

    private static bool PositionsDiffer(CellPattern lines)
    {
        double known = (double)lines.Count / lines.Width;
        double gaps = lines.Lines - known;
        double variance = Variance(lines.PositionCounts);
        double ofChance = gaps * known / lines.Lines;
        return variance > ofChance * (1 + Significance * Math.Sqrt(2.0 / lines.Width))
            && 1 + (variance - ofChance) / (gaps * gaps) > UnevenRates;
    }

    private static double Variance(int[] counts)
    {
        double sum = 0;
        double squares = 0;
        foreach (int count in counts)
        {
            sum += count;
            squares += (double)count * count;
        }
        return (squares - sum * sum / counts.Length) / counts.Length;
    }
}
