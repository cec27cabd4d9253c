using System.Globalization;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>
/// One-sided BARM: a full covariance over the columns, or over the rows if <paramref name="Transposed"/>.
/// </summary>
internal sealed record TableCandidate(bool Transposed, Scaling Scaling, double Ridge = 1) : Candidate
{
    private const double TrialTolerance = 5e-4;

    // The fit has settled once its gaps move by this share of their own deviations in a step.
    private const double SettledShare = 0.005;
    private const double TrialSettledShare = 0.015;

    private const double RidgeStep = 4;
    private const int TrialIterations = 60;

    public override string Description
    {
        get
        {
            string side = Transposed ? "rows" : "columns";
            string scales = Scaling == Scaling.Own ? "each on its own scale" : "all on one scale";
            return string.Create(
                CultureInfo.InvariantCulture,
                $"One-sided BARM over the {side}, {scales}, with ridge {Ridge:G3}"
            );
        }
    }

    public override string Summary =>
        $"The fills rest on the correlations between the {(Transposed ? "rows" : "columns")}.";

    public static IEnumerable<Candidate> For(Plan plan) =>
        plan.VariableScalings.Select(scaling => new TableCandidate(plan.Transposed, scaling));

    /// <summary>The work of an iteration on a table of this shape.</summary>
    public static double Work(double lines, double variables, double density)
    {
        double block = variables * Math.Min(density, 1 - density);
        return lines * (4 * variables * variables + 2 * block * block * block + 100 * variables)
            + 5 * Math.Pow(variables, 3);
    }

    public override double WorkOn(KnownCells cells)
    {
        double density = (double)cells.Total / cells.Rows / cells.Columns;
        return Transposed ? Work(cells.Columns, cells.Rows, density) : Work(cells.Rows, cells.Columns, density);
    }

    public override string ExplainRank(LowRankModel model) =>
        "It shrinks weak components rather than dropping them, and its rank counts those above the noise.";

    public override Candidate Step(int direction) => this with { Ridge = Ridge * Math.Pow(RidgeStep, direction) };

    public override Fit Run(KnownCells cells, FitContext context, bool isTrial, Fit? near = null)
    {
        var options = new BarmTableOptions
        {
            Ridge = Ridge,
            ScaleColumns = Scaling == Scaling.Own,
            Transpose = Transposed,
            Center = context.Options.Center != Centering.None,
            Steering = new(IsInterim: true),
            Tolerance = isTrial ? TrialTolerance : null,
            SettledShare = isTrial ? TrialSettledShare : SettledShare,
            MaxIterations = isTrial ? TrialIterations : null,
        };
        using var solver = (BarmTableSolver)
            context.Create(SolverKind.BarmTable, new SampledEntries(cells), context.Options.Rank, options);
        if ((EarlierDistribution(context.Options, cells) ?? near?.Model.Parts.RowModel) is GaussianRows rows)
            solver.StartFrom(rows);
        return context.Run(SolverKind.BarmTable, solver, cells.Values);
    }

    public override Fit Extend(Fit ofSample, KnownCells cells, FitContext context)
    {
        if (ofSample.Model.Parts.RowModel is not GaussianRows rows)
            return ofSample.WithoutEstimate(cells);
        using var workspace = new Workspace(context.Options.Threads);
        var fit = ofSample with { Model = rows.ModelOf(cells, context.Options.Rank, workspace) };
        return context.Options.Rank is null ? fit : fit.MeasuredOn(cells, context.Options.Threads);
    }

    public override IEnumerable<string> Caveats(FitOptions options)
    {
        if (options.Denoise && options.Rank is null)
            yield return "Without a rank, barm-table keeps the known cells as they are, so nothing is denoised.";
        if (options.Noise > 0)
            yield return "barm-table learns the noise of each column, so the given noise was not used.";
        if (options.Center == Centering.Both)
            yield return "barm-table has offsets on one side only; its covariance takes the place of the others.";
    }

    // An earlier covariance carries over only to the same variables in the same order.
    private GaussianRows? EarlierDistribution(FitOptions given, KnownCells cells)
    {
        if (
            given.WarmStart is not { } model
            || MixtureRows.GaussianOf(model.Parts.RowModel) is not { } rows
            || rows.AlongColumns != Transposed
        )
        {
            return null;
        }
        var before = Transposed ? model.RowIds : model.ColumnIds;
        var now = Transposed
            ? new IdIndex(given.RowIds, cells.Rows, "row")
            : new IdIndex(given.ColumnIds, cells.Columns, "column");
        return before.SequenceEqual(now) ? rows : null;
    }
}
