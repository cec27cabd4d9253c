using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>
/// Averages numbers along the known cells: from the columns to the rows, and back. Differences fade fast where cells
/// are scattered, and last between the far ends of a band or the blocks of a chain.
/// </summary>
internal sealed class RandomWalk(CellPattern pattern, Team team)
{
    private readonly RandomStream own = new(0);
    private readonly double[][] sums = Arrays.Tabulate(team.PartsFor(8.0 * pattern.Count), _ =>
        new double[pattern.Width]
    );

    private Action<int, int>? spread;

    /// <summary>For each of this process's rows, the mean of its columns before the last step.</summary>
    public double[] OfRows { get; } = new double[pattern.Lines];

    public double[] OfColumns { get; } = new double[pattern.Width];

    /// <summary>Gives the columns random numbers that favour no way of differing, with a size of 1.</summary>
    public void Scramble(long seed)
    {
        own.Restart(seed);
        Scramble(own);
    }

    /// <inheritdoc cref="Scramble(long)"/>
    public void Scramble(RandomStream random)
    {
        int[] counts = pattern.PositionCounts;
        random.FillUniform(OfColumns);
        for (int column = 0; column < counts.Length; column++)
            OfColumns[column] /= Math.Sqrt(Math.Max(counts[column], 1));
        Normalize();
    }

    public void Step()
    {
        team.Run(spread ??= Spread, sums.Length);
        for (int part = 1; part < sums.Length; part++)
            Vectors.AddScaled(1, sums[part], sums[0]);
        pattern.Peers.Sum(sums[0]);
        int[] counts = pattern.PositionCounts;
        for (int column = 0; column < counts.Length; column++)
            OfColumns[column] = sums[0][column] / Math.Max(counts[column], 1);
    }

    /// <summary>
    /// Gives the columns a mean of 0 and a deviation of 1 over the cells. Returns the deviation that they had.
    /// </summary>
    public double Normalize()
    {
        double mean = Moment(1);
        foreach (ref double value in OfColumns.AsSpan())
            value -= mean;
        double size = Math.Sqrt(Moment(2));
        Vectors.Scale(size > 0 ? 1 / size : 0, OfColumns, OfColumns);
        return size;
    }

    /// <summary>The mean of a power of the columns' numbers, over the cells.</summary>
    public double Moment(int power)
    {
        int[] counts = pattern.PositionCounts;
        double sum = 0;
        for (int column = 0; column < counts.Length; column++)
        {
            double term = counts[column];
            for (int factor = 0; factor < power; factor++)
                term *= OfColumns[column];
            sum += term;
        }
        return sum / pattern.Total;
    }

    private void Spread(int part, int parts)
    {
        double[] from = OfColumns;
        double[] to = sums[part];
        Array.Clear(to);
        for (var (row, end) = pattern.Share(part, parts); row < end; row++)
        {
            var columns = pattern.IndicesIn(row);
            double mean = Sum(from, columns) / Math.Max(columns.Length, 1);
            OfRows[row] = mean;
            foreach (int column in columns)
                to[column] += mean;
        }
    }

    // Two sums, since one would wait on its own additions.
    private static double Sum(double[] values, ReadOnlySpan<int> places)
    {
        double even = 0;
        double odd = places.Length % 2 == 1 ? values[places[^1]] : 0;
        for (int k = 0; k + 1 < places.Length; k += 2)
        {
            even += values[places[k]];
            odd += values[places[k + 1]];
        }
        return even + odd;
    }
}
