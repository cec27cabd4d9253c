using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using static LowRank.Native.Automatic.Input;
using static LowRank.Native.Automatic.RankUse;

namespace LowRank.Native.Automatic;

/// <summary>
/// The one list of the methods. The command line, the experiments, the benchmarks and the contract tests all read it.
/// </summary>
internal static class Catalogue
{
    /// <summary>In the order of <see cref="SolverKind"/>.</summary>
    public static IReadOnlyList<MethodEntry> All { get; } =
    [
        new(SolverKind.Tarm, AnyOperator, Needs, (a, rank, options) =>
            new TarmSolver(a, rank!.Value, options.As<TarmOptions>())
        )
        {
            RunsOnMpi = true,
        },
        new(SolverKind.Rfit, AnyOperator, Needs, (a, rank, options) =>
            new RfitSolver(a, rank!.Value, options.As<RfitOptions>())
        ),
        new(SolverKind.Icra, AnyOperator, Finds, (a, rank, options) =>
            new IcraSolver(a, Capped<IcraOptions>(options, rank))
        ),
        new(SolverKind.Barm, AnyOperator, Finds, (a, rank, options) =>
            new BarmSolver(a, Capped<BarmOptions>(options, rank))
        )
        {
            Cost = a => BarmCost.FlopsPerIteration(a) * BarmCost.TypicalIterations,
        },
        new(SolverKind.BarmTable, Cells, Shrinks, (a, rank, options) =>
            new BarmTableSolver(Entries(a), options.As<BarmTableOptions>() with { Rank = rank })
        )
        {
            RunsOnMpi = true,
            Candidates = TableCandidate.For,
        },
        new(SolverKind.BarmRatings, Cells, Shrinks, (a, rank, options) =>
            new BarmRatingsSolver(Entries(a), options.As<BarmRatingsOptions>() with { Rank = rank })
        )
        {
            Candidates = _ => [new RatingsCandidate()],
        },
        new(SolverKind.Patches, Images, Shrinks, Factory: null),
        new(SolverKind.GaussNewton, AnyOperator, Welcomes, (a, rank, options) =>
            new GaussNewtonSolver(a, rank, options.As<GaussNewtonOptions>())
        )
        {
            RunsOnMpi = true,
        },
        new(SolverKind.Variational, Cells, Finds, (a, rank, options) =>
            new VariationalSolver(Entries(a), options.As<VariationalOptions>() with { Rank = rank })
        )
        {
            RunsOnMpi = true,
            Candidates = VariationalCandidate.For,
        },
        new(SolverKind.Als, Cells, Needs, (a, rank, options) => new AlsSolver(Entries(a), rank!.Value, options))
        {
            RunsOnMpi = true,
        },
        new(SolverKind.Svp, AnyOperator, Needs, Projected(ProjectedGradientMethod.Svp)),
        new(SolverKind.Niht, AnyOperator, Needs, Projected(ProjectedGradientMethod.Niht)),
        new(SolverKind.Rgrad, AnyOperator, Needs, Projected(ProjectedGradientMethod.Rgrad)),
        new(SolverKind.SoftImpute, AnyOperator, Finds, (a, rank, options) =>
            new SoftImputeSolver(a, options.As<SoftImputeOptions>() with { MaxRank = rank })
        ),
        new(SolverKind.Irls0, AnyOperator, Finds, (a, rank, options) =>
            new Irls0Solver(a, Capped<Irls0Options>(options, rank))
        ),
        new(SolverKind.Nnm, AnyOperator, Finds, (a, rank, options) =>
            new NnmSolver(a, Capped<NnmOptions>(options, rank))
        ),
        new(SolverKind.Lgd, AnyOperator, Finds, (a, rank, options) =>
            new LgdSolver(a, Capped<LgdOptions>(options, rank))
        ),
        new(SolverKind.Srf, AnyOperator, Finds, (a, rank, options) =>
            new SrfSolver(a, Capped<SrfOptions>(options, rank))
        ),
        new(SolverKind.Blend, Cells, Shrinks, Factory: null) { RunsOnMpi = true, Candidates = TableCandidate.For },
    ];

    /// <summary>The entry of any kind but <see cref="SolverKind.Auto"/>.</summary>
    public static MethodEntry Of(SolverKind kind) => All[kind - SolverKind.Tarm];

    /// <summary><see cref="SolverKind.Auto"/>, and then the methods that pass a test.</summary>
    public static SolverKind[] AutoAnd(Func<MethodEntry, bool> passes) =>
        [SolverKind.Auto, .. All.Where(passes).Select(entry => entry.Kind)];

    private static SampledEntries Entries(ILinearOperator problem) => (SampledEntries)problem;

    private static TOptions Capped<TOptions>(SolverOptions options, int? rank)
        where TOptions : SolverOptions, new() =>
        (options with { Steering = options.Steering with { RankCap = rank } }).As<TOptions>();

    private static SolverFactory Projected(ProjectedGradientMethod method) =>
        (a, rank, options) =>
            new ProjectedGradientSolver(
                a,
                rank!.Value,
                options.As<ProjectedGradientOptions>() with
                {
                    Method = method,
                }
            );
}
