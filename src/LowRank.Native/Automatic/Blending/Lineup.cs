using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>
/// Which members a table's blend may have. Each must suit the table, and be affordable on the whole of it.
/// </summary>
/// <param name="trial">The lines that they are tried on.</param>
/// <param name="whole">All the lines.</param>
internal sealed class Lineup(GappedTable trial, GappedTable whole)
{
    // A member may take this much work, or this much for each cell of a large table.
    private const double MostWork = 1.5e9;
    private const double MostWorkPerCell = 500;

    // On longer tables, mixtures do as well as the process for less. On wider ones, it has too few lines to weigh its
    // inputs.
    private const double MostProcessWork = 6e8;
    private const int LeastLinesPerInput = 3;

    private const int LinesPerCluster = 12;
    private const int MostClusters = 64;
    private const int Sizes = 3;

    // A correlation between series that is shrunk a little, and one that is shrunk a lot.
    private static readonly double[] Shrinkages = [0.1, 3];

    /// <summary>The members for lines in order, or with <paramref name="crosswise"/> for variables in order.</summary>
    public List<Member> InOrder(bool crosswise)
    {
        List<Member> members = [];
        foreach (double shrinkage in Shrinkages)
            Offer(new SpectralMember(shrinkage));
        if (members.Count == 0)
            Offer(new SpectralMember(double.PositiveInfinity));

        // It needs more lines than it has variables.
        var series = crosswise ? trial.Transposed : trial;
        if (series.Lines > LaggedMember.Window * series.Size)
            Offer(new LaggedMember());
        return members;

        void Offer(Member member)
        {
            member = crosswise ? new Crosswise(member) : member;
            if (IsAffordable(member))
                members.Add(member);
        }
    }

    /// <summary>
    /// The average of two mixtures of each of the three largest sizes. If that costs too much, single mixtures compete.
    /// </summary>
    public List<Member> OfClusters()
    {
        List<int> counts = [];
        for (int count = MostClusters; count > 1; count /= 2)
        {
            if (
                count * LinesPerCluster <= trial.Lines
                && counts.Count < Sizes
                && IsAffordable(new MixtureMember([count]))
            )
            {
                counts.Add(count);
            }
        }
        var twice = new MixtureMember([.. counts, .. counts]);
        var once = new MixtureMember([.. counts]);
        if (counts.Count == 0)
            return [];
        if (IsAffordable(twice))
            return [twice];
        return IsAffordable(once) && trial == whole
            ? [once]
            : counts.ConvertAll<Member>(count => new MixtureMember([count]));
    }

    /// <summary>The Gaussian process, whose cost is cubic in the lines.</summary>
    public List<Member> OfSimilarLines(bool isOrdered)
    {
        var process = new ProcessMember(isOrdered);
        return
            trial == whole
            && process.Work(trial, whole) + process.TuningWork(trial) <= MostProcessWork
            && trial.Lines >= LeastLinesPerInput * trial.Size
            ? [process]
            : [];
    }

    private bool IsAffordable(Member member) =>
        member.Work(trial, whole) <= Math.Max(MostWork, MostWorkPerCell * whole.Lines * whole.Size);
}
