using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// A Gaussian model of several series. Row f of their DCT is N(0, D R D), where the diagonal D holds each series'
/// amplitude at that frequency, and R is one correlation between the series.
/// </summary>
internal sealed class Spectrum
{
    // A series' power is averaged under hat functions this far apart in log(1 + f / 3).
    private const double HatSpacing = 0.7;
    private const double LeastPower = 1e-8;

    private readonly SeriesTransform transform;
    private readonly double shrinkage;
    private readonly double[] hatPlaces;

    /// <param name="workspace">Owns its transform.</param>
    /// <param name="length">The length of a series.</param>
    /// <param name="size">Their number.</param>
    /// <param name="shrinkage">For each series, the imagined frequencies at which all are independent.</param>
    public Spectrum(Workspace workspace, int length, int size, double shrinkage)
    {
        this.shrinkage = shrinkage;
        Length = length;
        Size = size;
        transform = new(workspace, length);
        hatPlaces = Arrays.Tabulate(length, frequency => Math.Log(1 + frequency / 3.0) / HatSpacing);
        Whitening = new double[length * size];
        Couplings = Arrays.Filled(size, 1);
        RootOfPrecision = double.IsFinite(shrinkage) ? new double[size * size] : null;
    }

    public int Length { get; }

    public int Size { get; }

    /// <summary>One over each amplitude, series after series.</summary>
    public double[] Whitening { get; }

    /// <summary>The column-major lower triangle F with R⁻¹ = Fᵀ F; null for independent series.</summary>
    public double[]? RootOfPrecision { get; }

    /// <summary>The diagonal of R⁻¹.</summary>
    public double[] Couplings { get; }

    /// <summary>Fits it to windows with no gaps.</summary>
    public void Learn(double[][] windows)
    {
        double[][] coefficients = Array.ConvertAll(windows, window => new double[window.Length]);
        Array.Clear(Whitening);
        for (int k = 0; k < windows.Length; k++)
        {
            transform.Forward(windows[k], coefficients[k]);
            Vectors.AddScaledSquares(1.0 / windows.Length, coefficients[k], Whitening);
        }
        for (int series = 0; series < Size; series++)
            SmoothAndInvert(Whitening.AsSpan(series * Length, Length));
        if (RootOfPrecision is not null)
            LearnCorrelation(coefficients);
    }

    // From powers to one over the smoothed amplitudes.
    private void SmoothAndInvert(Span<double> powers)
    {
        int hats = (int)hatPlaces[^1] + 2;
        Span<double> sums = stackalloc double[hats];
        Span<double> weights = stackalloc double[hats];
        sums.Clear();
        weights.Clear();
        for (int frequency = 0; frequency < Length; frequency++)
        {
            int hat = (int)hatPlaces[frequency];
            double beyond = hatPlaces[frequency] - hat;
            sums[hat] += (1 - beyond) * powers[frequency];
            weights[hat] += 1 - beyond;
            sums[hat + 1] += beyond * powers[frequency];
            weights[hat + 1] += beyond;
        }
        for (int hat = 0; hat < hats; hat++)
            sums[hat] = -0.5 * Math.Log(sums[hat] / Math.Max(weights[hat], double.Epsilon) + LeastPower);
        for (int frequency = 0; frequency < Length; frequency++)
        {
            int hat = (int)hatPlaces[frequency];
            powers[frequency] = Math.Exp(double.Lerp(sums[hat], sums[hat + 1], hatPlaces[frequency] - hat));
        }
    }

    // R = (Wᵀ W + c d I) / (n + c d), for the whitened coefficients W.
    private void LearnCorrelation(double[][] coefficients)
    {
        double imagined = shrinkage * Size;
        double total = coefficients.Length * Length + imagined;
        var root = new MatrixView(RootOfPrecision, Size, Size, MatrixOrder.ColumnMajor);
        Array.Clear(RootOfPrecision!);
        Elementwise.AddToDiagonal(imagined / total, root);
        foreach (double[] window in coefficients)
        {
            Vectors.Multiply(window, Whitening, window);
            Blas.LowerGram(transform.View(window), root, alpha: 1 / total, beta: 1);
        }
        if (!Cholesky.TryFactor(root) || !Cholesky.TryInvertFactor(root))
            Elementwise.SetIdentity(root);
        for (int series = 0; series < Size; series++)
            Couplings[series] = Vectors.SumOfSquares(root.Line(series));
    }
}
