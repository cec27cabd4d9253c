using System.Numerics;
using System.Runtime.InteropServices;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// A linear map from complex matrices to complex measurements, for TARM, Gauss-Newton and <c>Recovery.Fit</c>. As an
/// <see cref="ILinearOperator"/> it is the same map on real and imaginary parts by turns, so <see cref="AdjointTest"/>
/// checks it.
/// </summary>
public sealed class ComplexOperator : ILinearOperator, IPlannedOperator
{
    private readonly ILinearOperator stacked;

    private ComplexOperator(ILinearOperator stacked) => this.stacked = stacked;

    /// <summary>The number of rows of the matrix.</summary>
    public int Rows => stacked.Rows / 2;

    /// <inheritdoc/>
    public int Columns => stacked.Columns;

    /// <summary>The number of complex measurements.</summary>
    public int Measurements => stacked.Measurements / 2;

    int ILinearOperator.Rows => stacked.Rows;

    int ILinearOperator.Measurements => stacked.Measurements;

    OperatorTraits IPlannedOperator.Traits => OperatorTraits.Of(stacked) with { Parts = 2 };

    /// <inheritdoc cref="SampledEntries(int, int, ReadOnlySpan{int}, ReadOnlySpan{int})"/>
    public static ComplexOperator Entries(
        int rows,
        int columns,
        ReadOnlySpan<int> rowIndices,
        ReadOnlySpan<int> columnIndices
    ) => new(new SampledEntries(rows, columns, rowIndices, columnIndices).ToComplex());

    /// <inheritdoc cref="DenseOperator(int, int, ReadOnlyMemory{double}, MatrixOrder)"/>
    public static ComplexOperator Dense(int rows, int columns, ReadOnlyMemory<Complex> elements, MatrixOrder order) =>
        new(
            new ComplexDenseOperator(
                rows,
                columns,
                CommunityToolkit.HighPerformance.ReadOnlyMemoryExtensions.Cast<Complex, double>(elements),
                order
            )
        );

    /// <summary>Chosen coefficients of the unitary 2-D DFT of each column, taken as a column-major image.</summary>
    /// <param name="height">The height of an image.</param>
    /// <param name="width">Its width. The matrix has height × width rows.</param>
    /// <param name="frames">The number of columns.</param>
    /// <param name="positions">Distinct, 0-based places in the column-major vector of the transformed matrix.</param>
    public static ComplexOperator Fourier(int height, int width, int frames, ReadOnlySpan<int> positions) =>
        new(new PartialFourier(height, width, frames, positions));

    /// <summary>An operator made of two functions.</summary>
    /// <param name="rows">The number of rows of the matrix.</param>
    /// <param name="columns">The number of columns of the matrix.</param>
    /// <param name="measurements">The number of measurements.</param>
    /// <param name="forward">Given the matrix's column-major vector, overwrites the measurements.</param>
    /// <param name="adjoint">The conjugate transpose, which overwrites all of that vector.</param>
    public static ComplexOperator FromMaps(
        int rows,
        int columns,
        int measurements,
        Action<ReadOnlySpan<Complex>, Span<Complex>> forward,
        Action<ReadOnlySpan<Complex>, Span<Complex>> adjoint
    )
    {
        ArgumentNullException.ThrowIfNull(forward);
        ArgumentNullException.ThrowIfNull(adjoint);
        return Of(
            new DelegateOperator(
                checked(2 * rows),
                columns,
                checked(2 * measurements),
                OnParts(forward),
                OnParts(adjoint)
            )
        );

        static Action<ReadOnlySpan<double>, Span<double>> OnParts(Action<ReadOnlySpan<Complex>, Span<Complex>> map) =>
            (input, output) =>
                map(MemoryMarshal.Cast<double, Complex>(input), MemoryMarshal.Cast<double, Complex>(output));
    }

    /// <summary>Overwrites the measurements with those of a column-major matrix.</summary>
    public void Forward(ReadOnlySpan<Complex> matrix, Span<Complex> measurements) =>
        stacked.Forward(MemoryMarshal.Cast<Complex, double>(matrix), MemoryMarshal.Cast<Complex, double>(measurements));

    /// <summary>Overwrites a column-major matrix with the adjoint of the measurements.</summary>
    public void Adjoint(ReadOnlySpan<Complex> measurements, Span<Complex> matrix) =>
        stacked.Adjoint(MemoryMarshal.Cast<Complex, double>(measurements), MemoryMarshal.Cast<Complex, double>(matrix));

    void ILinearOperator.Forward(ReadOnlySpan<double> matrix, Span<double> measurements) =>
        stacked.Forward(matrix, measurements);

    void ILinearOperator.Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix) =>
        stacked.Adjoint(measurements, matrix);

    OperatorPlan IPlannedOperator.NewPlan(Workspace workspace) =>
        (stacked as IPlannedOperator)?.NewPlan(workspace) ?? new(this, workspace);

    /// <summary>
    /// From its <see cref="Stacked"/> form. One of the engine's own must say in its traits that it is complex.
    /// </summary>
    internal static ComplexOperator Of(ILinearOperator stacked) => new(stacked);
}
