using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>BARM's recommender form, which has nothing to choose.</summary>
internal sealed record RatingsCandidate : Candidate
{
    public override string Description => "BARM's recommender form";

    public override double WorkOn(KnownCells cells) =>
        4 * Math.Pow(Math.Min(cells.Rows, cells.Columns), 3) + 2000.0 * cells.Total;

    public override string ExplainRank(LowRankModel model) => "It keeps its leading components.";

    public override Fit Run(KnownCells cells, FitContext context, bool isTrial, Fit? near = null) =>
        context.Solve(
            SolverKind.BarmRatings,
            new SampledEntries(cells),
            cells.Values,
            context.Options.Rank,
            new() { Steering = new(IsInterim: true) }
        );

    public override IEnumerable<string> Caveats(FitOptions options)
    {
        if (options.Center is Centering.None or Centering.Columns)
            yield return "barm-ratings always fits offsets to both rows and columns.";
        if (options.WarmStart is not null)
            yield return "barm-ratings always starts afresh, so the earlier model was not used.";
    }
}
