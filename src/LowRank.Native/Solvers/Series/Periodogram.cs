using System.Numerics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// Proposes the tones that a residual holds, from its spectrum under envelopes that fall ever faster.
/// </summary>
internal sealed class Periodogram
{
    // An envelope is cut off once it has fallen by e to this power, which is also the gentlest damping tried.
    private const double Fall = 6;
    private const int ShortestWindow = 16;

    private readonly SeriesData data;
    private readonly List<(double Damping, int Length, GridFourier Fourier)> windows = [];
    private readonly Complex[] sequence;

    public Periodogram(SeriesData data, Workspace workspace)
    {
        this.data = data;
        for (double damping = 0; damping <= Fall * data.Length / ShortestWindow; damping = Math.Max(Fall, 4 * damping))
        {
            int length = (int)(data.Length * Fall / Math.Max(damping, Fall));
            int padded = checked((int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(2 * length, ShortestWindow)));
            windows.Add((damping, length, workspace.Own(GridFourier.OfLength(padded))));
        }

        sequence = new Complex[windows[0].Fourier.Size];
    }

    /// <summary>Whether the last search's strongest tone rose clearly above the spectrum around it.</summary>
    public bool WasLine { get; private set; } = true;

    /// <summary>The strongest tone, and then others of at least half its power, up to this many in all.</summary>
    public Term[] Peaks(ToneFit fit, int most)
    {
        double[][] residuals = Arrays.Tabulate(data.Leading.Length, series => Residual(fit, series));
        var (power, damping, top) = (Array.Empty<double>(), 0.0, -1.0);
        foreach (var window in windows)
        {
            double[] candidate = Power(residuals, window);
            if (Vectors.MaxMagnitude(candidate) is var peak && peak > top)
                (power, damping, top) = (candidate, window.Damping, peak);
        }

        List<Term> peaks = [];
        int highest = power.Length / 2 / data.Stride;
        int lowest = data.Parts == 1 ? 0 : -highest;
        int mask = power.Length - 1;
        int lobe = 2 * power.Length / windows.Find(window => window.Damping == damping).Length;
        while (peaks.Count < most)
        {
            int best = 0;
            for (int bin = lowest; bin <= highest; bin++)
                best = power[bin & mask] > power[best & mask] ? bin : best;
            if (peaks.Count > 0 && !(power[best & mask] > top / 2))
                break;
            if (peaks.Count == 0)
                WasLine = IsLine(power, best, lobe);
            var (left, middle, right) = (power[(best - 1) & mask], power[best & mask], power[(best + 1) & mask]);
            double offset =
                2 * middle > left + right ? Math.Clamp((right - left) / (2 * middle - left - right) / 2, -1, 1) : 0;
            peaks.Add(new(TermKind.Tone, damping, 2 * Math.PI * (best + offset) / power.Length * data.Length));
            for (int bin = best - lobe; bin <= best + lobe; bin++)
                power[bin & mask] = 0;
        }

        return [.. peaks];
    }

    // The highest peak of coloured noise is about five times its neighbours' upper quartile.
    private static bool IsLine(double[] power, int bin, int lobe)
    {
        const int Lobes = 16;
        const double Prominence = 10;
        double[] around = Arrays.Tabulate(2 * Lobes * lobe, k => power[(bin - Lobes * lobe + k) & (power.Length - 1)]);
        Array.Sort(around);
        return power[bin & (power.Length - 1)] > Prominence * around[3 * around.Length / 4];
    }

    // In units of its deviation.
    private double[] Residual(ToneFit fit, int series)
    {
        var samples = data.Columns[data.Leading[series]];
        double[] residual = fit.Basis.Sum(samples.Times, fit.Coefficients[series]);
        double weight = 1 / Math.Sqrt(fit.Variances[series]);
        Vectors.Combine(weight, samples.Values, -weight, residual, residual);
        return residual;
    }

    private double[] Power(double[][] residuals, (double Damping, int Length, GridFourier Fourier) window)
    {
        double[] power = new double[window.Fourier.Size];
        var values = sequence.AsSpan(0, power.Length);
        for (int series = 0; series < residuals.Length; series++)
        {
            var (times, residual) = (data.Columns[data.Leading[series]].Times, residuals[series]);
            double energy = 0;
            values.Clear();
            for (int sample = 0; sample < times.Length && times[sample] < window.Length; sample++)
            {
                double envelope = Math.Exp(-window.Damping * times[sample] / data.Length);
                energy += envelope * envelope;
                values[times[sample]] =
                    envelope
                    * (
                        data.Parts == 1 ? residual[sample] : new Complex(residual[2 * sample], residual[2 * sample + 1])
                    );
            }

            if (energy > 0)
                window.Fourier.AddPower(values, 1 / energy, power);
        }

        return power;
    }
}
