using System.Numerics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// The functions of time that some terms span, which is the column space of their Hankel matrix. A complex sample takes
/// two rows.
/// </summary>
internal sealed class ToneBasis
{
    /// <summary>The samples in a block that stays in the cache.</summary>
    public const int Block = 256;

    private readonly int length;
    private readonly int parts;
    private readonly int shift;

    // z^t is the product of two looked-up powers, which spares a sine for each sample.
    private readonly Complex[][] lowPowers;
    private readonly Complex[][] highPowers;

    public ToneBasis(Term[] terms, int length, int parts)
    {
        (Terms, this.length, this.parts) = (terms, length, parts);
        shift = (BitOperations.Log2((uint)length) + 1) / 2;
        Starts = CellPattern.StartsOf(Arrays.Tabulate(terms.Length, k => terms[k].Width(parts)));
        lowPowers = new Complex[terms.Length][];
        highPowers = new Complex[terms.Length][];
        for (int k = 0; k < terms.Length; k++)
        {
            lowPowers[k] = Powers(terms[k], 1 << shift, step: 1);
            highPowers[k] = Powers(terms[k], (length >> shift) + 1, step: 1 << shift);
            Unknowns += terms[k].Unknowns;
        }
    }

    public Term[] Terms { get; }

    /// <summary>Where each term's functions begin, and then their number.</summary>
    public int[] Starts { get; }

    public int Width => Starts[^1];

    /// <summary>The dampings and angles.</summary>
    public int Unknowns { get; }

    /// <summary>Writes the functions at some times into a column-major block.</summary>
    public void Fill(ReadOnlySpan<int> times, MatrixView block)
    {
        for (int k = 0, degree = 0; k < Terms.Length; k++)
        {
            var first = block.Line(Starts[k]);
            var second = Starts[k + 1] - Starts[k] > 1 ? block.Line(Starts[k] + 1) : default;
            var (low, high) = (lowPowers[k], highPowers[k]);
            bool isTrend = Terms[k].Kind == TermKind.Trend;
            for (int sample = 0; sample < times.Length; sample++)
            {
                int time = times[sample];
                var z = isTrend
                    ? new(Legendre(degree, 2.0 * time / length - 1), 0)
                    : low[time & (low.Length - 1)] * high[time >> shift];

                // The functions are z and −iz, of which a real series has the real parts.
                first[parts * sample] = z.Real;
                if (!second.IsEmpty)
                    second[parts * sample] = z.Imaginary;
                if (parts > 1)
                    (first[2 * sample + 1], second[2 * sample + 1]) = (z.Imaginary, -z.Real);
            }

            degree += isTrend ? 1 : 0;
        }
    }

    /// <summary>The sum with these coefficients, at some times.</summary>
    public double[] Sum(ReadOnlySpan<int> times, ReadOnlySpan<double> coefficients)
    {
        double[] sums = new double[parts * times.Length];
        double[] room = new double[parts * Block * Width];
        for (int start = 0; Width > 0 && start < times.Length; start += Block)
        {
            int count = Math.Min(Block, times.Length - start);
            MatrixView block = new(room, parts * count, Width, MatrixOrder.ColumnMajor);
            Fill(times.Slice(start, count), block);
            Blas.Multiply(block, coefficients, sums.AsSpan(parts * start, parts * count));
        }

        return sums;
    }

    /// <summary>Writes D, such that the sum's derivatives by the dampings and angles are τ B D.</summary>
    public void Derivatives(ReadOnlySpan<double> coefficients, MatrixView d)
    {
        Elementwise.Fill(0, d);
        for (int k = 0, unknown = 0; k < Terms.Length; unknown += Terms[k++].Unknowns)
        {
            int first = Starts[k];
            for (int place = first; Terms[k].Unknowns > 0 && place < Starts[k + 1]; place++)
                d[place, unknown] = -coefficients[place];
            if (Terms[k].Kind == TermKind.Tone)
                (d[first, unknown + 1], d[first + 1, unknown + 1]) = (coefficients[first + 1], -coefficients[first]);
        }
    }

    /// <summary>A term's squared envelope, summed over all times.</summary>
    public double Energy(int term)
    {
        double damping = 2 * Terms[term].Damping;
        return Math.Abs(damping) < 1e-3 ? length : (1 - Math.Exp(-damping)) / (1 - Math.Exp(-damping / length));
    }

    private Complex[] Powers(Term term, int count, int step)
    {
        var powers = new Complex[count];
        for (int k = 0; k < count; k++)
        {
            double time = (double)k * step / length;
            powers[k] = Complex.FromPolarCoordinates(Math.Exp(-term.Damping * time), term.Angle * time);
        }

        return powers;
    }

    private static double Legendre(int degree, double x)
    {
        var (before, value) = (0.0, 1.0);
        for (int k = 0; k < degree; k++)
            (before, value) = (value, ((2 * k + 1) * x * value - k * before) / (k + 1));
        return value;
    }
}
