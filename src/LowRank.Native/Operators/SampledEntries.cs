using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// The operator of matrix completion: each measurement is one cell. Immutable, so solvers may share it.
/// </summary>
public sealed class SampledEntries : ILinearOperator, IPlannedOperator
{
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

    OperatorTraits IPlannedOperator.Traits => OperatorTraits.Of(Pattern);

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

    private int PlaceOf(int cell) => Order is null ? cell : Order[cell];
}
