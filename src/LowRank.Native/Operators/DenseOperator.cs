using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// An explicit matrix A with one row per measurement, acting on the column-major vector of X. Solvers may share it.
/// </summary>
/// <remarks>
/// For an A of 8 MB or more, TARM and Gauss-Newton add a rounded copy. It speeds their steps, and does not
/// limit their accuracy.
/// </remarks>
public sealed class DenseOperator : ILinearOperator, IPlannedOperator
{
    // A smaller matrix stays in cache, where reading it twice costs little.
    private const int RoundedFrom = 1 << 20;

    private readonly ReadOnlyMemory<double> elements;
    private readonly MatrixOrder order;
    private readonly Lock rounding = new();
    private RoundedRows? rounded;
    private RoundedRows? coarse;
    private bool? looksRandom;

    /// <summary>Wraps the caller's memory, which must not change while the operator is in use.</summary>
    /// <param name="rows">The number of rows of X.</param>
    /// <param name="columns">The number of columns of X.</param>
    /// <param name="elements">A, with rows × columns elements for each measurement.</param>
    /// <param name="order">How A is stored.</param>
    public DenseOperator(int rows, int columns, ReadOnlyMemory<double> elements, MatrixOrder order)
    {
        int size = OperatorShape.DenseSize(rows, columns);
        if (elements.Length % size != 0)
        {
            throw new ArgumentException(
                $"A has {elements.Length} elements, which is no multiple of {rows} x {columns}.",
                nameof(elements)
            );
        }
        Rows = rows;
        Columns = columns;
        Measurements = elements.Length / size;
        this.elements = elements;
        this.order = order;
        SquaredNorm = Vectors.SumOfSquares(elements.Span);
        if (SquaredNorm is not (> 1e-200 and < 1e200))
        {
            throw new ArgumentException(
                "A must be finite and not zero, with a norm between 1e-100 and 1e100.",
                nameof(elements)
            );
        }
    }

    /// <inheritdoc/>
    public int Rows { get; }

    /// <inheritdoc/>
    public int Columns { get; }

    /// <inheritdoc/>
    public int Measurements { get; }

    internal double SquaredNorm { get; }

    internal ReadOnlyMatrixView A => new(elements.Span, Measurements, Rows * Columns, order);

    OperatorTraits IPlannedOperator.Traits =>
        new(Rows, Columns, Measurements) { IsRandom = looksRandom ??= RandomLook.OfRows(A) };

    /// <inheritdoc/>
    public void Forward(ReadOnlySpan<double> matrix, Span<double> measurements)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        Blas.Multiply(A, matrix, measurements);
    }

    /// <inheritdoc/>
    public void Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        Blas.Multiply(A.T, measurements, matrix);
    }

    OperatorPlan IPlannedOperator.NewPlan(Workspace workspace) => new DensePlan(this, workspace);

    /// <summary>
    /// A in single precision, made on first use; null if that would not pay. If four digits will do, and its numbers
    /// are alike in size, it takes only 16 bits.
    /// </summary>
    internal RoundedRows? Rounded(Team team, bool fourDigits = false)
    {
        lock (rounding)
        {
            if (elements.Length < RoundedFrom || !RoundedRows.Fits(Measurements, Rows * Columns))
                return null;
            double unit = Math.Sqrt(SquaredNorm / elements.Length);
            if (
                fourDigits
                && looksRandom == true
                && (coarse ??= new(A, unit, team, coarse: true)) is { HasOverflowed: false }
            )
            {
                return coarse;
            }
            rounded ??= new(A, unit, team);
            return rounded;
        }
    }
}
