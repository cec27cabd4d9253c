namespace LowRank.Native.Analysis;

/// <summary>How many singular values stand out from white noise of unknown size (Gavish and Donoho).</summary>
internal static class NoiseEdge
{
    /// <summary>From all the singular values of a matrix, descending. The median is taken to be noise.</summary>
    public static int CountAbove(ReadOnlySpan<double> values, int rows, int columns)
    {
        if (values.IsEmpty)
            return 0;
        double aspect = (double)Math.Min(rows, columns) / Math.Max(rows, columns);
        double edge = values[values.Length / 2] * (1.43 + aspect * (1.82 + aspect * (0.56 * aspect - 0.95)));
        int count = 1;
        while (count < values.Length && values[count] > edge)
            count++;
        return count;
    }
}
