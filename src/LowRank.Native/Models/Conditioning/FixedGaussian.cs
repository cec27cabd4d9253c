using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>A normal distribution that never changes, inverted with no native library.</summary>
internal sealed class FixedGaussian : IGaussian
{
    private readonly double[] mean;
    private readonly double[] covariance;
    private readonly double[] precision;

    /// <summary>Adopts the mean, and copies the covariance.</summary>
    public FixedGaussian(double[] mean, ReadOnlySpan<double> given)
    {
        // A file from another program may hold a singular covariance, and its diagonal is then raised until it is not.
        const double FirstShift = 1e-12;
        int size = mean.Length;
        this.mean = mean;
        precision = new double[given.Length];
        covariance = [.. given];
        using var workspace = new Workspace(threads: 1);
        var whole = new PrincipalBlocks(workspace, size);
        whole.Select(0, Arrays.Tabulate(size, position => position));
        double shift = FirstShift * Math.Max(Vectors.MaxMagnitude(given), 1);
        for (; !whole.TryFactor(covariance) && double.IsFinite(shift); shift *= 10)
            Elementwise.AddToDiagonal(shift, new(covariance, size, size, MatrixOrder.RowMajor));

        whole.Invert(diagonalOnly: false);
        whole.AddInverseTo(0, precision);
        Elementwise.MirrorLower(new(precision, size, size, MatrixOrder.RowMajor));
        IsWellConditioned = GaussianConditioner.IsWellConditioned(covariance, precision, size);
    }

    public bool IsWellConditioned { get; }

    public ReadOnlySpan<double> Mean => mean;

    public ReadOnlySpan<double> Covariance => covariance;

    public ReadOnlySpan<double> Precision => precision;

    /// <summary>
    /// Writes rows with their gaps filled, and if there is room the variances, which are zero in known cells.
    /// </summary>
    /// <param name="batch">One that was made for this Gaussian.</param>
    /// <param name="rows">Any number, one after another, with NaN for a gap.</param>
    /// <param name="means">Of the same shape.</param>
    /// <param name="variances">Empty, or of the same shape.</param>
    public void Fill(RowBatch batch, ReadOnlySpan<double> rows, Span<double> means, Span<double> variances)
    {
        rows.CopyTo(means);
        Vectors.ZeroNaN(means);
        variances.Clear();
        int most = RowBatch.MaxRows * mean.Length;
        for (int start = 0; start < rows.Length; start += most)
        {
            var part = start..Math.Min(start + most, rows.Length);
            if (
                double.IsNaN(
                    batch.Fill(
                        rows[part],
                        means[part],
                        IsWellConditioned,
                        variances: variances.IsEmpty ? [] : variances[part]
                    )
                )
            )
            {
                throw new ArithmeticException("The model's covariance is not positive definite.");
            }
        }
    }
}
