using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>
/// Completes what is no table of real measurements: complex and semidefinite matrices, distances and series.
/// </summary>
internal static class StructuredCompletion
{
    public static bool Applies(FitOptions options) => options.Structure > MatrixStructure.Symmetric;

    /// <param name="cells">The cells, <see cref="Stacked"/> if they are complex.</param>
    /// <param name="parts">The real numbers in each.</param>
    /// <param name="context">That of the fit.</param>
    public static Fit Run(KnownCells cells, int parts, FitContext context)
    {
        var options = context.Options;
        Check(cells, parts, options);
        var fit = options.Structure switch
        {
            MatrixStructure.Series => SeriesSpikes.Run(cells, parts, context),
            MatrixStructure.Distances => DistanceFit.Run(cells, context),
            _ => OfLowRank(cells, parts, context),
        };
        var model = fit.Model.Parts with { RowIds = parts == 1 ? options.RowIds : null, ColumnIds = options.ColumnIds };
        return fit with
        {
            Model = new LowRankModel(model).WithBounds(options.LowerBound, options.UpperBound),
            Result = fit.Result with { Elapsed = context.Elapsed },
            Warnings = [.. fit.Warnings, .. SolveMessages.Shortfall(fit.Result)],
        };
    }

    private static void Check(KnownCells cells, int parts, FitOptions options)
    {
        string what = Applies(options) ? $"the structure {Names.Of(options.Structure)}" : "complex numbers";
        bool hasOwnMethod = options.Structure is MatrixStructure.Series or MatrixStructure.Distances;
        Refuse(cells.Peers != Peers.Alone, "MPI");
        Refuse(!options.Weights.IsEmpty, "Weights");
        Refuse(options.Center is Centering.Columns or Centering.Both, "Offsets");
        Refuse(options.Columns is { Count: > 0 }, "Options for single columns");
        Refuse(
            options.Robust == true && (parts > 1 || options.Structure != MatrixStructure.Series),
            "A search for wild values"
        );
        Refuse(
            hasOwnMethod && options.Solver is not (SolverKind.Auto or SolverKind.GaussNewton),
            $"The solver {Names.Of(options.Solver)}"
        );
        Refuse(hasOwnMethod && options.WarmStart is not null, "A warm start");
        Refuse(parts > 1 && options.Structure == MatrixStructure.Distances, "Complex numbers");
        if (options.Structure is not (MatrixStructure.Auto or MatrixStructure.General or MatrixStructure.Series))
            Symmetry.Require(cells.Rows / parts, cells.Columns, options);

        void Refuse(bool isGiven, string subject)
        {
            if (isGiven)
                throw new ArgumentException($"{subject} cannot be used with {what}.");
        }
    }

    private static Fit OfLowRank(KnownCells given, int parts, FitContext context)
    {
        var options = context.Options;
        var symmetry = options.Symmetry;
        var cells = symmetry == SymmetryKind.None ? given : Symmetry.Mirrored(given, parts);
        var entries = SampledEntries.OfStacked(cells.Pattern, parts, symmetry);
        var values = symmetry == SymmetryKind.None ? cells.ValueMemory : Symmetry.Averages(cells, parts);
        options.WarmStart?.RequireShape(cells.Rows, cells.Columns);

        var measured = new MeasurementFit(entries, values, weights: default, context) { SiteOf = SiteOf };
        var fit = measured.Run(options.WarmStart is null ? null : StartingFactors.OfWhole(options.WarmStart));
        fit = measured.WithWarningOfWild(fit) with { IsSymmetric = symmetry != SymmetryKind.None };
        return fit with
        {
            Model = new(fit.Model.Parts with { Known = cells }),
            Warnings =
            [
                .. FitWarnings.OfSites(OperatorTraits.Of(entries), fit, options),
                .. FitWarnings.OfAnswer(fit, cells.Count / parts, options),
                .. fit.Warnings,
            ],
        };

        long SiteOf(int place)
        {
            var (row, column) = (cells.Pattern.LineOf(place) / parts, cells.Pattern.Indices[place]);
            return symmetry != SymmetryKind.None && row > column
                ? (long)column * cells.Columns + row
                : (long)row * cells.Columns + column;
        }
    }
}
