namespace LowRank.Native.Solvers;

/// <summary>
/// Carries what tones leave of a series into its gaps, as a first-order autoregression. White noise carries nothing.
/// </summary>
internal sealed class ResidualBridge(int[] times, double[] residual, int parts)
{
    /// <summary>That of neighbouring samples; 0 unless it is clear.</summary>
    public double Correlation { get; } = MostLikely(times, residual, parts);

    /// <summary>The residual to expect in a gap, and the share of its variance that is left.</summary>
    /// <param name="time">The gap.</param>
    /// <param name="part">Of a complex number.</param>
    /// <param name="next">The first known sample after it.</param>
    public (double Mean, double Share) At(int time, int part, int next)
    {
        if (Correlation == 0)
            return (0, 1);
        var (a, before) =
            next > 0 ? (Math.Pow(Correlation, time - times[next - 1]), residual[parts * (next - 1) + part]) : (0, 0);
        var (b, after) =
            next < times.Length ? (Math.Pow(Correlation, times[next] - time), residual[parts * next + part]) : (0, 0);
        double both = 1 - a * a * b * b;
        return ((a * (1 - b * b) * before + b * (1 - a * a) * after) / both, (1 - a * a) * (1 - b * b) / both);
    }

    private static double MostLikely(int[] times, double[] residual, int parts)
    {
        const double ClearGain = 12;
        const double LeastForgetting = 1e-5;
        var (best, least) = (0.0, Misfit(0) - ClearGain);
        for (double forgetting = 0.8; forgetting > LeastForgetting; forgetting *= 0.6)
        {
            double misfit = Misfit(1 - forgetting);
            if (misfit < least)
                (best, least) = (1 - forgetting, misfit);
            else if (misfit > least + 2 * ClearGain)
                break;
        }

        return best;

        // Minus twice the log-likelihood of each sample given the one before.
        double Misfit(double correlation)
        {
            const int MostPairs = 5000;
            var (squares, logarithms, count) = (0.0, 0.0, 0);
            for (int place = parts; place < residual.Length; place += residual.Length / MostPairs + 1, count++)
            {
                double kept = Math.Pow(correlation, times[place / parts] - times[place / parts - 1]);
                double surprise = residual[place] - kept * residual[place - parts];
                squares += surprise * surprise / (1 - kept * kept);
                logarithms += Math.Log(1 - kept * kept);
            }

            return count * Math.Log(squares) + logarithms;
        }
    }
}
