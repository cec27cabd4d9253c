using LowRank.Native.Execution;
using LowRank.Native.Interop;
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
    private (ILinearOperator, ReadOnlyMemory<double>)? given;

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

    /// <summary>What the operator is to be told of the matrix.</summary>
    public SymmetryKind Symmetry { get; init; }

    /// <summary>
    /// Names a measurement's site. Those of one site, such as two parts or two mirrors, are held out together.
    /// </summary>
    public Func<int, long>? SiteOf { get; init; }

    /// <summary>Those of the problem as it is solved.</summary>
    public OperatorTraits Traits => OperatorTraits.Of(Symmetry == SymmetryKind.None ? plain : Given.Problem);

    private (ILinearOperator Problem, ReadOnlyMemory<double> Values) Given => given ??= Posed(weights.Span);

    public Fit Run(StartingFactors? start)
    {
        var options = context.Options;
        var (problem, values) = Given;
        return options.Solver == SolverKind.Auto
            ? WithHeldOutError(Search(WeightedOperator.ShowingCells(problem), values, start))
            : context.Solve(options.Solver, problem, values.Span, options.Rank, start: start);
    }

    /// <summary>
    /// For a problem in which wild measurements are not sought: the fit, with a warning if it shows signs of them.
    /// </summary>
    public Fit WithWarningOfWild(Fit fit) =>
        context.Options.Robust is null
        && fit.Result.RelativeResidual > NoiseProbe.NearlyExact / 100
        && fit.Succeeded
        && ShowsWild(fit.Model)
            ? fit with
            {
                Warnings = [.. fit.Warnings, FitWarnings.WildIsTrusted],
            }
            : fit;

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
        var without = new MeasurementFit(plain, y, kept, context) { Symmetry = Symmetry }.Run(start: null);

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

    private (ILinearOperator Problem, ReadOnlyMemory<double> Values) Posed(ReadOnlySpan<double> by)
    {
        var (problem, values) = Weighted(by);
        if (Symmetry == SymmetryKind.None)
            return (problem, values);
        using var singleThreadedBlas = BlasHold.Take();
        var symmetric = new SymmetricOperator(problem, Symmetry, context.Options.Threads);
        return (symmetric, symmetric.Extend(values.Span));
    }

    private int[] ChooseHeldOut()
    {
        var random = new RandomStream(context.Options.Seed);
        if (SiteOf is null)
            return random.Choose(y.Length / Folds.UsualCount, y.Length);
        long offset = (long)random.NextBits();
        return Arrays.IndicesWhere(y.Length, place =>
        {
            random.Restart(offset + SiteOf(place));
            return random.NextIndex(Folds.UsualCount) == 0;
        });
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
        if (
            start is null
            && Symmetry == SymmetryKind.None
            && OperatorTraits.Of(plain) is { IsComplex: false, Cells: { } cells }
            && Mixing.IsRemotePattern(cells, Team.Lone)
        )
        {
            search.TryOutward(new(cells, Arranged()));
        }

        search.TryFirstOrder(start);

        // Where a growing rank has levelled off, Gauss-Newton can help only near the limit of recovery.
        search.TryGaussNewton(
            start,
            search.Best is { IsErrorInferred: true } ? NearLimitWork : double.PositiveInfinity
        );

        // With few measurements, components that are still missing look like noise too.
        bool isScarce = search.Best!.Result.RelativeResidual > NoiseProbe.NearlyExact && y.Length < FewMeasurements;
        if (search.Grade != Grade.WhiteNoise || (isScarce && !search.IsPlainlyNoisy))
            search.TryNearLimit(NearLimitWork);
        return search.Result();
    }

    // An exact fit has no error to measure. The error is the root of the weighted mean square.
    private Fit WithHeldOutError(Fit fit)
    {
        if (
            fit.IsErrorInferred
            || fit.Result.RelativeResidual <= (context.Options.Tolerance ?? Grading.UsualTolerance)
            || context.IsInterrupted()
            || StartingFactors.Of(fit.Model) is not { } start
        )
        {
            return fit;
        }
        double[] all = GivenWeights();
        double[] training = [.. all];
        int[] heldOut = ChooseHeldOut();
        foreach (int place in heldOut)
            training[place] = 0;
        heldOut = Array.FindAll(heldOut, place => all[place] > 0);
        if (heldOut.Length == 0 || Vectors.MaxMagnitude(training) == 0)
            return fit;

        var (problem, values) = Posed(training);
        var options = new GaussNewtonOptions
        {
            Retries = 0,
            MaxIterations = RefitIterations,
            Steering = new(IsInterim: true),
        };
        var refit = context
            .Aside()
            .Solve(SolverKind.GaussNewton, problem, values.Span, fit.Result.Rank, options, start);
        double[] residuals = new double[y.Length];
        ModelResidual.Write(refit.Model, plain, y.Span, residuals, context.Options.Threads);
        double meanWeight = Vectors.Sum(Array.ConvertAll(heldOut, place => all[place] / heldOut.Length));
        var errors = new HeldOutErrors();
        errors.Add(Array.ConvertAll(heldOut, place => new Miss(residuals[place] * Math.Sqrt(all[place] / meanWeight))));
        return context.IsInterrupted()
            ? fit
            : fit with
            {
                ValidationRmse = errors.Rmse() * Math.Sqrt(OperatorTraits.Of(plain).Parts),
            };
    }
}
