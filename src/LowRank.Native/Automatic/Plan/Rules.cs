using LowRank.Native.Columns;

namespace LowRank.Native.Automatic;

/// <summary>A named reason to settle, or to change, something of a fit.</summary>
internal sealed record Rule<T>(string Name, Func<Facts, T, bool> When, Func<Facts, T, T> Then);

/// <summary>
/// The whole policy of `auto`, as tables of rules that see only <see cref="Facts"/>. They apply in order.
/// </summary>
internal static class Rules
{
    // Up to this many cells the whole is hardly larger than a core, and every search is cheap.
    public const int SmallCells = 3000;

    // Up to these, Gauss-Newton is cheap enough to overrule the probe, and can afford the ranks that it could not
    // judge.
    public const int MediumCells = 20_000;
    public const int LargeCells = 250_000;

    private const int MostGrownCells = 5_000_000;

    // Lines whose deviations differ by less than the first factor share a unit, and by more than the second do not.
    private const double SameUnitBelow = 1.5;
    private const double OwnUnitsAbove = 10;

    // Beyond a table each trial costs as much as the final fit, so scaling needs a stronger sign.
    private const double CostlySameUnitBelow = 3;

    // A table has few variables, and a fair share of its cells known. Otherwise its covariance is mostly guessed.
    private const int MostVariables = 300;
    private const double LeastDensity = ColumnSurvey.LeastDensity;

    // With so few lines a covariance is mostly its ridge, and so few cells cannot tell close rivals apart.
    private const int LeastLinesPerVariable = 2;
    private const int TinyCells = 1000;

    // The size, and the work of an iteration, past which a full covariance is too slow to fit and to try.
    private const double MostTableCells = 2e8;
    private const double MostWork = 5e9;
    private const double MostTrialWork = 5e8;

    // Settings can be compared on this many lines for each variable of a table, and otherwise on this many cells.
    private const int LinesPerVariable = 50;
    private const int LeastLines = 2000;
    private const int MostOrderedLines = 4096;
    private const double TrialCells = 150_000;

    // The error grows by about one part in twice the first number if each variable has that many cells for every other.
    private const int CellsPerPair = 320;
    private const int LeastCellsPerVariable = 16_000;

    // With this many, a sample shows a factor model's components, of which there are far fewer than variables.
    private const int FirstCellsPerPair = 4;

    // A sample that is not this much smaller than the data does not pay for itself.
    private const double LeastSaving = 1.5;

    public static IReadOnlyList<Rule<ExactEffort>> Exact { get; } =
    [
        Limit("a solver was named", facts => !facts.IsAuto, ExactEffort.None),
        Limit("the noise was given", facts => facts.Options.Noise > 0, ExactEffort.None),
        Limit(
            "offsets were asked for",
            facts => facts.Options.Center is Centering.Columns or Centering.Both,
            ExactEffort.None
        ),
        Limit(
            "the core is noisy",
            facts => facts.Cells > MediumCells && facts.Evidence.Value == Evidence.Noisy,
            ExactEffort.None
        ),
        Limit(
            "the values are grades, and the core has no plain rank",
            facts =>
                facts.Cells > MediumCells && facts.Evidence.Value == Evidence.HighRankOrNoisy && facts.IsGraded.Value,
            ExactEffort.None
        ),
        Limit(
            "the values are grades, and there is no core",
            facts => facts.Cells > MediumCells && facts.Evidence.Value == Evidence.None && facts.IsGraded.Value,
            ExactEffort.FirstOrder
        ),
        Limit(
            "only a plain rank is within reach",
            facts => facts.Cells > LargeCells && facts.Evidence.Value == Evidence.HighRankOrNoisy,
            ExactEffort.FirstOrder
        ),
        Limit(
            "a block with no gaps rules out every rank within reach",
            facts => facts.Cells is >= TinyCells and <= MediumCells && facts.RankIsOutOfReach.Value,
            ExactEffort.None
        ),
        Limit(
            "so does one of a tiny table, whose rank may yet be plain",
            facts => facts.Cells < TinyCells && facts.RankIsOutOfReach.Value,
            ExactEffort.GaussNewton
        ),
        Limit(
            "the core is noisy, but a check is cheap",
            facts => facts.Cells > SmallCells && facts.Evidence.Value == Evidence.Noisy,
            ExactEffort.GaussNewton
        ),
    ];

    public static IReadOnlyList<Rule<Plan>> Noisy { get; } =
    [
        new(
            "the variables are the shorter side",
            (facts, _) => facts.Columns > facts.Rows,
            (_, plan) => plan with { Transposed = true }
        ),
        new(
            "the columns are to have the offsets",
            (facts, _) => facts.Options.Center == Centering.Columns,
            (_, plan) => plan with { Transposed = false }
        ),
        new(
            "a wide table's columns are in units of their own",
            (facts, _) =>
                facts.Columns <= MostVariables
                && facts.ColumnRatio.Value > Math.Max(OwnUnitsAbove, facts.RowRatio.Value),
            (_, plan) => plan with { Transposed = false }
        ),
        new(
            "the variables differ in size",
            (facts, plan) => VariableRatio(facts, plan) >= SameUnitBelow,
            (facts, plan) => plan with { VariableScalings = BothScalings(VariableRatio(facts, plan)) }
        ),
        new("the columns differ in size", ColumnsMayBeScaled, (facts, plan) =>
            plan with
            {
                ColumnScalings = BothScalings(facts.ColumnRatio.Value),
            }
        ),
        new(
            "the columns are in different units",
            (facts, _) => facts.ColumnRatio.Value > OwnUnitsAbove,
            (_, plan) => plan with { ScoredBy = Axis.Columns }
        ),
        new(
            "the rows are in different units",
            (facts, plan) => plan.Transposed && facts.RowRatio.Value > Math.Max(OwnUnitsAbove, facts.ColumnRatio.Value),
            (_, plan) => plan with { ScoredBy = Axis.Rows }
        ),
        new("a long table is fitted on a sample", IsLong, (facts, plan) =>
            plan with
            {
                CellsPerVariable = EnoughCells(facts, plan),
            }
        ),
        new(
            "large, well-filled data is tried on a sample",
            (facts, _) => facts.Density >= LeastDensity && facts.Cells > 2 * LeastSaving * TrialCells,
            (facts, plan) => plan with { TrialShape = PartOf(facts) }
        ),
        new(
            "a long matrix is first fitted on a sample of its lines",
            (facts, plan) =>
                facts.Density >= LeastDensity && Lines(facts, plan) > 2 * LeastSaving * FirstLines(facts, plan),
            (facts, plan) => plan with { TrialShape = WithLines(facts, plan, (int)FirstLines(facts, plan)) }
        ),
        new("a table's candidates may be blended", MayBlend, (_, plan) => plan with { Blends = true }),
        new(
            "its lines are in order",
            (facts, plan) => plan.Blends && IsOrdered(facts, plan, ofRows: !plan.Transposed),
            (_, plan) => plan with { LinesAreOrdered = true }
        ),
        new(
            "its variables are in order",
            (facts, plan) => plan.Blends && IsOrdered(facts, plan, ofRows: plan.Transposed),
            (_, plan) => plan with { VariablesAreOrdered = true }
        ),
        new("a table may have a full covariance", SuitsFullCovariance, (facts, plan) =>
            plan with
            {
                Estimators = [SolverKind.BarmTable, .. plan.Estimators],
                TrialShape = PartOfTable(facts, plan),
            }
        ),
        new(
            "variables that are not normal want clusters more than a second factor model",
            (facts, plan) =>
                plan is { Blends: true, Estimators: [SolverKind.BarmTable, ..] } && !facts.LooksNormal(plan.Transposed),
            (_, plan) => plan with { LooksNormal = false, ColumnScalings = [plan.ColumnScalings[0]] }
        ),
        new(
            "only a full covariance suits a large table with rows in different units",
            (facts, plan) =>
                plan is { ScoredBy: Axis.Rows, Estimators: [SolverKind.BarmTable, ..] } && facts.Cells > TrialCells,
            (_, plan) => plan with { Estimators = [SolverKind.BarmTable] }
        ),
        new("a tiny table of plain rank needs no contest", IsTinyAndPlain, (_, plan) =>
            plan with
            {
                Estimators = [SolverKind.Variational],
                ColumnScalings = [Scaling.Common],
            }
        ),
        new("remote parts need one basis, and all of their cells", SuitsGrowth, (_, plan) =>
            plan with
            {
                GrowsOutward = true,
                TrialShape = null,
                CellsPerVariable = null,
            }
        ),
        new(
            "an estimator was named",
            (facts, _) => !facts.IsAuto && facts.Options.Solver != SolverKind.Blend,
            (facts, plan) => plan with { Estimators = [facts.Options.Solver] }
        ),
        new(
            "a named full covariance is tuned as a table",
            (facts, _) => facts.Options.Solver == SolverKind.BarmTable,
            (facts, plan) => plan with { TrialShape = PartOfTable(facts, plan) }
        ),
        new(
            "with its rank, so nothing is left to choose",
            (facts, _) => !facts.IsAuto && facts.Options.Rank is not null,
            (_, plan) => plan with { HoldsOut = false }
        ),
    ];

    public static ExactEffort EffortFor(Facts facts) => Apply(Exact, facts, ExactEffort.NearLimit).Result;

    public static Plan PlanFor(Facts facts) => Apply(Noisy, facts, new()).Result;

    /// <summary>The result of a table, and the names of the rules that applied.</summary>
    public static (T Result, List<string> Applied) Apply<T>(IEnumerable<Rule<T>> rules, Facts facts, T start)
    {
        List<string> applied = [];
        foreach (var rule in rules)
        {
            if (!rule.When(facts, start))
                continue;
            start = rule.Then(facts, start);
            applied.Add(rule.Name);
        }

        return (start, applied);
    }

    // A rule that could not lower the effort is not asked, which spares the probe.
    private static Rule<ExactEffort> Limit(string name, Func<Facts, bool> when, ExactEffort most) =>
        new(name, (facts, effort) => effort > most && when(facts), (_, _) => most);

    private static int Variables(Facts facts, Plan plan) => plan.Transposed ? facts.Rows : facts.Columns;

    private static int Lines(Facts facts, Plan plan) => plan.Transposed ? facts.Columns : facts.Rows;

    private static int TrialLines(Facts facts, Plan plan)
    {
        double enough = Math.Clamp(
            (double)LinesPerVariable * Variables(facts, plan),
            LeastLines,
            plan.LinesAreOrdered ? MostOrderedLines : int.MaxValue
        );
        return Lines(facts, plan) > LeastSaving * enough ? (int)enough : Lines(facts, plan);
    }

    private static int EnoughCells(Facts facts, Plan plan) =>
        (int)Math.Clamp((double)CellsPerPair * Variables(facts, plan), LeastCellsPerVariable, int.MaxValue);

    // A truth is compared with whole iterates, and the recommender form has no variables to learn.
    private static bool IsLong(Facts facts, Plan plan) =>
        facts.Cells > LeastSaving * EnoughCells(facts, plan) * Variables(facts, plan)
        && facts.Options is { Truth.IsEmpty: true, Solver: not SolverKind.BarmRatings };

    private static Shape? PartOfTable(Facts facts, Plan plan)
    {
        int lines = TrialLines(facts, plan);
        return lines == Lines(facts, plan) ? null : WithLines(facts, plan, lines);
    }

    private static Shape WithLines(Facts facts, Plan plan, int lines) =>
        plan.Transposed ? new(facts.Rows, lines) : new(lines, facts.Columns);

    private static double FirstLines(Facts facts, Plan plan) =>
        Math.Max(LeastLines, (double)FirstCellsPerPair * Variables(facts, plan)) / facts.Density;

    // The longer side is cut first, since the shorter one bounds the rank.
    private static Shape PartOf(Facts facts)
    {
        double area = TrialCells / facts.Density;
        double shorter = Math.Min(Math.Min(facts.Rows, facts.Columns), Math.Sqrt(area));
        int longer = (int)(area / shorter);
        return facts.Rows >= facts.Columns ? new(longer, (int)shorter) : new((int)shorter, longer);
    }

    private static double VariableRatio(Facts facts, Plan plan) =>
        (plan.Transposed ? facts.RowRatio : facts.ColumnRatio).Value;

    private static bool IsTinyAndPlain(Facts facts, Plan plan) =>
        facts is { HasPlainRank: true, Cells: < TinyCells }
        && plan.ScoredBy is null
        && Lines(facts, plan) < LeastLinesPerVariable * Variables(facts, plan);

    // A grown fit has no offsets, and grades are no sum of a few components.
    private static bool SuitsGrowth(Facts facts, Plan plan) =>
        facts is { IsAuto: true, Cells: <= MostGrownCells, Options.Center: Centering.Auto or Centering.None }
        && facts.IsRemote.Value
        && !facts.IsGraded.Value;

    // A blend keeps the known cells, has offsets, and has neither one rank nor one history to compare with a truth.
    private static bool MayBlend(Facts facts, Plan plan) =>
        IsTable(facts, plan)
        && facts.Options
            is {
                Solver: SolverKind.Auto or SolverKind.Blend,
                Rank: null,
                Noise: null or 0,
                Denoise: false,
                Center: Centering.Auto or Centering.Columns
            };

    // Lines in different units make no series.
    private static bool IsOrdered(Facts facts, Plan plan, bool ofRows) =>
        ofRows
            ? plan.ScoredBy != Axis.Rows && facts.RowsAreOrdered.Value
            : plan.ScoredBy != Axis.Columns && facts.ColumnsAreOrdered.Value;

    private static bool IsTable(Facts facts, Plan plan) =>
        Variables(facts, plan) <= MostVariables && facts.Density >= LeastDensity;

    // Lines of one unit differ in size by chance, and in a low-rank matrix widely so, which is why even a wide ratio is
    // tried both ways.
    private static Scaling[] BothScalings(double ratio) =>
        ratio < OwnUnitsAbove ? [Scaling.Common, Scaling.Own] : [Scaling.Own, Scaling.Common];

    // A given noise is one number in the data's units, and sparse columns have no deviation worth the name.
    private static bool ColumnsMayBeScaled(Facts facts, Plan plan)
    {
        double beyondTable = facts.Density >= LeastDensity ? CostlySameUnitBelow : OwnUnitsAbove;
        double leastRatio = IsTable(facts, plan) ? SameUnitBelow : beyondTable;
        return facts.Options.Noise is null or 0 && facts.ColumnRatio.Value > leastRatio;
    }

    // A full covariance has no separate noise to be given or taken out, and no second set of offsets.
    private static bool SuitsFullCovariance(Facts facts, Plan plan)
    {
        int lines = Lines(facts, plan);
        int variables = Variables(facts, plan);
        bool isAllowed = facts.Options is { Noise: null or 0, Denoise: false, Center: not Centering.Both };
        double fitted = plan.CellsPerVariable / facts.Density ?? lines;

        // Nothing else can give rows units of their own, or lead to a blend for lines in order.
        double mostTrialWork = plan.ScoredBy == Axis.Rows || plan.LinesAreOrdered ? MostWork : MostTrialWork;
        bool isAffordable =
            (double)lines * variables <= MostTableCells
            && TableCandidate.Work(fitted, variables, facts.Density) <= MostWork
            && TableCandidate.Work(TrialLines(facts, plan), variables, facts.Density) <= mostTrialWork;

        return IsTable(facts, plan) && Math.Min(lines, variables) > 1 && isAllowed && isAffordable;
    }
}
