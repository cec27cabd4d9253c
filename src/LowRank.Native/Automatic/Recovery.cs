using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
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
        var traits = OperatorTraits.Of(linearOperator);
        options.Validate(traits.Height, traits.Columns, traits.IsComplex);
        if (options.Structure > MatrixStructure.Psd)
            throw new ArgumentException("Distances and series are structures for filling gaps.", nameof(options));
        if (traits.IsComplex && options.Robust == true)
            throw new ArgumentException("The search for wild values takes only real numbers.", nameof(options));
        if (options.Center is Centering.Columns or Centering.Both)
            throw new ArgumentException("Offsets can be fitted only when filling gaps.", nameof(options));
        options.WarmStart?.RequireShape(linearOperator.Rows, linearOperator.Columns);
        Method.CheckMeasurements(y, linearOperator.Measurements);

        var context = new FitContext(options.ForValues(y, Peers.Alone), cancellation);
        var start = options.WarmStart is null ? null : StartingFactors.Of(options.WarmStart);
        double[] weights = Arrays.Tabulate(traits.Parts * options.Weights.Length, place =>
            options.Weights.Span[place / traits.Parts]
        );
        var measured = new MeasurementFit(linearOperator, y.ToArray(), weights, context)
        {
            Symmetry = options.Symmetry,
            SiteOf = traits.IsComplex ? place => place / 2 : null,
        };
        var fit = measured.Run(start);
        fit = traits.IsComplex ? measured.WithWarningOfWild(fit) : measured.WithoutWild(fit);
        return fit with
        {
            Model = fit.Model.WithBounds(options.LowerBound, options.UpperBound),
            Result = fit.Result with { Elapsed = context.Elapsed },
            IsSymmetric = options.Symmetry != SymmetryKind.None,
            Warnings =
            [
                .. FitWarnings.OfMeasurements(fit, measured.Traits),
                .. FitWarnings.OfAnswer(fit, y.Length / traits.Parts, options),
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

    /// <summary>The same for a complex matrix. <c>Model.Complex</c> is the answer.</summary>
    /// <inheritdoc cref="Fit(ILinearOperator, ReadOnlySpan{double}, FitOptions, CancellationToken)" path="/exception"/>
    public static Fit Fit(
        ComplexOperator linearOperator,
        ReadOnlySpan<Complex> y,
        FitOptions? options = null,
        CancellationToken cancellation = default
    ) => Fit(linearOperator, MemoryMarshal.Cast<Complex, double>(y), options, cancellation);
}
