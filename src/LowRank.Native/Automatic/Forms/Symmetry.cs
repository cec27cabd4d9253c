using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// A symmetric table is fitted with each cell in both its places, and the fit is averaged with its transpose.
/// </summary>
internal static class Symmetry
{
    // Fewer pairs could agree by chance, and in a table of a few grades so could more.
    private const int LeastPairs = 3;
    private const int LeastPairsOfGrades = 20;
    private const double Agreement = 1e-9;

    /// <exception cref="ArgumentException">Symmetry was asked for, and cannot be had.</exception>
    public static bool Holds(KnownCells cells, FitOptions options)
    {
        bool isPossible = cells.Rows == cells.Columns && cells.Peers == Peers.Alone && options.Weights.IsEmpty;
        if (options.Structure != MatrixStructure.Symmetric)
        {
            return isPossible
                && options is { Structure: MatrixStructure.Auto, Solver: SolverKind.Auto }
                && Shows(cells, options);
        }
        Require(cells.Rows, cells.Columns, options);
        return isPossible
            ? true
            : throw new ArgumentException("A symmetric fit works in one process, and without weights.");
    }

    /// <exception cref="ArgumentException">The rows and the columns cannot be the same things.</exception>
    public static void Require(int height, int width, FitOptions options)
    {
        if (height != width)
            throw new ArgumentException($"A symmetric fit needs a square matrix; this one is {height} x {width}.");
        if (
            options is { RowIds: { } rows, ColumnIds: { } columns }
            && !rows.SequenceEqual(columns)
            && rows.Intersect(columns).Any()
        )
        {
            throw new ArgumentException(
                "A symmetric fit needs the rows and the columns to have their labels in the same order."
            );
        }
    }

    /// <summary>The cells, and their mirrors wherever those are gaps. Those of complex cells are conjugates.</summary>
    public static KnownCells Mirrored(KnownCells cells, int parts = 1)
    {
        List<int> rows = [];
        List<int> columns = [];
        List<double> values = [];
        for (int row = 0; row < cells.Rows; row++)
        {
            for (int cell = 0; cell < cells.Pattern.CountIn(row); cell++)
            {
                int column = cells.ColumnsIn(row)[cell];
                Add(row, column, cells.ValuesIn(row)[cell]);
                var (mirrorRow, mirrorColumn, sign) = MirrorOf(row, column, parts);
                if (PlaceOf(cells, mirrorRow, mirrorColumn) < 0)
                    Add(mirrorRow, mirrorColumn, sign * cells.ValuesIn(row)[cell]);
            }
        }
        var mirrored = KnownCells.FromTriplets(cells.Rows, cells.Columns, [.. rows], [.. columns], [.. values]);
        mirrored.Pattern.IsMirrored = parts == 1;
        return mirrored;

        void Add(int row, int column, double value)
        {
            rows.Add(row);
            columns.Add(column);
            values.Add(value);
        }
    }

    /// <summary>For mirrored cells, the mean of each and its mirror.</summary>
    public static double[] Averages(KnownCells cells, int parts) => Arrays.Tabulate(cells.Count, place =>
        {
            var (row, column, sign) = MirrorOf(cells.Pattern.LineOf(place), cells.Pattern.Indices[place], parts);
            return cells.Values[place] / 2 + sign * cells.Values[PlaceOf(cells, row, column)] / 2;
        });

    /// <summary>The average of a fit and its transpose.</summary>
    public static Fit Of(Fit fit, FitOptions options)
    {
        var model = fit.Model;
        var parts = model.Parts;
        bool isExact =
            parts is { RowModel: null, Recoded: null, Doubt: null }
            && fit.Result.RelativeResidual <= Grading.UsualTolerance;
        var recoded = isExact
            ? null
            : parts.Recoded
                ?? new(Coding.Plain(model.Columns), new(parts with { Known = model.TrustedCells, SetAside = [] }));
        bool hasOffsets = Vectors.MaxMagnitude(parts.RowOffsets) + Vectors.MaxMagnitude(parts.ColumnOffsets) > 0;
        var averaged = Averaged(model, isExact && !hasOffsets ? model.Rank : null, options.Threads);
        var whole = new LowRankModel(averaged with { Recoded = recoded, SetAside = parts.SetAside });
        return fit with { Model = whole.WithData(parts.Known, parts.RowIds, parts.ColumnIds), IsSymmetric = true };
    }

    /// <summary>The wild cells of a fit to the mirrored cells, as places among those that were given.</summary>
    public static Outlier[] AmongGiven(IReadOnlyList<Outlier> outliers, KnownCells given) =>
        [
            .. outliers
                .Select(outlier => new Outlier(
                    PlaceOf(given, outlier.Cell!.Value.Row, outlier.Cell.Value.Column),
                    outlier.Cell,
                    outlier.Value,
                    outlier.Fitted
                ))
                .Where(outlier => outlier.Index >= 0),
        ];

    private static int PlaceOf(KnownCells cells, int row, int column) => cells.Pattern.PlaceOf(row, column);

    private static (int Row, int Column, int Sign) MirrorOf(int row, int column, int parts) =>
        (parts * column + row % parts, row / parts, 1 - 2 * (row % parts));

    private static bool Shows(KnownCells cells, FitOptions options)
    {
        int pairs = 0;
        int above = 0;
        int below = 0;
        HashSet<double> seen = [];
        for (int row = 0; row < cells.Rows; row++)
        {
            for (int cell = cells.Pattern.Starts[row]; cell < cells.Pattern.Starts[row + 1]; cell++)
            {
                int column = cells.Pattern.Indices[cell];
                above += column > row ? 1 : 0;
                below += column < row ? 1 : 0;
                if (column <= row || PlaceOf(cells, column, row) is not (>= 0 and int mirror))
                    continue;
                if (Math.Abs(cells.Values[cell] - cells.Values[mirror]) > Agreement * Math.Abs(cells.Values[cell]))
                    return false;
                if (pairs++ < LeastPairsOfGrades * LeastPairsOfGrades)
                    seen.Add(cells.Values[cell]);
            }
        }
        bool hasEqualLabels = options is { RowIds: { } rows, ColumnIds: { } columns } && rows.SequenceEqual(columns);
        bool isTriangle = Math.Min(above, below) == 0 && above + below > 0;
        bool isMirrored = 2 * pairs >= Math.Max(above, below) && pairs >= LeastPairs && seen.Count > 1;
        return (hasEqualLabels && isTriangle)
            || (isMirrored && (hasEqualLabels || pairs >= LeastPairsOfGrades || 2 * seen.Count > pairs + 2));
    }

    // With the model as L Rᵀ, the average is [L R] [R L]ᵀ / 2.
    private static ModelParts Averaged(LowRankModel model, int? rank, int threads)
    {
        const double Negligible = 1e-14;
        int size = model.Rows;
        int half = model.Rank + 2;
        using var workspace = new Workspace(threads);
        var left = workspace.Factor(size, 2 * half);
        var right = workspace.Factor(size, 2 * half);
        for (int line = 0; line < size; line++)
        {
            double[] ofRow = [.. model.U.Line(line), model.RowOffsets[line], 1];
            double[] ofColumn = [.. model.V.Line(line), 1, 0];
            Vectors.Multiply(ofRow.AsSpan(0, model.Rank), model.SingularValues, ofRow);
            Vectors.Scale(model.ColumnScales[line], ofColumn, ofColumn);
            ofColumn[^1] = model.ColumnOffsets[line];
            Vectors.Scale(0.5, [.. ofRow, .. ofColumn], left.View.Line(line));
            Vectors.Scale(1, [.. ofColumn, .. ofRow], right.View.Line(line));
        }

        var svd = new Factorization(workspace, size, size, 0);
        bool isFactored;
        if (2 * half <= size)
        {
            isFactored = svd.TryAssignProduct(left, right, 2 * half);
        }
        else
        {
            var dense = workspace.Matrix(size, size);
            workspace.Algebra.Multiply(left, right.T, dense);
            isFactored = svd.TryAssignDense(dense, Negligible);
        }
        if (!isFactored)
            throw new ArithmeticException("The symmetric part of the fit could not be found.");
        svd.Truncate(
            Math.Min(rank ?? int.MaxValue, Arrays.IndicesWhere(svd.Rank, k => svd.S[k] > Negligible * svd.S[0]).Length)
        );
        return new LowRankModel(svd.U, svd.S, svd.V).Parts;
    }
}
