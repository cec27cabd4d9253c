using LowRank.Native.Execution;

namespace LowRank.Native.Solvers;

/// <summary>The factor model that every member is given.</summary>
internal sealed record FactorMember : Member
{
    public override string Name => "variational";

    public override string Idea => "a few factors";

    // Large data is fitted by gradients, which cost far less for each cell.
    public override double Work(GappedTable sample, GappedTable whole) =>
        Math.Min(2000.0 * whole.Cells.Count, 1e8 + 100.0 * whole.Cells.Count);

    public override GapFills Fill(MemberInput input, Team team)
    {
        var model = input.Factors!;
        var fills = GapFills.For(input.Whole, hasDeviations: false);
        var gaps = fills.Gaps;
        for (int line = 0; line < gaps.Lines; line++)
        {
            for (int gap = gaps.Starts[line]; gap < gaps.Starts[line + 1]; gap++)
            {
                fills.Means[gap] = input.Gaussian.AlongColumns
                    ? model.Unclipped(gaps.Indices[gap], line)
                    : model.Unclipped(line, gaps.Indices[gap]);
            }
        }
        return fills;
    }
}
