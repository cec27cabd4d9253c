using LowRank.Native.Execution;

namespace LowRank.Native.Solvers;

/// <summary>
/// Places the points in ever more dimensions while that pays, and then in ever fewer while that costs nothing. On the
/// way down, a spare dimension has let folds open.
/// </summary>
internal sealed class DimensionSearch(DistanceGraph graph, double tolerance, Workspace workspace, IInterruptible work)
{
    private const int StepsInATrial = 30;

    // A further dimension must cut the estimated squared error by this factor.
    private const double ClearGain = 1.5;

    private readonly LandmarkScaling scaling = new(graph, workspace);
    private readonly Dictionary<int, Placement> tried = [];

    /// <param name="given">The dimension, if it is known.</param>
    public Placement Run(int? given)
    {
        var best = Fresh(Math.Min(given ?? 1, graph.Count - 1));
        var last = best;
        while (!IsExact(last) && !work.IsInterrupted())
        {
            int next = given is null ? Math.Max(last.Dimension + 1, last.Dimension * 3 / 2) : last.Dimension + 1;
            while (given is null && next > last.Dimension && !HasRoom(next))
                next--;
            if (next == last.Dimension || next >= graph.Count)
                break;
            last = Fresh(next);
            bool pays = ClearGain * Score(last) < Score(best);
            best = Score(last) < Score(best) ? last : best;
            if (!pays || given is not null)
                break;
        }

        while (last.Dimension > (given ?? 1))
        {
            var lower = last.OnPrincipalAxes(last.Dimension - 1, workspace).Refined(StepsInATrial, work);
            if (tried.GetValueOrDefault(lower.Dimension) is { } earlier && earlier.Stress < lower.Stress)
                lower = earlier;
            if (given is null && !IsExact(lower) && Score(lower) > ClearGain * Score(best))
                break;
            last = lower;
            best = Score(last) < Score(best) ? last : best;
        }

        return last;
    }

    // Every pair of d + 1 points leaves nothing to spare, and nothing to fill either.
    private bool HasRoom(int dimension) =>
        dimension < graph.Count
        && (graph.Spare(dimension) > 0 || graph.Edges.Length == graph.Count * (graph.Count - 1L) / 2);

    private bool IsExact(Placement placement) => placement.RelativeResidual <= tolerance;

    // Generalised cross-validation.
    private double Score(Placement placement) =>
        placement.Stress / Math.Pow(Math.Max(graph.Spare(placement.Dimension), 1), 2);

    private Placement Fresh(int dimension) =>
        tried[dimension] = new Placement(graph, graph.Lengths, scaling.Points(dimension), dimension).Refined(
            StepsInATrial,
            work
        );
}
