using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// The blocks of a <see cref="Spectrum"/>'s precision over neighbouring gaps of one series, inverted. They hold nearly
/// all of the ill conditioning of a smooth series, so conjugate gradients need few steps with them.
/// </summary>
internal sealed class GapBlocks(Workspace workspace, Spectrum spectrum, SeriesTransform transform)
{
    // Keeps a block of a very smooth series positive definite in spite of rounding.
    private const double DiagonalBoost = 1 + 1e-9;

    private readonly double[] kernels = new double[spectrum.Whitening.Length];
    private readonly double[] scratch = new double[spectrum.Whitening.Length];
    private readonly double[] atLength = new double[spectrum.Size];
    private readonly double[] firstBasis = FirstBasis(transform, spectrum.Length);
    private readonly PooledBuffer inverses = workspace.Vector();
    private readonly PooledBuffer variances = workspace.Vector();
    private readonly PooledBuffer factor = workspace.Vector();
    private int[] starts = [];

    public void Factor(SeriesWindow window)
    {
        FindKernels();
        starts = window.Blocks;
        long total = 0;
        for (int block = 0; block + 1 < starts.Length; block++)
            total += SizeOf(block) * SizeOf(block);
        var rest = inverses.Resize(total);
        variances.Resize(window.Gaps.Length);
        for (int block = 0; block + 1 < starts.Length; block++)
        {
            int size = SizeOf(block);
            var inverse = new MatrixView(rest, size, size, MatrixOrder.ColumnMajor);
            Invert(window.Gaps.AsSpan(starts[block], size), inverse);
            for (int k = 0; k < size; k++)
                variances[starts[block] + k] = inverse[k, k];
            rest = rest[(size * size)..];
        }
    }

    public void Solve(ReadOnlySpan<double> given, Span<double> solution)
    {
        var rest = inverses.Span;
        for (int block = 0; block + 1 < starts.Length; block++)
        {
            var own = given[starts[block]..starts[block + 1]];
            for (int k = 0; k < own.Length; k++)
                solution[starts[block] + k] = Vectors.Dot(rest.Slice(k * own.Length, own.Length), own);
            rest = rest[(own.Length * own.Length)..];
        }
    }

    /// <summary>Each gap's variance, were all outside its block known.</summary>
    public ReadOnlySpan<double> Variances() => variances.Span;

    private static double[] FirstBasis(SeriesTransform transform, int length)
    {
        double[] coefficients = new double[length];
        transform.Forward(Arrays.Tabulate(length, time => time == 0 ? 1.0 : 0), coefficients);
        return coefficients;
    }

    private int SizeOf(int block) => starts[block + 1] - starts[block];

    // A series' precision is Q[s,t] = c(|s − t|) + c(s + t + 1), for a cosine series c. Its first column gives c by
    // recursion.
    private void FindKernels()
    {
        int length = spectrum.Length;
        Vectors.Multiply(spectrum.Whitening, spectrum.Whitening, scratch);
        double[] atZero = Arrays.Tabulate(spectrum.Size, series =>
            (Vectors.Sum(scratch.AsSpan(series * length, length)) - scratch[series * length] / 2) / length
        );
        for (int start = 0; start < scratch.Length; start += length)
            Vectors.Multiply(scratch.AsSpan(start, length), firstBasis, scratch.AsSpan(start, length));
        transform.Inverse(scratch, kernels);
        for (int series = 0; series < spectrum.Size; series++)
        {
            double next = atZero[series];
            foreach (ref double value in kernels.AsSpan(series * length, length))
                (value, next) = (next, value - next);
            atLength[series] = next;
        }
    }

    private void Invert(ReadOnlySpan<int> gaps, MatrixView inverse)
    {
        int length = spectrum.Length;
        int series = gaps[0] / length;
        var kernel = kernels.AsSpan(series * length, length);
        var block = new MatrixView(
            factor.Resize(gaps.Length * gaps.Length),
            gaps.Length,
            gaps.Length,
            MatrixOrder.ColumnMajor
        );
        for (int j = 0; j < gaps.Length; j++)
        {
            var column = block.Line(j);
            for (int i = j; i < gaps.Length; i++)
            {
                // c is even about the length of the series.
                int sum = gaps[i] + gaps[j] - 2 * series * length + 1;
                double reflected = sum == length ? atLength[series] : kernel[Math.Min(sum, 2 * length - sum)];
                column[i] = kernel[gaps[i] - gaps[j]] + reflected;
            }
            column[j] *= DiagonalBoost;
        }
        if (!Cholesky.TryFactor(block) || !Cholesky.TryInvertFactor(block))
        {
            Elementwise.Fill(0, block);
            Elementwise.AddToDiagonal(1 / Math.Sqrt(kernel[0]), block);
        }
        Blas.Multiply(block.T, block, inverse, alpha: 1 / spectrum.Couplings[series]);
    }
}
