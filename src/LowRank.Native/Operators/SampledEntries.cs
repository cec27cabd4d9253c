using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// The operator of matrix completion: each measurement is one cell. Immutable, so solvers may share it.
/// </summary>
public sealed class SampledEntries : ILinearOperator, IPlannedOperator
{
    private CellPattern? sites;
    private SymmetryKind symmetry;

    /// <summary>
    /// Measurement k is the cell at 0-based (<paramref name="rowIndices"/>[k], <paramref name="columnIndices"/>[k]).
    /// </summary>
    /// <exception cref="ArgumentException">
    /// A cell is outside the matrix, or is given twice; <see cref="KnownCells"/> merges repeats.
    /// </exception>
    public SampledEntries(int rows, int columns, ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices)
    {
        var sorted = CellSorter.Of(rows, columns, rowIndices, columnIndices);
        sorted.RequireDistinct();
        Pattern = new(sorted.Starts, sorted.Indices, columns);
        Order = sorted.Order;
    }

    /// <summary>The positions of known cells, in the order of <see cref="KnownCells.Values"/>.</summary>
    public SampledEntries(KnownCells cells)
        : this((cells ?? throw new ArgumentNullException(nameof(cells))).Pattern) { }

    internal SampledEntries(CellPattern pattern) => Pattern = pattern;

    /// <inheritdoc/>
    public int Rows => Pattern.Lines;

    /// <inheritdoc/>
    public int Columns => Pattern.Width;

    /// <inheritdoc/>
    public int Measurements => Pattern.Count;

    internal CellPattern Pattern { get; }

    /// <summary>
    /// For each cell of the pattern, its place among the caller's measurements; null when they agree.
    /// </summary>
    internal int[]? Order { get; set; }

    OperatorTraits IPlannedOperator.Traits =>
        OperatorTraits.Of(Pattern) with
        {
            Sites = sites,
            Parts = sites is null ? 1 : 2,
            Symmetry = symmetry,
        };

    /// <inheritdoc/>
    public void Forward(ReadOnlySpan<double> matrix, Span<double> measurements)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        for (int row = 0, cell = 0; row < Rows; row++)
        {
            foreach (int column in Pattern.IndicesIn(row))
                measurements[PlaceOf(cell++)] = matrix[column * Rows + row];
        }
    }

    /// <inheritdoc/>
    public void Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        matrix.Clear();
        for (int row = 0, cell = 0; row < Rows; row++)
        {
            foreach (int column in Pattern.IndicesIn(row))
                matrix[column * Rows + row] = measurements[PlaceOf(cell++)];
        }
    }

    OperatorPlan IPlannedOperator.NewPlan(Workspace workspace) => new EntriesPlan(this, workspace);

    /// <summary>
    /// Of cells that are <see cref="Stacked"/> already if they have two parts, and mirrored if they are symmetric.
    /// </summary>
    internal static SampledEntries OfStacked(CellPattern cells, int parts, SymmetryKind symmetry) =>
        new(cells)
        {
            sites = parts == 1 ? null : cells.FromLines(cells.Lines / 2, line => 2 * line),
            symmetry = symmetry,
        };

    /// <summary>The same cells of a complex matrix, whose measurements have their two parts by turns.</summary>
    internal SampledEntries ToComplex()
    {
        var stacked = Pattern.FromLines(checked(2 * Rows), line => line / 2);
        int[] order = new int[stacked.Count];
        for (int row = 0, place = 0; row < stacked.Lines; row++)
        {
            for (int cell = Pattern.Starts[row / 2]; cell < Pattern.Starts[row / 2 + 1]; cell++)
                order[place++] = 2 * PlaceOf(cell) + row % 2;
        }

        return new(stacked) { sites = Pattern, Order = order };
    }

    private int PlaceOf(int cell) => Order is null ? cell : Order[cell];
}
