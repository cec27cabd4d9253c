namespace LowRank.Native.Execution;

/// <summary>
/// SplitMix64 (Steele, Lea and Flood). Unlike <see cref="Random"/> it restarts without allocating, and never changes
/// with the runtime.
/// </summary>
internal sealed class RandomStream(long seed)
{
    private const ulong Increment = 0x9E3779B97F4A7C15;

    private ulong state = (ulong)seed;

    /// <summary>
    /// For drawing a problem. Solvers start from small seeds too, and must not draw the same numbers.
    /// </summary>
    public static RandomStream ApartFromSolvers(long seed) => new((long)new RandomStream(~seed).NextBits());

    public void Restart(long seed) => state = (ulong)seed;

    /// <summary>Passes over this many numbers at once.</summary>
    public void Skip(long count) => state += (ulong)count * Increment;

    public ulong NextBits()
    {
        state += Increment;
        ulong z = state;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    /// <summary>Uniform in [0, 1).</summary>
    public double NextDouble() => (long)(NextBits() >> 11) * (1.0 / (1L << 53));

    /// <summary>Uniform in [0, count).</summary>
    public long NextIndex(long count) => (long)Math.BigMul(NextBits(), (ulong)count, out _);

    /// <summary>Distinct indices below <paramref name="among"/>, ascending, every such set being as likely.</summary>
    public int[] Choose(int count, int among)
    {
        int[] chosen = ChooseSparingly(count, among);
        Skip(among - (count == 0 ? 0 : chosen[^1] + 1));
        return chosen;
    }

    /// <summary>The same, drawing no number once the last index has been found.</summary>
    public int[] ChooseSparingly(int count, int among)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, among);
        int[] chosen = new int[count];
        for (int index = 0, kept = 0; kept < count; index++)
        {
            if (NextIndex(among - index) < count - kept)
                chosen[kept++] = index;
        }

        return chosen;
    }

    /// <summary>−1 or 1.</summary>
    public int NextSign() => (int)(NextBits() & 2) - 1;

    public double NextNormal() => Math.Sqrt(-2 * Math.Log(1 - NextDouble())) * double.CosPi(2 * NextDouble());

    public void FillNormal(Span<double> destination)
    {
        foreach (ref double value in destination)
            value = NextNormal();
    }

    /// <summary>Uniform in [−1, 1): as good as normal numbers for starting a subspace, and much cheaper.</summary>
    public void FillUniform(Span<double> destination)
    {
        foreach (ref double value in destination)
            value = 2 * NextDouble() - 1;
    }
}
