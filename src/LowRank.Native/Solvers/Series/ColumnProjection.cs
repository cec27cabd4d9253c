using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// One series projected on a basis B. All follows from the Gram matrix of [B, τB, r], where r is the residual of a
/// guess: that keeps the digits which the series itself would lose.
/// </summary>
internal sealed class ColumnProjection
{
    private const double Ridge = 1e-13;

    // A term with this many times its share of energy in the gaps is a spike there, which no sample checks.
    private const double MostUnseen = 1e4;

    private readonly ToneBasis basis;
    private readonly int width;
    private readonly double[] gram;

    public ColumnProjection(SeriesData data, Samples samples, ToneBasis basis, double[] guess, Team team)
    {
        (this.basis, width) = (basis, basis.Width);
        gram = GramOf(data, samples, guess, team);
        Coefficients = [.. guess];
        var lower = Lower;
        for (int k = 0; k < basis.Terms.Length; k++)
        {
            double seen = 0;
            for (int place = basis.Starts[k]; place < basis.Starts[k + 1]; place++)
                seen += lower[place, place] / data.Parts;
            IsSeen &=
                basis.Terms[k].Kind == TermKind.Trend
                || MostUnseen * seen * data.Length >= basis.Energy(k) * samples.Times.Length;
            for (int place = basis.Starts[k]; place < basis.Starts[k + 1]; place++)
                lower[place, place] += Ridge * seen;
        }

        if (!Cholesky.TryFactor(lower))
        {
            (IsSeen, SquaredResidual) = (false, double.PositiveInfinity);
            return;
        }

        // One step of block Cholesky leaves the Gram matrix of what B does not span.
        var below = Gram.Block(width, 0, width + 1, width);
        Blas.ApplyTriangular(lower, Triangle.Lower, below.T, inverse: true);
        Blas.LowerGram(below.T, Rest, alpha: -1, beta: 1);
        Elementwise.MirrorLower(Rest);
        SquaredResidual = Math.Max(Rest[width, width], 0);

        var correction = below.RowRange(width, 1).T;
        Blas.ApplyTriangular(lower.T, Triangle.Upper, correction, inverse: true);
        for (int place = 0; place < width; place++)
            Coefficients[place] += correction[place, 0];
    }

    public double[] Coefficients { get; }

    public double SquaredResidual { get; }

    /// <summary>Whether the samples see enough of every term.</summary>
    public bool IsSeen { get; } = true;

    /// <summary>The Cholesky factor of Bᵀ B.</summary>
    public MatrixView Lower => Gram.Block(0, 0, width, width);

    private MatrixView Gram => new(gram, 2 * width + 1, 2 * width + 1, MatrixOrder.ColumnMajor);

    private MatrixView Rest => Gram.Block(width, width, width + 1, width + 1);

    /// <summary>Adds its part of the Gauss-Newton equations for the dampings and angles, in Kaufman's form.</summary>
    public void AddEquations(double weight, MatrixView curvature, Span<double> slope)
    {
        MatrixView d = new(new double[width * slope.Length], width, slope.Length, MatrixOrder.ColumnMajor);
        MatrixView product = new(new double[width * slope.Length], width, slope.Length, MatrixOrder.ColumnMajor);
        basis.Derivatives(Coefficients, d);
        Blas.Multiply(Rest.Block(0, 0, width, width), d, product);
        Blas.Multiply(d.T, product, curvature, weight, beta: 1);
        Blas.Multiply(d.T, Rest.Line(width)[..width], slope, weight, beta: 1);
    }

    /// <summary>Adds about what the squared residual would gain without each term.</summary>
    public void AddWorth(double weight, Span<double> worth)
    {
        MatrixView inverse = new(new double[width * width], width, width, MatrixOrder.ColumnMajor);
        Elementwise.Copy(Lower, inverse);
        if (!Cholesky.TryInvertFactor(inverse))
            return;
        for (int k = 0; k < worth.Length; k++)
        {
            for (int place = basis.Starts[k]; place < basis.Starts[k + 1]; place++)
            {
                worth[k] +=
                    weight * Coefficients[place] * Coefficients[place] / Vectors.SumOfSquares(inverse.Line(place));
            }
        }
    }

    private double[] GramOf(SeriesData data, Samples samples, double[] guess, Team team)
    {
        // What a function's value costs, in multiplications of a product.
        const int ValueCost = 50;
        int side = 2 * width + 1;
        double[][] sums = new double[team.PartsFor((double)samples.Values.Length * side * (side + ValueCost))][];
        team.Run(
            (part, parts) => sums[part] = GramOf(data, samples, guess, Team.Share(samples.Times.Length, part, parts)),
            sums.Length
        );
        for (int part = 1; part < sums.Length; part++)
            Vectors.AddScaled(1, sums[part], sums[0]);
        return sums[0];
    }

    private double[] GramOf(SeriesData data, Samples samples, double[] guess, (int Start, int Count) share)
    {
        var (side, parts) = (2 * width + 1, data.Parts);
        double[] sum = new double[side * side];
        double[] taus = new double[parts * Math.Min(ToneBasis.Block, share.Count)];
        double[] room = new double[taus.Length * side];
        for (int start = share.Start, end = start + share.Count; start < end; start += ToneBasis.Block)
        {
            var times = samples.Times.AsSpan(start, Math.Min(ToneBasis.Block, end - start));
            int rows = parts * times.Length;
            MatrixView block = new(room, rows, side, MatrixOrder.ColumnMajor);
            basis.Fill(times, block);
            for (int row = 0; row < rows; row++)
                taus[row] = (double)times[row >> (parts - 1)] / data.Length;
            var residual = block.Line(2 * width);
            samples.Values.AsSpan(parts * start, rows).CopyTo(residual);
            for (int place = 0; place < width; place++)
            {
                Vectors.Multiply(block.Line(place), taus.AsSpan(0, rows), block.Line(width + place));
                Vectors.AddScaled(-guess[place], block.Line(place), residual);
            }

            Blas.LowerGram(block, new(sum, side, side, MatrixOrder.ColumnMajor), beta: 1);
        }

        return sum;
    }
}
