using LowRank.Native.Models;
using LowRank.Native.Execution;

namespace LowRank.Native.Solvers;

/// <summary>The average of several mixtures of Gaussians, each from a random start, for lines that fall into clusters.</summary>
/// <param name="Counts">The number of clusters in each.</param>
internal sealed record MixtureMember(int[] Counts) : Member
{
    public override string Name => $"mixtures of {string.Join(", ", Array.ConvertAll(Counts, count => $"{count}"))}";

    public override string Idea => "clusters";

    public override bool FillsNewLines => true;

    

    public override double Work(GappedTable sample, GappedTable whole)
    {
        const double LearningPasses = 18;
        const double FillingPasses = 5;
        double work = 0;
        foreach (int count in Counts)
        {
            double lines = sample.Lines * (count + LearningPasses) + whole.Lines * (count + FillingPasses);
            work += lines * LineWork(whole.Size, whole.GapsPerLine) + 2 * count * Math.Pow(whole.Size + 10, 3);
        }
        return work;
    }

    public override GapFills Fill(MemberInput input, Team team)
    {
        var units = input.Gaussian.Units;
        var em = new MixtureEm(input.Sample.ReadAll(units), input.Gaussian.Standard, input.Ridge);
        var mixtures = new Mixture[Counts.Length];
        team.Run((run, _) => mixtures[run] = em.Fit(Counts[run], new(input.Seed + ((long)Counts[run] << 40) + ((long)run << 32))), Counts.Length);
        return GapFills.By(mixtures, new(input.Whole, units), team) ;
    }
}
