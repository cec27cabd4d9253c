using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

/// <summary>
/// Gaussian process regression (Rasmussen and Williams) on inputs x that have variances b:
/// <code>
/// k = a exp(−ρ) + l (x·x' + 1) + [same line] (s₀ + s₁ noise),    ρ² = Σ w ((x − x')² + 0.3 (b + b'))
/// </code>
/// A kernel is an array of the weights w, and then a, l, s₀ and s₁.
/// </summary>
internal sealed class GaussianProcess
{
    private const double BlurShare = 0.3;
    private const double Jitter = 1e-6;

    // Adam's steps (Kingma and Ba), each on the evidence of a batch of lines.
    private const int Steps = 8;
    private const int Batch = 128;

    private readonly ProcessData data;
    private readonly int inputs;
    private readonly int[] known;
    private readonly double unit;
    private readonly double noiseUnit;
    private readonly Matrix points;
    private readonly Matrix weighted;
    private readonly Matrix covariance;
    private readonly Matrix distances;
    private readonly Matrix decays;
    private readonly Matrix inverse;
    private readonly PooledBuffer lengths;

    public GaussianProcess(Workspace workspace, ProcessData data)
    {
        this.data = data;
        inputs = data.Inputs;
        known = Arrays.IndicesWhere(data.Lines, line => !double.IsNaN(data.Targets[line]));
        unit =
            Vectors.Norm(Array.ConvertAll(known, line => data.Targets[line] - data.Baselines[line]))
                / Math.Sqrt(known.Length)
            + Jitter;
        noiseUnit = Vectors.Sum(Array.ConvertAll(known, line => data.Noises[line])) / known.Length + double.Epsilon;
        points = Block();
        weighted = Block();
        covariance = Block();
        distances = Block();
        decays = Block();
        inverse = Block();
        lengths = workspace.Vector();

        Matrix Block() => workspace.Matrix(order: MatrixOrder.RowMajor);
    }

    public static double SolvingWork(double lines, int inputs) => lines * lines * (3 + inputs / 8.0 + lines / 90);

    public static double TuningWork(double lines, int inputs) =>
        6 * Steps * SolvingWork(Math.Min(lines, Batch), inputs);

    /// <summary>
    /// The kernel after a few steps up the evidence, from weights in proportion to the inputs' relevance.
    /// </summary>
    public double[] Tune(double[] relevance, RandomStream random)
    {
        const double FirstRate = 0.4;
        const double Slowing = 0.7;
        const double SlopeMemory = 0.7;
        const double SquareMemory = 0.9;
        Vectors.Scale(0.5 / Vectors.Sum(relevance), relevance, relevance);
        double[] start = [.. relevance, 0.5, 0.1 / inputs, 0.1, 0.3];
        double[] kernel = [.. start];
        double[] slopes = new double[kernel.Length];
        double[] squares = new double[kernel.Length];
        for (int step = 1; step <= Steps; step++)
        {
            int[] batch = Array.ConvertAll(random.Choose(Math.Min(Batch, known.Length), known.Length), place =>
                known[place]
            );
            if (SlopeOfEvidence(kernel, batch) is not { } slope)
                break;
            AddPrior(kernel, start, 0.5 * batch.Length / known.Length, slope);
            double rate = FirstRate * (1 - Slowing * (step - 1) / Steps);
            for (int k = 0; k < kernel.Length; k++)
            {
                slopes[k] = double.Lerp(slope[k], slopes[k], SlopeMemory);
                squares[k] = double.Lerp(slope[k] * slope[k], squares[k], SquareMemory);
                double size = Math.Sqrt(squares[k] / (1 - Math.Pow(SquareMemory, step))) + Jitter;
                kernel[k] *= Math.Exp(rate * slopes[k] / (1 - Math.Pow(SlopeMemory, step)) / size);
            }
        }
        return kernel;
    }

    /// <summary>The posterior means at lines whose values are unknown; null on a breakdown.</summary>
    public double[]? Predict(double[] kernel, ReadOnlySpan<int> wanted)
    {
        WriteCovariance(kernel, [.. known, .. wanted], known.Length, keepsParts: false);
        var ofKnown = covariance.View.RowRange(0, known.Length);
        if (!Cholesky.TryFactor(ofKnown))
            return null;
        double[] weights = ResidualsAt(known);
        var column = new MatrixView(weights, known.Length, 1, MatrixOrder.RowMajor);
        Blas.ApplyTriangular(ofKnown, Triangle.Lower, column, inverse: true);
        Blas.ApplyTriangular(ofKnown.T, Triangle.Upper, column, inverse: true);

        double[] means = new double[wanted.Length];
        for (int place = 0; place < means.Length; place++)
        {
            means[place] =
                data.Baselines[wanted[place]] + unit * Vectors.Dot(covariance.View.Line(known.Length + place), weights);
        }
        return means;
    }

    // A weak pull of the logarithms toward their start. The weights may move together freely.
    private void AddPrior(double[] kernel, double[] start, double strength, double[] slope)
    {
        const double OfAmplitudes = 0.1;
        double[] drifts = Arrays.Tabulate(kernel.Length, k => Math.Log(kernel[k] / start[k]));
        double common = Vectors.Sum(drifts.AsSpan(0, inputs)) / inputs;
        for (int k = 0; k < kernel.Length; k++)
            slope[k] -= strength * (k < inputs ? drifts[k] - common : OfAmplitudes * drifts[k]);
    }

    private double[] ResidualsAt(int[] lines) =>
        Array.ConvertAll(lines, line => (data.Targets[line] - data.Baselines[line]) / unit);

    // Along the logarithms of the kernel: tr(G ∂K) / 2, with G = α αᵀ − K⁻¹ and α = K⁻¹ y.
    private double[]? SlopeOfEvidence(double[] kernel, int[] lines)
    {
        int count = lines.Length;
        WriteCovariance(kernel, lines, count, keepsParts: true);
        if (!Cholesky.TryFactor(covariance) || !Cholesky.TryInvertFactor(covariance))
            return null;
        var g = inverse.Resize(count, count);
        double[] alpha = new double[count];
        Blas.LowerGram(covariance, g, alpha: -1);
        Elementwise.MirrorLower(g);
        Blas.Multiply(g, ResidualsAt(lines), alpha);

        double[] slope = new double[kernel.Length];
        var h = distances.View;
        for (int i = 0; i < count; i++)
        {
            Vectors.AddScaled(alpha[i], alpha, g.Line(i));
            slope[inputs] += 2 * Vectors.Dot(g.Line(i)[..i], decays.View.Line(i)[..i]) + g[i, i];
            slope[inputs + 1] += Vectors.Sum(g.Line(i));
            slope[inputs + 2] += g[i, i];
            slope[inputs + 3] += g[i, i] * data.Noises[lines[i]] / noiseUnit;
            Vectors.Multiply(g.Line(i)[..i], h.Line(i)[..i], h.Line(i)[..i]);
            h[i, i] = 0;
        }
        Elementwise.MirrorLower(h);
        Blas.Multiply(g, points, weighted);
        slope[inputs + 1] += Elementwise.Dot(points, weighted);
        Blas.Multiply(h, points, weighted);
        for (int i = 0; i < count; i++)
        {
            double total = Vectors.Sum(h.Line(i));
            for (int k = 0; k < inputs; k++)
                slope[k] += kernel[inputs] * (points[i, k] * weighted[i, k] - total * MeanSquare(lines[i], k));
        }
        Vectors.Multiply(slope, kernel, slope);
        Vectors.Scale(0.5, slope, slope);
        return slope;
    }

    private double MeanSquare(int line, int input)
    {
        int cell = line * inputs + input;
        return data.Points[cell] * data.Points[cell] + BlurShare * data.Blurs[cell];
    }

    // Of all the lines with the first `columns` of them, below the diagonal. The parts are exp(−ρ), and that over ρ.
    private void WriteCovariance(double[] kernel, int[] lines, int columns, bool keepsParts)
    {
        const int Band = 64;
        points.Resize(lines.Length, inputs);
        weighted.Resize(lines.Length, inputs);
        covariance.Resize(lines.Length, columns);
        distances.Resize(keepsParts ? lines.Length : Band, columns);
        decays.Resize(keepsParts ? lines.Length : Band, columns);
        lengths.Resize(lines.Length).Clear();
        for (int i = 0; i < lines.Length; i++)
        {
            data.Points.AsSpan(lines[i] * inputs, inputs).CopyTo(points.View.Line(i));
            Vectors.Multiply(points.View.Line(i), kernel.AsSpan(0, inputs), weighted.View.Line(i));
            for (int k = 0; k < inputs; k++)
                lengths[i] += kernel[k] * MeanSquare(lines[i], k);
        }

        var (smooth, linear) = (kernel[inputs], kernel[inputs + 1]);
        for (int top = 0; top < lines.Length; top += Band)
        {
            int height = Math.Min(Band, lines.Length - top);
            int width = Math.Min(top + height, columns);
            var others = points.View.RowRange(0, width).T;
            var band = covariance.View.Block(top, 0, height, width);
            var apart = distances.View.Block(keepsParts ? top : 0, 0, height, width);
            var decay = decays.View.Block(keepsParts ? top : 0, 0, height, width);
            Elementwise.Fill(linear, band);
            Blas.Multiply(points.View.RowRange(top, height), others, band, alpha: linear, beta: 1);
            Blas.Multiply(weighted.View.RowRange(top, height), others, apart, alpha: -2);
            for (int row = 0; row < height; row++)
            {
                int i = top + row;
                int before = Math.Min(i, columns);
                Decay(lengths[i], lengths.Span, apart.Line(row)[..before], decay.Line(row));
                Vectors.AddScaled(smooth, decay.Line(row)[..before], band.Line(row)[..before]);
                if (i < columns)
                {
                    band[row, i] +=
                        smooth + kernel[inputs + 2] + kernel[inputs + 3] * data.Noises[lines[i]] / noiseUnit + Jitter;
                }
            }
        }
    }

    // With ρ² = length + lengths + products: decays = exp(−ρ), and products = decays / ρ.
    private static void Decay(double length, ReadOnlySpan<double> lengths, Span<double> products, Span<double> decays)
    {
        int k = 0;
        for (; k + Lane4.Count <= products.Length; k += Lane4.Count)
        {
            var squares =
                Vector256.Create(length) + Vector256.Create(lengths[k..]) + Vector256.Create<double>(products[k..]);
            var distance = Vector256.Sqrt(Vector256.MaxNative(squares, Lane4.Zero));
            var decay = Vector256.Exp(-distance);
            decay.CopyTo(decays[k..]);
            (decay / (distance + Vector256.Create(Jitter))).CopyTo(products[k..]);
        }
        for (; k < products.Length; k++)
        {
            double distance = Math.Sqrt(Math.Max(length + lengths[k] + products[k], 0));
            decays[k] = Math.Exp(-distance);
            products[k] = decays[k] / (distance + Jitter);
        }
    }
}
