using LowRank.Native.Execution;

namespace LowRank.Native.Solvers;

/// <summary>The one Gaussian that every member is given.</summary>
internal sealed record GaussianMember : Member
{
    public override string Name => "gaussian";

    public override string Idea => "correlations";

    public override bool FillsNewLines => true;

    public override double Work(GappedTable sample, GappedTable whole) =>
        whole.Lines * LineWork(whole.Size, whole.GapsPerLine);

    public override GapFills Fill(MemberInput input, Team team) =>
        GapFills.By(input.Gaussian.Standard, new(input.Whole, input.Gaussian.Units), team);
}
