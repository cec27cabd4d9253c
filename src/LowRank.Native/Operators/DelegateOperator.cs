namespace LowRank.Native.Operators;

/// <summary>
/// An operator made of two functions. Check that they belong together with <see cref="AdjointTest"/>.
/// </summary>
public sealed class DelegateOperator : ILinearOperator
{
    private readonly Action<ReadOnlySpan<double>, Span<double>> forward;
    private readonly Action<ReadOnlySpan<double>, Span<double>> adjoint;

    /// <summary>Describes the operator.</summary>
    /// <param name="rows">The number of rows of the matrix.</param>
    /// <param name="columns">The number of columns of the matrix.</param>
    /// <param name="measurements">The number of measurements.</param>
    /// <param name="forward">Given the matrix's column-major vector, overwrites the measurements.</param>
    /// <param name="adjoint">Given the measurements, overwrites all of that vector.</param>
    public DelegateOperator(
        int rows,
        int columns,
        int measurements,
        Action<ReadOnlySpan<double>, Span<double>> forward,
        Action<ReadOnlySpan<double>, Span<double>> adjoint
    )
    {
        OperatorShape.DenseSize(rows, columns);
        ArgumentOutOfRangeException.ThrowIfNegative(measurements);
        ArgumentNullException.ThrowIfNull(forward);
        ArgumentNullException.ThrowIfNull(adjoint);
        Rows = rows;
        Columns = columns;
        Measurements = measurements;
        this.forward = forward;
        this.adjoint = adjoint;
    }

    /// <inheritdoc/>
    public int Rows { get; }

    /// <inheritdoc/>
    public int Columns { get; }

    /// <inheritdoc/>
    public int Measurements { get; }

    /// <inheritdoc/>
    public void Forward(ReadOnlySpan<double> matrix, Span<double> measurements)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        forward(matrix, measurements);
    }

    /// <inheritdoc/>
    public void Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        adjoint(measurements, matrix);
    }
}
