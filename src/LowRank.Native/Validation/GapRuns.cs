using LowRank.Native.Matrices;

namespace LowRank.Native.Validation;

/// <summary>The gaps along each line that come in runs too long for chance.</summary>
internal sealed class GapRuns
{
    // A run counts if scattered gaps would make one as long in about this share of the lines.
    private const double Chance = 0.01;
    private const int Shortest = 3;

    private readonly CellPattern pattern;
    private readonly int[] leastLengths;

    public GapRuns(CellPattern pattern)
    {
        this.pattern = pattern;
        leastLengths = new int[pattern.Lines];
        List<int> found = [];
        long inRuns = 0;
        long gaps = 0;
        for (int line = 0; line < pattern.Lines; line++)
        {
            if (pattern.CountIn(line) == 0)
                continue;
            gaps += pattern.Width - pattern.CountIn(line);
            int longest = Longest(line);
            leastLengths[line] = LeastLength(pattern.Width - pattern.CountIn(line) - longest, pattern.Width - longest);
            if (longest >= leastLengths[line])
                inRuns += In(line, found).Count;
        }
        Share = gaps == 0 ? 0 : (double)inRuns / gaps;
    }

    /// <summary>The share of all the gaps that they hold.</summary>
    public double Share { get; }

    /// <summary>Makes the list their positions in a line, and returns it.</summary>
    public List<int> In(int line, List<int> positions) => Gaps(pattern, line, leastLengths[line], positions);

    /// <summary>Makes the list a line's gaps that lie in runs of at least this length, and returns it.</summary>
    public static List<int> Gaps(CellPattern pattern, int line, int leastLength, List<int> positions)
    {
        positions.Clear();
        var known = pattern.IndicesIn(line);
        for (int cell = 0, start = 0; cell <= known.Length; cell++)
        {
            int end = cell < known.Length ? known[cell] : pattern.Width;
            for (int position = start; end - start >= leastLength && position < end; position++)
                positions.Add(position);
            start = end + 1;
        }
        return positions;
    }

    private int Longest(int line)
    {
        int longest = 0;
        int start = 0;
        foreach (int position in pattern.IndicesIn(line))
        {
            longest = Math.Max(longest, position - start);
            start = position + 1;
        }
        return Math.Max(longest, pattern.Width - start);
    }

    // From the line's rate of gaps outside its longest run.
    private int LeastLength(int gaps, int positions) =>
        Math.Max(
            Shortest,
            (int)Math.Ceiling(Math.Log(Chance / pattern.Width) / Math.Log((gaps + 1.0) / (positions + 2)))
        );
}
