using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>How well the known cells tie all rows and columns together, from the spectral gap of their graph.</summary>
/// <param name="IsEven">Whether they do so about as well as cells drawn at random.</param>
/// <param name="IsStructured">Whether they plainly do worse. Very few cells may be neither.</param>
/// <param name="IsRemote">
/// Whether large parts of the matrix meet only through a chain of cells or a few lines, as in a band, a chain of blocks
/// or a large missing corner.
/// </param>
internal sealed record Mixing(bool IsEven, bool IsStructured = false, bool IsRemote = false)
{
    private const int MostSteps = 12;

    // Below this many cells steps cost next to nothing, and twice as many are taken.
    private const int FewCells = 100_000;

    // The share of a difference that outlasts a step of the walk between remote parts.
    private const double RemotePersistence = 0.45;

    // Sparse data such as ratings reaches that by differing tastes alone.
    private const double SparseRemotePersistence = 0.75;
    private const double SparseDensity = 0.1;

    // Multiples of what random cells would let last. The first is loose, so that few steps prove it.
    private const double EvenWithin = 5;
    private const double StructuredFrom = 1.2;

    // A part that holds less than about this share of the cells is a local matter.
    private const double LeastRemoteShare = 0.04;

    // A random start holds less than this share of its usual part of a direction about as rarely. Few cells get its
    // square.
    private const double LuckyStart = 0.01;

    private static readonly Mixing Even = new(IsEven: true);
    private static readonly Mixing Uneven = new(IsEven: false);
    private static readonly Mixing Structured = new(IsEven: false, IsStructured: true);
    private static readonly Mixing Remote = Structured with { IsRemote = true };

    public static Mixing Of(CellPattern pattern, Team team)
    {
        double ofRandom = PersistenceOfRandom(pattern);
        if (ofRandom == 0)
            return Even;
        double allowed = Math.Min(EvenWithin * ofRandom, RemotePersistence);
        var walk = pattern.WalkBy(team);
        walk.Scramble(seed: 0);

        int care = pattern.Total < FewCells ? 2 : 1;

        // What would be left by now of a difference that lasts as allowed, over all that is left.
        double wouldShow = Math.Pow(LuckyStart, care) / Math.Sqrt(pattern.Width);
        double persistence = 0;
        for (int step = 0; step < care * MostSteps; step++)
        {
            walk.Step();
            persistence = walk.Normalize();
            wouldShow *= allowed / Math.Max(persistence, 1e-16);
            if (wouldShow >= 1 && step > 0 && persistence < allowed)
                return Even;
        }
        bool isStructured = persistence > StructuredFrom * ofRandom;
        bool isSparse = pattern.Total < SparseDensity * pattern.Lines * pattern.Width;
        bool isWide = walk.Moment(4) * LeastRemoteShare < 1;
        bool isRemote = isWide && persistence > (isSparse ? SparseRemotePersistence : RemotePersistence);
        if (!isStructured)
            return Uneven;
        return isRemote ? Remote : Structured;
    }

    /// <summary>As <see cref="IsRemote"/>, but free where any two lines of one side must share many cells.</summary>
    public static bool IsRemotePattern(CellPattern pattern, Team team)
    {
        const double MostlyKnown = 0.65;
        bool AreFull(int[] counts, int length) =>
            !Array.Exists(counts, count => count > 0 && count < MostlyKnown * length);
        return !AreFull(pattern.PositionCounts, pattern.Lines)
            && !AreFull(pattern.LineCounts(), pattern.Width)
            && pattern.MixingBy(team).IsRemote;
    }

    // The squared second singular value of a random graph with these mean degrees.
    private static double PersistenceOfRandom(CellPattern pattern)
    {
        double rows = 0;
        for (int row = 0; row < pattern.Lines; row++)
            rows += pattern.TotalIn(row) > 0 ? 1 : 0;
        double columns = pattern.Width - pattern.PositionCounts.AsSpan().Count(0);
        double root = Math.Sqrt(rows) + Math.Sqrt(columns);
        return (1 - pattern.Total / (rows * columns)) * root * root / pattern.Total;
    }
}
