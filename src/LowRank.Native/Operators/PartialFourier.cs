using System.Numerics;
using System.Runtime.InteropServices;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// Chosen coefficients of F X, where F is the 2-D DFT of a column. F X has the rank of X, so a solver completes that
/// from its cells, and only the factors of the answer are ever transformed.
/// </summary>
internal sealed class PartialFourier : ILinearOperator, IPlannedOperator
{
    private readonly int height;
    private readonly int width;
    private readonly SampledEntries coefficients;

    public PartialFourier(int height, int width, int frames, ReadOnlySpan<int> positions)
    {
        int pixels = OperatorShape.DenseSize(height, width);
        int[] places = positions.ToArray();
        this.height = height;
        this.width = width;
        coefficients = new SampledEntries(
            pixels,
            frames,
            Array.ConvertAll(places, place => place % pixels),
            Array.ConvertAll(places, place => place / pixels)
        ).ToComplex();
    }

    public int Rows => coefficients.Rows;

    public int Columns => coefficients.Columns;

    public int Measurements => coefficients.Measurements;

    OperatorTraits IPlannedOperator.Traits => OperatorTraits.Of(coefficients);

    public void Forward(ReadOnlySpan<double> matrix, Span<double> measurements)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        double[] transformed = [.. matrix];
        TransformFrames(transformed, inverse: false);
        coefficients.Forward(transformed, measurements);
    }

    public void Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix)
    {
        coefficients.Adjoint(measurements, matrix);
        TransformFrames(matrix, inverse: true);
    }

    OperatorPlan IPlannedOperator.NewPlan(Workspace workspace) =>
        new Plan(coefficients, workspace.Own(new GridFourier(height, width)), workspace);

    private void TransformFrames(Span<double> matrix, bool inverse)
    {
        using var fourier = new GridFourier(height, width);
        for (int frame = 0; frame < Columns; frame++)
            fourier.TransformImage(MemoryMarshal.Cast<double, Complex>(matrix.Slice(frame * Rows, Rows)), inverse);
    }

    private sealed class Plan(SampledEntries coefficients, GridFourier fourier, Workspace workspace)
        : EntriesPlan(coefficients, workspace)
    {
        private readonly Complex[] image = new Complex[fourier.Size];

        public override bool HasOwnBasis => true;

        public override void ChangeBasis(Factorization x, bool toCaller)
        {
            for (int component = 0; component < x.Rank / 2; component++)
            {
                var left = x.U.View;
                for (int pixel = 0; pixel < image.Length; pixel++)
                    image[pixel] = Stacked.At(left, 2 * pixel, component);
                fourier.TransformImage(image, inverse: toCaller);
                for (int pixel = 0; pixel < image.Length; pixel++)
                    Stacked.SetBlock(left, pixel, component, image[pixel]);
            }
        }
    }
}
