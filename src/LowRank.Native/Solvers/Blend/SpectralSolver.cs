using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// The posterior of a window's gaps under a <see cref="Spectrum"/>, by conjugate gradients on its precision Q = Bᵀ B. B
/// takes the DCT, divides by the amplitudes, and decorrelates the series. One object serves one thread.
/// </summary>
internal sealed class SpectralSolver
{
    private const int MostSteps = 150;

    // A solve ends once a gap is off by about the root of this many of its own deviations.
    private const double Tolerance = 1e-3;

    private readonly Spectrum spectrum;
    private readonly SeriesTransform transform;
    private readonly GapBlocks blocks;
    private readonly double[] series;
    private readonly double[] coefficients;
    private readonly double[] white;
    private readonly PooledBuffer vectors;

    public SpectralSolver(Workspace workspace, Spectrum spectrum)
    {
        this.spectrum = spectrum;
        transform = new(workspace, spectrum.Length);
        blocks = new(workspace, spectrum, transform);
        series = new double[spectrum.Whitening.Length];
        coefficients = new double[series.Length];
        white = new double[series.Length];
        vectors = workspace.Vector();
    }

    /// <summary>
    /// Renews a window's draw if there is a stream to draw from, and its mean if that is to be averaged.
    /// </summary>
    public void Update(SeriesWindow window, RandomStream? random, bool isAveraged)
    {
        blocks.Factor(window);
        if (isAveraged)
            Solve(window.Mean, window.Gaps, random: null);
        if (random is not null)
        {
            window.Mean.CopyTo(window.Draw, 0);
            Solve(window.Draw, window.Gaps, random);
        }
        if (isAveraged)
            window.Record(blocks.Variances(), hasDraw: random is not null);
    }

    // Moves the gaps of x to minimise |B x − e|², where e is zero for the mean, and white noise for a draw.
    private void Solve(double[] x, int[] gaps, RandomStream? random)
    {
        int count = gaps.Length;
        var memory = vectors.Resize(4 * count);
        var gradient = memory[..count];
        var conditioned = memory.Slice(count, count);
        var direction = memory.Slice(2 * count, count);
        var image = memory.Slice(3 * count, count);

        Whiten(x);
        for (int k = 0; random is not null && k < white.Length; k++)
            white[k] -= random.NextSign();
        WhitenAdjoint(gaps, gradient);
        blocks.Solve(gradient, direction);
        double energy = Vectors.Dot(gradient, direction);
        for (int step = 0; step < MostSteps && energy > Tolerance * count; step++)
        {
            Array.Clear(series);
            for (int gap = 0; gap < count; gap++)
                series[gaps[gap]] = direction[gap];
            Whiten(series);
            WhitenAdjoint(gaps, image);
            double length = energy / Vectors.Dot(direction, image);
            for (int gap = 0; gap < count; gap++)
                x[gaps[gap]] -= length * direction[gap];
            Vectors.AddScaled(-length, image, gradient);

            blocks.Solve(gradient, conditioned);
            double before = energy;
            energy = Vectors.Dot(gradient, conditioned);
            Vectors.Combine(1, conditioned, energy / before, direction, direction);
        }
    }

    // white = B x.
    private void Whiten(ReadOnlySpan<double> x)
    {
        transform.Forward(x, coefficients);
        Vectors.Multiply(coefficients, spectrum.Whitening, white);
        Decorrelate(isAdjoint: false);
    }

    // The gaps of Bᵀ white.
    private void WhitenAdjoint(int[] gaps, Span<double> destination)
    {
        Decorrelate(isAdjoint: true);
        Vectors.Multiply(white, spectrum.Whitening, coefficients);
        transform.Inverse(coefficients, series);
        for (int gap = 0; gap < gaps.Length; gap++)
            destination[gap] = series[gaps[gap]];
    }

    private void Decorrelate(bool isAdjoint)
    {
        if (spectrum.RootOfPrecision is null)
            return;
        var root = new ReadOnlyMatrixView(
            spectrum.RootOfPrecision,
            spectrum.Size,
            spectrum.Size,
            MatrixOrder.ColumnMajor
        );
        Blas.ApplyTriangular(
            isAdjoint ? root.T : root,
            isAdjoint ? Triangle.Upper : Triangle.Lower,
            transform.View(white).T,
            inverse: false
        );
    }
}
