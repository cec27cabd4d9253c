using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <inheritdoc cref="VariationalSolver"/>
internal sealed class VariationalBayes : Estimator
{
    // Lines that start from nothing are updated alone, at most this often, lest they drag the other side along.
    private const int MostLeadingPasses = 6;

    // Beyond this share of known cells, the lines' patterns differ too little to tell them apart.
    private const double MostFeedbackDensity = 0.2;

    private readonly VariationalOptions options;
    private readonly Posterior posterior;
    private readonly SweepChoice sweeps;
    private readonly ComponentSearch search;
    private readonly Offsets offsets;
    private double[] resumed = [];

    public VariationalBayes(SampledEntries entries, VariationalOptions options)
        : base(entries, options.Validated(), new(Tolerance: 1e-6, MaxIterations: 500), options.Rank)
    {
        this.options = options;
        posterior = new(Workspace, Cells, options.RowOffsets, options.ColumnOffsets);
        sweeps = new(Workspace, A.Products!, posterior);
        search = new(Workspace, posterior, sweeps, options, Random);
        offsets = new(Cells);
    }

    protected override int EstimatedRank => posterior.Rank;

    protected override bool ClaimsLowRank => !options.IsTrial;

    public override Snapshot? TakeSnapshot() =>
        Progress.DataNorm > 0 ? new(WriteModel(), PosteriorState.Save(posterior, search.State)) : null;

    public override void Resume(Snapshot snapshot) => resumed = snapshot.State;

    protected override SolveWarnings Estimate(ReadOnlySpan<double> y, Origin origin)
    {
        Begin(y, origin);
        Stillness stillness = default;
        while (Progress.ShouldContinue())
        {
            var ofRows = sweeps.Current.UpdateRows(y, Progress);
            var sums = sweeps.Current.UpdateColumns(y, Progress);
            if (Progress.IsInterrupted())
                break;

            double noiseChange = posterior.LearnNoise((sums.Squares + sums.Spread) / A.Total);
            double movement = (ofRows.Movement + sums.Movement) / A.Total / posterior.Noise;
            bool isSound =
                double.IsFinite(sums.Squares + ofRows.Movement + sums.Movement)
                && search.TryRotate(prune: options.Rank is null);
            posterior.LearnOffsets();
            Report(Math.Sqrt(sums.Squares));

            bool mayEndSooner = sweeps.ArePlentifulAt(posterior.Rank) || (options.IsTrial && sweeps.ByGradients);
            bool isStill = stillness.Judge(movement, noiseChange, mayEndSooner);
            if (!isSound)
                Progress.Stop(StopReason.Diverged);
            else if (sweeps.TryRefine(y, sums.Squares))
                continue;
            else if (MeetsTolerance(Math.Sqrt(sums.Squares)) && MeetsTolerance(ResidualNorm(y)))
                Progress.Stop(StopReason.Converged);
            else if (search.AfterSweep(y, movement, isStill, ofRows.HeaviestLine + sums.HeaviestLine) is { } reason)
                Progress.Stop(reason);
        }

        if (Progress.Reason is StopReason.Cancelled or StopReason.TimeLimit)
        {
            search.TameNewComponents(y);
        }
        else if (
            options.UsesFeedback
            && Progress.Reason == StopReason.NoiseFloor
            && OperatorTraits.Of(Cells).Density < MostFeedbackDensity
        )
        {
            UseFeedback(y);
        }
        return Warnings();
    }

    protected override double ResidualNorm(ReadOnlySpan<double> y) => Math.Sqrt(sweeps.Current.PrepareResidual(y));

    protected override void WriteProduct(FactorPair destination) => posterior.WriteProduct(destination);

    protected override LowRankModel WriteModel() =>
        PosteriorModel.Of(posterior, Progress.Scale, unit: Progress.DataNorm / Math.Sqrt(A.Total));

    private void Begin(ReadOnlySpan<double> y, Origin origin)
    {
        // Variances below this share of the data's mean square are rounding error.
        const double Rounding = 1e-31;
        posterior.LeastNoise = Rounding * Progress.DataNorm * Progress.DataNorm / A.Total;
        posterior.GivenDeviation = Progress.Noise ?? 0;
        var start = StartingProduct(origin);
        if (PosteriorState.Restore(resumed, search.MaxRank, posterior) is { } restored)
        {
            search.Resume(restored);
            sweeps.Load(y);
        }
        else if (options.Continues is { } earlier && start is null)
        {
            Continue(y, earlier);
        }
        else
        {
            Start(y, start);
        }

        resumed = [];
    }

    private void Continue(ReadOnlySpan<double> y, LowRankModel earlier)
    {
        PosteriorModel.Restore(earlier, Progress.Scale, posterior);
        sweeps.Load(y);
        bool isOfSample = earlier.Rows != A.Rows || earlier.Columns != A.Columns;
        for (int pass = 0; isOfSample && pass < MostLeadingPasses; pass++)
        {
            var sums =
                earlier.Rows != A.Rows
                    ? sweeps.Current.UpdateRows(y, Progress)
                    : sweeps.Current.UpdateColumns(y, Progress);
            if (sums.Movement <= Stillness.Rough * A.Total * posterior.Noise)
                break;
        }

        search.Continue(y, isOfSample);
    }

    private void Start(ReadOnlySpan<double> y, FactorPair? start)
    {
        if (start is not null)
            posterior.StartFrom(start);
        if (start is null || !search.TryRotate(prune: true))
            posterior.Reset(rank: 0);
        StartOffsets(y);
        search.Start(y, isWarm: start is not null);
    }

    private void StartOffsets(ReadOnlySpan<double> y)
    {
        var rule = new OffsetRule(
            options.RowOffsets,
            options.ColumnOffsets,
            Shrinkage: 3,
            Rounds: sweeps.IsDense ? 1 : 4
        );
        offsets.Fit(posterior.Rank == 0 ? y : ResidualOfEstimate(y), rule);
        posterior.Level += offsets.Level;
        Vectors.AddScaled(1, offsets.OfRows, posterior.Rows.Offsets);
        Vectors.AddScaled(1, offsets.OfColumns, posterior.Columns.Offsets);
        sweeps.Load(y);
        posterior.LearnNoise(sweeps.Current.PrepareResidual(y) / A.Total);
        posterior.Rows.GuessOffsetPrior(posterior.EstimatedNoise);
        posterior.Columns.GuessOffsetPrior(posterior.EstimatedNoise);
    }

    private void UseFeedback(ReadOnlySpan<double> y)
    {
        var feedback = new ImplicitFeedback(A.Products!, posterior, Workspace);
        if (!feedback.TryApply())
            return;
        if (feedback.IsOfRows)
            sweeps.Current.UpdateColumns(y, Uninterrupted.Work);
        else
            sweeps.Current.UpdateRows(y, Uninterrupted.Work);
    }

    private bool MeetsTolerance(double residualNorm) => residualNorm <= Progress.Tolerance * Progress.DataNorm;

    private SolveWarnings Warnings()
    {
        const double AboveNoise = 1.5;
        if (Progress.Reason == StopReason.Converged)
            return WarnIfUnderdetermined(posterior.Rank * (posterior.Lines - posterior.Rank));
        if (Progress.Reason is not (StopReason.NoiseFloor or StopReason.Stalled))
            return SolveWarnings.None;
        bool isAboveNoise = Progress.Noise > 0 && Math.Sqrt(posterior.EstimatedNoise) > AboveNoise * Progress.Noise;
        return (search.StructureIsLeft ? SolveWarnings.StructureLeft : 0)
            | (isAboveNoise ? SolveWarnings.AboveNoise : 0);
    }
}
