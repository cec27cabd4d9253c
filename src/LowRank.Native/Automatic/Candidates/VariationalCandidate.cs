using LowRank.Native.Columns;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Variational Bayes, with the columns scaled as given.</summary>
internal sealed record VariationalCandidate(Scaling Scaling) : Candidate
{
    private const int TrialIterations = 100;
    private const int RivalFactor = 2;
    private const int SpareSweeps = 5;

    // Going on from a trial loses its weakest components, so it is done only where a fresh start is costly.
    private const int CostlyRank = 32;

    public override string Description =>
        Scaling == Scaling.Own ? "Variational Bayes, with each column on its own scale" : "Variational Bayes";

    public override string Summary => "The fills rest on the components that stood out from the noise.";

    public override bool ForgetsItsStart => true;

    public static IEnumerable<Candidate> For(Plan plan) =>
        plan.ColumnScalings.Select(scaling => new VariationalCandidate(scaling));

    public override double WorkOn(KnownCells cells) => 2000.0 * cells.Total + 10_000.0 * (cells.Rows + cells.Columns);

    public override bool ContinuesOn(KnownCells cells) => cells.Total >= SweepChoice.GradientsFromCells;

    public override string ExplainRank(LowRankModel model) =>
        $"Of its components, {model.Rank} stood out from the noise.";

    public override Fit Run(KnownCells cells, FitContext context, bool isTrial, Fit? near = null)
    {
        var given = context.Options;
        var earlier =
            near?.SharesASideWith(cells) == true && IsWorthContinuing(near, cells, given, isTrial) ? near : null;
        var units = UnitsOf(cells, given, earlier);
        var options = new VariationalOptions
        {
            RowOffsets = given.Center is Centering.Auto or Centering.Both,
            ColumnOffsets = given.Center != Centering.None,
            MaxIterations = isTrial ? TrialIterations : null,
            IsTrial = isTrial,
            UsesFeedback = true,
            Steering = new(units, IsInterim: isTrial || given.Solver == SolverKind.Auto),
            Continues = earlier?.Standard?.Model ?? earlier?.Model,
            RankIsSettled =
                earlier is { Result: { Stop: StopReason.NoiseFloor, Warnings: SolveWarnings.None } }
                && earlier.Covers(cells)
                && (isTrial || ContinuesOn(cells)),
        };
        // A scaling that needs far more components or sweeps than its rival is the wrong one, and slow to show it.
        if (isTrial && earlier is null && near?.Covers(cells) == true && ContinuesOn(cells))
        {
            options = options with
            {
                MaxRank = Math.Max(RivalFactor * near.Model.Rank, ComponentSearch.FirstRank),
                MaxIterations = Math.Min(TrialIterations, RivalFactor * near.Result.Iterations + SpareSweeps),
            };
        }

        var standard = units?.Standardize(cells) ?? cells;
        var fit = context.Solve(
            SolverKind.Variational,
            new SampledEntries(cells),
            standard.Values,
            given.Rank,
            options,
            context.WarmStart(cells, units)
        );
        return units is null ? fit : fit.In(units, cells, given.Threads);
    }

    public override Fit Extend(Fit ofSample, KnownCells cells, FitContext context)
    {
        var given = context.Options;
        var learnt = ofSample.Standard?.Model ?? ofSample.Model;
        if (learnt.Parts.RowModel is null)
            return ofSample.WithoutEstimate(cells);
        var units = UnitsOf(cells, given, ofSample);
        var (model, residual) = FactorFiller.Extend(learnt, units?.Standardize(cells) ?? cells, given.Threads);
        var fit = ofSample with { Model = model, Result = ofSample.Result with { RelativeResidual = residual } };
        return units is null ? fit : fit.In(units, cells, given.Threads);
    }

    // A truth asks for the history of one whole solve.
    private bool IsWorthContinuing(Fit trial, KnownCells cells, FitOptions given, bool isTrial) =>
        trial.Model.Parts.RowModel is not null
        && (trial.Standard is not null) == (Scaling == Scaling.Own)
        && given.Truth.IsEmpty
        && (isTrial || ContinuesOn(cells) || trial.Model.Rank >= CostlyRank);

    // An earlier fit of the same columns keeps its units.
    private Units? UnitsOf(KnownCells cells, FitOptions given, Fit? earlier)
    {
        if (Scaling != Scaling.Own)
            return null;
        return earlier is { Standard.Units: { } units } && earlier.Model.Columns == cells.Columns
            ? units
            : Units.Of(LineMoments.OfColumns(cells), Scaling, centred: given.Center != Centering.None);
    }
}
