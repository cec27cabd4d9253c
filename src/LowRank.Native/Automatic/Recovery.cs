using System.Runtime.CompilerServices;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Recovers a matrix from linear measurements in one call.</summary>
public static class Recovery
{
    /// <summary>
    /// Fits a low-rank X with A(X) near <paramref name="y"/>. No offsets are fitted.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// A measurement is not finite, or an option does not fit the problem.
    /// </exception>
    /// <exception cref="NotSupportedException">The problem is too large for the solver that was asked for.</exception>
    public static Fit Fit(
        ILinearOperator linearOperator,
        ReadOnlySpan<double> y,
        FitOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(linearOperator);
        options ??= new();
        options.Validate(linearOperator.Rows, linearOperator.Columns);
        if (options.Center is Centering.Columns or Centering.Both)
            throw new ArgumentException("Offsets can be fitted only when filling gaps.", nameof(options));
        options.WarmStart?.RequireShape(linearOperator.Rows, linearOperator.Columns);
        Method.CheckMeasurements(y, linearOperator.Measurements);

        var context = new FitContext(options.ForValues(y, Peers.Alone), cancellation);
        var start = options.WarmStart is null ? null : StartingFactors.Of(options.WarmStart);
        var measured = new MeasurementFit(linearOperator, y.ToArray(), options.Weights, context);
        var fit = measured.WithoutWild(measured.Run(start));
        return fit with
        {
            Model = fit.Model.WithBounds(options.LowerBound, options.UpperBound),
            Result = fit.Result with { Elapsed = context.Elapsed },
            Warnings =
            [
                .. FitWarnings.OfMeasurements(fit, OperatorTraits.Of(linearOperator)),
                .. FitWarnings.OfAnswer(fit, y.Length, options),
                .. fit.Warnings,
                .. SolveMessages.Shortfall(fit.Result),
            ],
        };
    }

    /// <inheritdoc cref="Fit(ILinearOperator, ReadOnlySpan{double}, FitOptions, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static Fit Fit(
        ILinearOperator linearOperator,
        ReadOnlySpan<float> y,
        FitOptions? options = null,
        CancellationToken cancellation = default
    ) => Fit(linearOperator, SingleRounding.Widen(y, new double[y.Length]), options, cancellation);
}
