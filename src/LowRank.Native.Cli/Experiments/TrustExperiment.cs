using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Cli.Experiments;

/// <summary>Counts the wrong answers that pass without a word, and the right ones that are warned of.</summary>
internal static class TrustExperiment
{
    // Relative errors, for exact data and then at least for noisy data, and as multiples of the noise.
    private const double RightExact = 1e-3;
    private const double WrongExact = 1e-2;
    private const double WrongNoisy = 0.1;
    private const double RightOverNoise = 1.5;
    private const double WrongOverNoise = 5;

    private static readonly string[] Measures =
    [
        "silent_wrong",
        "right",
        "needless_warning",
        "error",
        "noise",
        "solver_named",
    ];

    private static readonly Kind[] Kinds =
    [
        new("Exact", false, false),
        new("Noisy", true, false),
        new("Wild", false, true),
        new("Noisy and wild", true, true),
    ];

    public static Experiment Trust { get; } =
        new(
            "trust",
            "Wrong answers without a warning, and warnings without need",
            Full: new(50, 5),
            Quick: new(24, 1),
            settings =>
                new(
                    "log10_condition",
                    Measures,
                    new LineChart(
                        "Decades of singular values",
                        new Axis("right", "Share right", Dashed: "silent_wrong", DashedName: "wrong, unwarned")
                    ),
                    from layout in Enum.GetValues<Layout>()
                    from kind in Kinds
                    from decades in (int[])[0, 1, 2]
                    from way in Enum.GetValues<Way>()
                    select new Case(
                        $"{layout}, {kind.Name}, {decades}, {way}",
                        Bytes: 400.0 * Math.Pow(settings.Size, 3),
                        trial => [Run(trial, settings.Size, layout, kind, decades, way)]
                    )
                )
                {
                    Conclusion = Conclude,
                }
        );

    private enum Way
    {
        Auto,
        AutoWithRank,
        Named,
    }

    private static string Conclude(IReadOnlyList<Summary> summaries)
    {
        long Total(string measure) => (long)Math.Round(summaries.Sum(summary => summary[measure] * summary.Trials));
        return $"Of {summaries.Sum(summary => summary.Trials):N0} problems, {Total("silent_wrong"):N0} came "
            + "out wrong with no warning. "
            + $"{Total("right"):N0} came out right, and {Total("needless_warning"):N0} of those drew a warning.";
    }

    private static Reading Run(Trial trial, int size, Layout layout, Kind kind, int decades, Way way)
    {
        long seed = trial.SeedFor($"{layout} {kind.Name} {decades} {way}");
        var problem = TrustProblem.Draw(layout, size, Math.Pow(10, decades), kind.IsNoisy, kind.HasWild, seed);
        bool isCells = problem.Planted.Operator is SampledEntries;
        SolverKind[] named = isCells
            ? [SolverKind.Tarm, SolverKind.GaussNewton, SolverKind.Als, SolverKind.Variational]
            : [SolverKind.Tarm, SolverKind.GaussNewton];
        var solver = way == Way.Named ? named[(ulong)seed % (ulong)named.Length] : SolverKind.Auto;

        // A third of the named solvers must find the rank, or are given one too many.
        bool isMisled = way == Way.Named && (ulong)seed / (ulong)named.Length % 3 == 0;
        int? misleading = isMisled && Catalogue.Of(solver).Rank == RankUse.Needs ? problem.Rank + 1 : null;
        var options = new FitOptions
        {
            Solver = solver,
            Rank = way == Way.Auto || isMisled ? misleading : problem.Rank,
            Threads = 1,
        };
        var planted = problem.Planted;
        var fit = isCells
            ? Completion.Fit(planted.Cells, options, trial.Cancellation)
            : Recovery.Fit(planted.Operator, planted.Y, options, trial.Cancellation);
        double error = Attempt.Of(fit, planted).Error;

        // Naming the wild values of data that has some is no warning about the answer.
        int cautions = fit.Warnings.Count - (kind.HasWild && fit.Outliers.Count > 0 ? 1 : 0);
        bool isWarned = cautions > 0 || !fit.Result.Succeeded;
        bool isRight = error <= Math.Max(RightExact, RightOverNoise * problem.Noise);
        bool isWrong = !(error <= (kind.IsNoisy ? Math.Max(WrongNoisy, WrongOverNoise * problem.Noise) : WrongExact));

        return new(
            Names.Of(layout),
            kind.Name,
            decades,
            [
                isWrong && !isWarned ? 1 : 0,
                isRight ? 1 : 0,
                isRight && isWarned ? 1 : 0,
                error,
                problem.Noise,
                way == Way.Named ? 1 : 0,
            ]
        );
    }

    private sealed record Kind(string Name, bool IsNoisy, bool HasWild);
}
