using System.Numerics;
using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Fills the gaps of a matrix in one call.</summary>
public static class Completion
{
    /// <summary>Replaces each NaN of a matrix, in place. A row or column with nothing known stays NaN.</summary>
    /// <param name="matrix">
    /// A <c>double[,]</c>, a <c>Span2D</c>, or a view that states the order of flat memory.
    /// </param>
    /// <param name="options">None is needed.</param>
    /// <param name="cancellation">Ends the fit early, with the best answer so far.</param>
    /// <returns>The model, with the stop reason and warnings. Check them before relying on the filled cells.</returns>
    /// <exception cref="ArgumentException">
    /// A value is infinite, nothing is known, or an option does not fit the matrix.
    /// </exception>
    /// <exception cref="NotSupportedException">The matrix is too large for the solver that was asked for.</exception>
    public static Fit Fill(MatrixView matrix, FitOptions? options = null, CancellationToken cancellation = default) =>
        FillInPlace(new(matrix), options, cancellation);

    /// <inheritdoc cref="Fill(MatrixView, FitOptions, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static Fit Fill(
        SingleMatrixView matrix,
        FitOptions? options = null,
        CancellationToken cancellation = default
    ) => FillInPlace(new(matrix), options, cancellation);

    /// <summary>Fits a model to known cells, without forming the dense matrix.</summary>
    /// <inheritdoc cref="Fill(MatrixView, FitOptions, CancellationToken)" path="/exception"/>
    public static Fit Fit(KnownCells cells, FitOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(cells);
        var context = Begin(cells, parts: 1, options, cancellation);
        options = context.Options;
        if (StructuredCompletion.Applies(options))
            return StructuredCompletion.Run(cells, parts: 1, context);
        bool isSymmetric = Symmetry.Holds(cells, options);
        var given = new Profile(isSymmetric ? Symmetry.Mirrored(cells) : cells) { IsSymmetric = isSymmetric };
        var exclusions = new Exclusions(given, Arrays.Tabulate(cells.Columns, _ => new ColumnForm()), options);
        var profile = exclusions.Usable;
        var robust = new RobustCompletion(part => Find(part, context), context);
        var fit = options.Weights.IsEmpty ? robust.Run(profile) : WeightedCompletion.Run(cells, robust, context);
        fit = exclusions.Restore(Answer(fit, profile, exclusions.Forms, context));
        return fit with
        {
            Outliers = isSymmetric ? Symmetry.AmongGiven(fit.Outliers, cells) : fit.Outliers,
            Result = fit.Result with { Elapsed = context.Elapsed },
            Warnings = [.. fit.Warnings, .. SolveMessages.Shortfall(fit.Result)],
        };
    }

    /// <summary>Fits a model to complex cells, with no offsets. <c>Model.Complex</c> is the answer.</summary>
    /// <inheritdoc cref="Fill(MatrixView, FitOptions, CancellationToken)" path="/exception"/>
    [OverloadResolutionPriority(-1)]
    public static Fit Fit(ComplexCells cells, FitOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(cells);
        return StructuredCompletion.Run(cells.Stacked, parts: 2, Begin(cells.Stacked, parts: 2, options, cancellation));
    }

    /// <summary>Replaces each number that has NaN in either part, in place.</summary>
    /// <inheritdoc cref="Fill(MatrixView, FitOptions, CancellationToken)" path="/exception"/>
    [OverloadResolutionPriority(-2)]
    public static Fit Fill(
        Span2D<Complex> matrix,
        FitOptions? options = null,
        CancellationToken cancellation = default
    ) => FillInPlace(CallerMatrix.Of(matrix), options, cancellation);

    /// <summary>Fits cells that are stacked if they are complex.</summary>
    internal static Fit Fit(KnownCells cells, bool isComplex, FitOptions? options, CancellationToken cancellation) =>
        isComplex ? Fit(new ComplexCells(cells), options, cancellation) : Fit(cells, options, cancellation);

    private static FitContext Begin(KnownCells cells, int parts, FitOptions? options, CancellationToken cancellation)
    {
        options ??= new();
        options.Validate(cells.Rows / parts, cells.Columns, isComplex: parts > 1);
        if (cells.Total == 0)
        {
            throw new ArgumentException(
                $"No cell of the {cells.Rows / parts} x {cells.Columns} matrix is known, "
                    + "so there is nothing to fill it from."
            );
        }

        return new(options.ForValues(cells.Values, cells.Peers), cancellation, cells.Peers);
    }

    private static Fit FillInPlace(CallerMatrix matrix, FitOptions? options, CancellationToken cancellation)
    {
        var fit = Fit(KnownCells.Of(matrix), matrix.IsComplex, options, cancellation);
        matrix.WriteRows(matrix.Rows, matrix.Columns, (row, values) =>
            fit.Model.FillRow(row, values, options?.Denoise ?? false)
        );
        return fit;
    }

    // Forward only: an exact attempt that fails hands over to the noisy plan, once. Null once wild cells have been
    // found.
    private static Fit? Find(Profile profile, FitContext context)
    {
        if (profile.Wild is not null)
            return null;
        var solver = context.Options.Solver;
        if (solver != SolverKind.Auto && Catalogue.Of(solver).Candidates is null)
            return NamedCompletion.Run(profile.Cells, context);

        var effort = context.Options.AsksForLogarithms ? ExactEffort.None : Rules.EffortFor(profile.FactsFor(context));
        var exact = ExactCompletion.Try(profile, effort, context);

        // Any single column has rank 1, and only its categories can tell of its gaps.
        if (
            exact is not null
            && (profile.Pattern.ColumnCounts.Count(count => count > 0) > 1 || context.Options.Categories.Count == 0)
        )
        {
            return exact;
        }
        if (profile.Wild is not null)
            return null;
        var coding = CodingChoice.For(profile, context);
        if (coding is null && exact is not null)
            return exact;
        var noisy = coding is null ? NoisyFit.Run(profile, context) : RecodedFit.Run(profile, coding, context);
        return effort == ExactEffort.None
            ? noisy
            : noisy with
            {
                Reason = $"No exact low-rank fit was found. {noisy.Reason}",
            };
    }

    private static Fit Answer(Fit fit, Profile profile, ColumnForm[] forms, FitContext context)
    {
        var options = context.Options;
        var cells = profile.Cells;
        fit = Extremes.Settle(fit, profile, options);
        fit = fit with { Model = fit.Model.WithData(cells, options.RowIds, options.ColumnIds) };
        fit = fit with
        {
            Result = fit.Result with { Stop = StopOf(fit, profile, options) },
            Warnings =
            [
                .. FitWarnings.OfData(cells, profile.Pattern, fit, forms, options),
                .. FitWarnings.OfAnswer(fit, cells.Total, options),
                .. fit.Warnings,
            ],
        };
        return ColumnAnswer.Of(profile.IsSymmetric ? Symmetry.Of(fit, options) : fit, profile, forms, options);
    }

    // Like thin lines, unconnected blocks and loose lines are named, and leave an exact fit of the rest a success.
    private static StopReason StopOf(Fit fit, Profile profile, FitOptions options) =>
        FitWarnings.IsOneOfMany(fit, options)
        && (
            profile.Pattern.Blocks.Count > 0
            || FitWarnings.Loose(profile.Cells, profile.Pattern, fit.Result.Rank) is not null
        )
            ? StopReason.Converged
            : fit.Result.Stop;
}
