using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>Fits measurements of any operator, weighted or not, with no offsets.</summary>
internal sealed class MeasurementFit
{
    // The operations that the methods for the limit of recovery may take: a few seconds.
    private const double NearLimitWork = 1.5e10;
    private const int FewMeasurements = 20_000;

    // A refit without the held-out measurements forgets them in a step or two, while λ falls back to its floor.
    private const int RefitIterations = 4;

    // Normal numbers have next to nothing of their squares in their tails.
    private const double TellingShare = 0.15;

    // A fit that leaves this share of the data has explained little of it.
    private const double PoorFit = 0.2;

    private readonly ILinearOperator plain;
    private readonly ReadOnlyMemory<double> y;
    private readonly ReadOnlyMemory<double> weights;
    private readonly FitContext context;

    /// <summary>Empty weights are all alike.</summary>
    public MeasurementFit(
        ILinearOperator plain,
        ReadOnlyMemory<double> y,
        ReadOnlyMemory<double> weights,
        FitContext context
    )
    {
        this.plain = plain;
        this.y = y;
        this.weights = weights;
        this.context = context;
    }

    public Fit Run(StartingFactors? start)
    {
        var options = context.Options;
        var (problem, values) = Weighted(weights.Span);
        return options.Solver == SolverKind.Auto
            ? WithHeldOutError(Search(WeightedOperator.ShowingCells(problem), values, start))
            : context.Solve(options.Solver, problem, values.Span, options.Rank, start: start);
    }

    /// <summary>A fit without the wild measurements, or else the one given.</summary>
    public Fit WithoutWild(Fit fit)
    {
        bool looks = context.Options.Robust
            ?? (fit.Result.RelativeResidual > NoiseProbe.NearlyExact / 100 && ShowsWild(fit.Model));
        if (!looks || context.IsInterrupted())
            return fit;
        if (context.Options is { Robust: null, Solver: not SolverKind.Auto })
            return !fit.Result.Succeeded ? fit : fit with { Warnings = [.. fit.Warnings, FitWarnings.MayBeWild] };
        var (problem, values) = Weighted(weights.Span);
        if (
            RobustFit.Run(problem, values.Span, context.Options.Rank, context.Aside()) is not var (residuals, deviation)
            || !Tails.Of(residuals, deviation).AreApart
        )
        {
            return fit;
        }

        int[] wild = Arrays.IndicesWhere(y.Length, place => Math.Abs(residuals[place]) > Tails.Wild * deviation);
        double[] kept = GivenWeights();
        foreach (int place in wild)
            kept[place] = 0;
        var without = new MeasurementFit(plain, y, kept, context).Run(start: null);

        // Under a transform, the largest measurements may be the matrix itself.
        bool mayBeTrue = OperatorTraits.Of(plain) is { IsSparse: false, IsRandom: false, HasOrthonormalRows: true };
        if (
            mayBeTrue
            && (
                without.Result.RelativeResidual > PoorFit
                || HasTails(
                    Array.ConvertAll(Arrays.IndicesWhere(y.Length, place => kept[place] > 0), place => y.Span[place])
                )
            )
        )
        {
            return fit;
        }
        ModelResidual.Write(without.Model, plain, y.Span, residuals, context.Options.Threads);
        return without with
        {
            Outliers = Array.ConvertAll(wild, place => new Outlier(
                place,
                null,
                y.Span[place],
                y.Span[place] - residuals[place]
            )),
        };
    }

    private bool ShowsWild(LowRankModel model)
    {
        var (problem, values) = Weighted(weights.Span);
        double[] residuals = new double[y.Length];
        ModelResidual.Write(model, problem, values.Span, residuals, context.Options.Threads);

        // A fit spreads a wild measurement over all the others, but a random operator's own numbers have no tails
        // either.
        return HasTails(residuals) || (OperatorTraits.Of(problem).IsRandom && HasTails(values.Span));
    }

    private static bool HasTails(ReadOnlySpan<double> values) => Tails.Of(values).WildShare > TellingShare;

    private double[] Arranged()
    {
        using var workspace = new Workspace(threads: 1);
        return OperatorPlan.For(plain, workspace).Arrange(y.Span).ToArray();
    }

    private double[] GivenWeights() => weights.IsEmpty ? Arrays.Filled(y.Length, 1) : weights.ToArray();

    private (ILinearOperator Problem, ReadOnlyMemory<double> Values) Weighted(ReadOnlySpan<double> by)
    {
        if (by.IsEmpty)
            return (plain, y);
        var problem = new WeightedOperator(plain, by);
        double[] values = new double[y.Length];
        problem.Weigh(y.Span, values);
        return (problem, values);
    }

    private Fit Search(ILinearOperator problem, ReadOnlyMemory<double> values, StartingFactors? start)
    {
        var search = new ExactSearch(
            problem,
            values,
            context,
            OperatorTraits.Of(problem).HighestDeterminedRank(),
            new()
        );
        if (start is null && OperatorTraits.Of(plain).Cells is { } cells && Mixing.IsRemotePattern(cells, Team.Lone))
            search.TryOutward(new(cells, Arranged()));
        search.TryFirstOrder(start);
        search.TryGaussNewton(start, workLimit: double.PositiveInfinity);

        // With few measurements, components that are still missing look like noise too.
        bool isScarce = search.Best!.Result.RelativeResidual > NoiseProbe.NearlyExact && y.Length < FewMeasurements;
        if (search.Grade != Grade.WhiteNoise || isScarce)
            search.TryNearLimit(NearLimitWork);
        return search.Result();
    }

    // An exact fit has no error to measure. The error is the root of the weighted mean square.
    private Fit WithHeldOutError(Fit fit)
    {
        if (
            fit.Result.RelativeResidual <= (context.Options.Tolerance ?? Grading.UsualTolerance)
            || context.IsInterrupted()
            || StartingFactors.Of(fit.Model) is not { } start
        )
        {
            return fit;
        }
        double[] given = GivenWeights();
        double[] training = [.. given];
        int[] heldOut = new RandomStream(context.Options.Seed).Choose(y.Length / Folds.UsualCount, y.Length);
        foreach (int place in heldOut)
            training[place] = 0;
        heldOut = Array.FindAll(heldOut, place => given[place] > 0);
        if (heldOut.Length == 0 || Vectors.MaxMagnitude(training) == 0)
            return fit;

        var (problem, values) = Weighted(training);
        var options = new GaussNewtonOptions
        {
            Retries = 0,
            MaxIterations = RefitIterations,
            Steering = new(IsInterim: true),
        };
        var refit = context.Aside().Solve(SolverKind.GaussNewton, problem, values.Span, start.Rank, options, start);
        double[] residuals = new double[y.Length];
        ModelResidual.Write(refit.Model, plain, y.Span, residuals, context.Options.Threads);
        double meanWeight = Vectors.Sum(Array.ConvertAll(heldOut, place => given[place] / heldOut.Length));
        var errors = new HeldOutErrors();
        errors.Add(
            Array.ConvertAll(heldOut, place => new Miss(residuals[place] * Math.Sqrt(given[place] / meanWeight)))
        );
        return context.IsInterrupted() ? fit : fit with { ValidationRmse = errors.Rmse() };
    }
}
