using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>The orthonormal DCT of each of several series of one length. One object serves one thread.</summary>
internal sealed class SeriesTransform
{
    // Up to this length, one product with the transform's matrix beats a call for each series.
    private const int LongestByMatrix = 128;

    private readonly DctPlan plan;
    private readonly int length;
    private readonly double[]? basis;

    public SeriesTransform(Workspace workspace, int length)
    {
        this.length = length;
        plan = workspace.Own(new PartialDct(length, 1, Arrays.Tabulate(length, k => k)).NewPlan(parts: 1));
        if (length > LongestByMatrix)
            return;
        double[] identity = new double[length * length];
        double[] columns = new double[identity.Length];
        Elementwise.SetIdentity(View(identity));
        Forward(identity, columns);
        basis = columns;
    }

    public void Forward(ReadOnlySpan<double> series, Span<double> coefficients) =>
        Run(DctOperation.Forward, series, coefficients);

    public void Inverse(ReadOnlySpan<double> coefficients, Span<double> series) =>
        Run(DctOperation.Adjoint, coefficients, series);

    /// <summary>Series after series, as the columns of a matrix.</summary>
    public MatrixView View(Span<double> series) => new(series, length, series.Length / length, MatrixOrder.ColumnMajor);

    private void Run(DctOperation operation, ReadOnlySpan<double> input, Span<double> output)
    {
        if (basis is not null)
        {
            var matrix = operation == DctOperation.Forward ? View(basis) : View(basis).T;
            Blas.Multiply(
                matrix,
                new ReadOnlyMatrixView(input, length, input.Length / length, MatrixOrder.ColumnMajor),
                View(output)
            );
            return;
        }
        int phases = plan.PhasesOf(operation);
        for (int start = 0; start < input.Length; start += length)
        {
            for (int phase = 0; phase < phases; phase++)
                plan.Run(operation, input.Slice(start, length), output.Slice(start, length), step: 0, phase, part: 0);
        }
    }
}
