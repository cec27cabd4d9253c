using LowRank.Native.Execution;
using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

/// <summary>
/// The average of several mixtures of Gaussians, each from a random start, for lines that fall into clusters.
/// </summary>
/// <param name="Counts">The number of clusters in each.</param>
internal sealed record MixtureMember(int[] Counts) : Member
{
    // More steps fit the rows more closely, and predict little better.
    private int Steps { get; init; } = 6;

    public override string Name => $"mixtures of {string.Join(", ", Array.ConvertAll(Counts, count => $"{count}"))}";

    public override string Idea => "clusters";

    public override bool FillsNewLines => true;

    public override Member InTrials
    {
        get
        {
            const int TrialSteps = 4;
            int[] firstOfEach = Arrays.IndicesWhere(Counts.Length, run => Array.IndexOf(Counts, Counts[run]) == run);
            return new MixtureMember(Array.ConvertAll(firstOfEach, run => Counts[run])) { Steps = TrialSteps };
        }
    }

    public override double Work(GappedTable sample, GappedTable whole)
    {
        // Besides one pass over all the clusters, a line visits the few that are near it.
        const double PassesPerStep = 4;
        const double FillingPasses = 5;
        double work = 0;
        foreach (int count in Counts)
        {
            double lines = sample.Lines * (count + PassesPerStep * Steps) + whole.Lines * (count + FillingPasses);
            work += lines * LineWork(whole.Size, whole.GapsPerLine) + 2 * count * Math.Pow(whole.Size + 10, 3);
        }
        return work;
    }

    public override GapFills Fill(MemberInput input, Team team)
    {
        var units = input.Gaussian.Units;
        var em = new MixtureEm(input.Sample.ReadAll(units), input.Gaussian.Standard, input.Ridge);
        var mixtures = new Mixture[Counts.Length];
        team.Run(
            (run, _) =>
                mixtures[run] = em.Fit(
                    Counts[run],
                    Steps,
                    new(input.Seed + ((long)Counts[run] << 40) + ((long)run << 32))
                ),
            Counts.Length
        );
        return GapFills.By(mixtures, new(input.Whole, units), team);
    }
}
