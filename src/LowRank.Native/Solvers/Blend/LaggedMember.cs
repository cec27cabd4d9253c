using LowRank.Native.Execution;

namespace LowRank.Native.Solvers;

/// <summary>
/// One Gaussian over each line together with the lines before and after it, for lines in order of time.
/// </summary>
internal sealed record LaggedMember : Member
{
    /// <summary>The lines that it sees at once.</summary>
    public const int Window = 3;

    private const int Steps = 10;
    private const double LeastRidgePerVariable = 0.05;

    public override string Name => "lagged";

    public override string Idea => "the order";

    public override bool NeedsOrder => true;

    public override double Work(GappedTable sample, GappedTable whole) =>
        (1.5 * Steps * sample.Lines + whole.Lines) * LineWork(Window * whole.Size, Window * whole.GapsPerLine)
        + 0.2 * Steps * Math.Pow(Window * whole.Size, 3);

    public override GapFills Fill(MemberInput input, Team team)
    {
        var units = input.Sample.OwnUnits();
        double ridge = Math.Max(input.Ridge, LeastRidgePerVariable * input.Whole.Size);
        var gaussian = GaussianEm.Fit(new StandardLines(input.Sample, units, WithNeighbours: true), ridge, Steps);
        return GapFills.By(gaussian, new(input.Whole, units, WithNeighbours: true), team);
    }
}
