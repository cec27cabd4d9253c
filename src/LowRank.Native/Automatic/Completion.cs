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
    public static Fit Fill(MatrixView matrix, FitOptions? options = null, CancellationToken cancellation = default)
    {
        var fit = Fit(KnownCells.FromMatrix(matrix), options, cancellation);
        double[] filled = new double[matrix.Columns];
        for (int row = 0; row < matrix.Rows; row++)
        {
            fit.Model.FillRow(row, filled, options?.Denoise ?? false);
            Elementwise.Copy(new(filled, 1, filled.Length, matrix.Order), matrix.RowRange(row, 1));
        }

        return fit;
    }

    /// <summary>Fits a model to known cells, without forming the dense matrix.</summary>
    /// <inheritdoc cref="Fill" path="/exception"/>
    public static Fit Fit(KnownCells cells, FitOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(cells);
        options ??= new();
        options.Validate(cells.Rows, cells.Columns);
        if (cells.Total == 0)
        {
            throw new ArgumentException(
                $"No cell of the {cells.Rows} x {cells.Columns} matrix is known, so there is nothing to fill it from."
            );
        }

        var context = new FitContext(options, cancellation, cells.Peers);
        var profile = new Profile(cells);
        var robust = new RobustCompletion(part => Find(part, context), context);
        return Answer(
            options.Weights.IsEmpty ? robust.Run(profile) : WeightedCompletion.Run(cells, robust, context),
            profile,
            context
        );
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

        var effort = Rules.EffortFor(profile.FactsFor(context));
        if (ExactCompletion.Try(profile, effort, context) is { } exact)
            return exact;
        if (profile.Wild is not null)
            return null;
        var noisy = NoisyFit.Run(profile, context);
        return effort == ExactEffort.None
            ? noisy
            : noisy with
            {
                Reason = $"No exact low-rank fit was found. {noisy.Reason}",
            };
    }

    private static Fit Answer(Fit fit, Profile profile, FitContext context)
    {
        var options = context.Options;
        var cells = profile.Cells;
        double lower = Math.Clamp(fit.Model.LowerBound, options.LowerBound, options.UpperBound);
        double upper = Math.Clamp(fit.Model.UpperBound, options.LowerBound, options.UpperBound);
        return fit with
        {
            Model = fit.Model.WithData(cells, options.RowIds, options.ColumnIds).WithBounds(lower, upper),
            Result = fit.Result with { Elapsed = context.Elapsed, Stop = StopOf(fit, profile, options) },
            Warnings =
            [
                .. FitWarnings.OfData(cells, profile.Pattern, fit, options),
                .. FitWarnings.OfAnswer(fit, cells.Total, options),
                .. fit.Warnings,
            ],
        };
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
