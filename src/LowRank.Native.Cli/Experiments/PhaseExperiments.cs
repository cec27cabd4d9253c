using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;

namespace LowRank.Native.Cli.Experiments;

/// <summary>Where recovery ends, against the bound m = dof.</summary>
internal static class PhaseExperiments
{
    private const int RanksInMap = 12;

    public static Experiment LargestRank { get; } =
        new(
            "tarm-phase",
            "The largest rank recovered: TARM against SVP, NIHT and RGrad",
            Full: new(200, 5),
            Quick: new(30, 2),
            settings =>
                new(
                    "density",
                    ["largest_rank", "rank_at_bound"],
                    new LineChart(
                        "Measurements per cell, m/n",
                        new Axis(
                            "largest_rank",
                            "Largest rank recovered",
                            Dashed: "rank_at_bound",
                            DashedName: "m = dof"
                        )
                    ),
                    from kind in (OperatorKind[])[OperatorKind.Dct, OperatorKind.Entries]
                    from solver in settings.Solvers
                    from density in (double[])[0.1, 0.3, 0.5, 0.7, 0.9]
                    let problem = Problem.Square(kind, settings.Size, rank: 0).AtDensity(density)
                    let panel = $"{problem.OperatorName} {settings.Size} x {settings.Size}"
                    let bound = RankAtBound(settings.Size, density)
                    select new Case($"{Names.Of(solver)} at {density} on {panel}", problem.Bytes, trial =>
                        [
                            new(
                                panel,
                                Names.Of(solver),
                                density,
                                [Bisect(trial, problem, Method.Of(solver), bound), bound]
                            ),
                        ]
                    )
                )
        )
        {
            Solvers = [SolverKind.Tarm, SolverKind.Svp, SolverKind.Niht, SolverKind.Rgrad],
        };

    public static Experiment Map { get; } =
        new(
            "phase",
            "The share of matrices recovered, by rank and measurements",
            Full: new(60, 10),
            Quick: new(20, 2),
            settings =>
            {
                double[] densities = [.. Enumerable.Range(1, 9).Select(tenths => tenths / 10.0)];
                double highest = RankAtBound(settings.Size, densities[^1]);
                int step = Math.Max(1, (int)Math.Round(highest / RanksInMap));
                return new(
                    "density",
                    Attempt.Measures,
                    new MapChart(cellWidth: 0.1, step, density => RankAtBound(settings.Size, density)),
                    from method in settings.Solvers.Select(Method.Of)
                    from density in densities
                    from multiple in Enumerable.Range(1, (int)highest / step)
                    let problem = Problem.Square(settings.Operator, settings.Size, multiple * step).AtDensity(density)
                    where problem.Freedom <= problem.Count
                    let panel = $"{method.Name} {(method.IsToldRank ? "with" : "without")} the rank: "
                        + $"{problem.OperatorName} {settings.Size} x {settings.Size}"
                    select Attempt.Score(panel, density, problem, method, series: $"rank {problem.Rank}")
                );
            }
        )
        {
            Solvers = [SolverKind.Tarm, SolverKind.Niht, SolverKind.GaussNewton, SolverKind.Auto],
            TakesOperator = true,
        };

    // The root of r (2 side − r) = density side².
    private static double RankAtBound(int side, double density) => side * (1 - Math.Sqrt(1 - density));

    private static int Bisect(Trial trial, Problem problem, Method method, double bound)
    {
        int recovered = 0;
        int failed = (int)bound + 1;
        while (failed - recovered > 1)
        {
            int rank = (recovered + failed) / 2;
            if (trial.Solve(problem with { Rank = rank }, method).IsRecovered)
                recovered = rank;
            else
                failed = rank;
        }

        return recovered;
    }
}
