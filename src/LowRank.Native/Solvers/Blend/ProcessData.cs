namespace LowRank.Native.Solvers;

/// <summary>What a <see cref="GaussianProcess"/> regresses, line after line.</summary>
internal sealed class ProcessData(int lines, int inputs)
{
    public int Lines => lines;

    public int Inputs => inputs;

    /// <summary>The inputs.</summary>
    public double[] Points { get; } = new double[lines * inputs];

    /// <summary>Their variances, where they were gaps.</summary>
    public double[] Blurs { get; } = new double[lines * inputs];

    /// <summary>The values, with NaN where they are to be predicted.</summary>
    public double[] Targets { get; } = new double[lines];

    /// <summary>What the process is added to.</summary>
    public double[] Baselines { get; } = new double[lines];

    /// <summary>How noisy each line is likely to be, in any unit.</summary>
    public double[] Noises { get; } = new double[lines];
}
