using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>
/// Everything that a model holds. The arrays are shared between models and never written; matrices are row-major.
/// </summary>
internal sealed record ModelParts(
    double[] U,
    double[] S,
    double[] V,
    double[] RowOffsets,
    double[] ColumnOffsets,
    double[] ColumnScales
)
{
    /// <summary>Null for 1-based positions.</summary>
    public IReadOnlyList<string>? RowIds { get; init; }

    /// <inheritdoc cref="RowIds"/>
    public IReadOnlyList<string>? ColumnIds { get; init; }

    public double LowerBound { get; init; } = double.NegativeInfinity;

    public double UpperBound { get; init; } = double.PositiveInfinity;

    public KnownCells? Known { get; init; }

    /// <summary>
    /// How a line is predicted from its known cells. If null, <see cref="LeastSquaresRows"/> stands in.
    /// </summary>
    public IRowModel? RowModel { get; init; }

    /// <summary>
    /// What every standard deviation is multiplied by, so that it matches the errors on held-out cells.
    /// </summary>
    public double Calibration { get; init; } = 1;

    /// <summary>
    /// The calibrated deviations of the fitted table's gaps, where its fills rest on more than the row model. All
    /// processes hold all.
    /// </summary>
    public KnownCells? GapDeviations { get; init; }

    /// <summary>What is added to the error bars of the fitted rows, where the pattern leaves cells open.</summary>
    public Doubt? Doubt { get; init; }

    /// <summary>The ascending places among <see cref="Known"/> of this process's cells that the fit left out.</summary>
    public int[] SetAside { get; init; } = [];

    /// <summary>What each column can hold, within the bounds of all; null if nothing is known of them.</summary>
    public ColumnForm[]? Forms { get; init; }

    public Category[] Categories { get; init; } = [];

    /// <summary>If not null, it takes the place of the row model.</summary>
    public Recoded? Recoded { get; init; }

    /// <summary>The ascending rows of which the fit knew nothing; null if they are those with no known cell.</summary>
    public int[]? EmptyRows { get; init; }

    /// <summary>The same for the columns.</summary>
    public int[]? EmptyColumns { get; init; }

    /// <summary>Whether all else is the <see cref="Matrices.Stacked"/> form of a complex matrix.</summary>
    public bool IsComplex { get; init; }

    /// <summary>
    /// If not null, a cell is the distance between two of these rows, and the components give its square.
    /// </summary>
    public double[,]? Points { get; init; }

    /// <summary>Whether its rows are the samples of series. Its components are then just their columns.</summary>
    public bool IsSeries { get; init; }

    /// <summary>Whether a row follows from its own cells.</summary>
    public bool HasRowModel => !IsComplex && !IsSeries && Points is null;

    /// <summary>Components in the given units, whose arrays are adopted.</summary>
    public static ModelParts Of(double[] u, double[] s, double[] v, int rows, int columns, Units? units = null) =>
        new(
            u,
            s,
            v,
            units?.RowOffsets ?? new double[rows],
            units?.ColumnOffsets ?? new double[columns],
            units?.ColumnScales ?? Arrays.Filled(columns, 1)
        );

    /// <summary>The components of squared distances: |p|² + |q|² − 2 p·q. A point of NaN has none.</summary>
    public static ModelParts OfPoints(double[,] points)
    {
        var (count, dimension) = (points.GetLength(0), points.GetLength(1));
        int width = dimension + 2;
        double[] u = new double[checked(count * width)];
        double[] v = new double[u.Length];
        foreach (int row in Arrays.IndicesWhere(count, row => !double.IsNaN(points[row, 0])))
        {
            var point = ((ReadOnlyMatrixView)points).Line(row);
            point.CopyTo(u.AsSpan(row * width));
            Vectors.Scale(-2, point, v.AsSpan(row * width, dimension));
            u[row * width + dimension] = v[row * width + dimension + 1] = Vectors.SumOfSquares(point);
            u[row * width + dimension + 1] = v[row * width + dimension] = 1;
        }

        int[] unplaced = Arrays.IndicesWhere(count, row => double.IsNaN(points[row, 0]));
        return Of(u, Arrays.Filled(width, 1), v, count, count) with
        {
            Points = points,
            EmptyRows = unplaced,
            EmptyColumns = unplaced,
        };
    }

    /// <summary>
    /// A model of standardised data, as one of the data itself. Its row model must not depend on the units.
    /// </summary>
    public ModelParts In(Units units)
    {
        var ofColumns = units with { RowOffsets = null };
        return this with
        {
            RowOffsets = Arrays.Tabulate(RowOffsets.Length, row => RowOffsets[row] + (units.RowOffsets?[row] ?? 0)),
            ColumnOffsets = Arrays.Tabulate(ColumnOffsets.Length, column =>
                ofColumns.Restore(ColumnOffsets[column], 0, column)
            ),
            ColumnScales = Arrays.Tabulate(ColumnScales.Length, column => ColumnScales[column] * units.ScaleOf(column)),
        };
    }
}
