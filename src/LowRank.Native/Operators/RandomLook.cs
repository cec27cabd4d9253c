using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// Whether a sample of an operator's numbers could have been drawn at random, independently and alike.
/// </summary>
internal static class RandomLook
{
    // Chance stays within this many standard errors.
    private const double Chance = 5;

    /// <summary>Signs must be even, and unrelated to their neighbours in the column and in the row.</summary>
    public static bool OfSigns(ReadOnlySpan<sbyte> signs, int rows)
    {
        const int Consulted = 2048;
        int available = signs.Length - rows;
        var random = new RandomStream(0);
        int count = Math.Min(Consulted, available);
        int sum = 0;
        int down = 0;
        int across = 0;
        for (int k = 0; k < count; k++)
        {
            int at = count < available ? (int)random.NextIndex(available) : k;
            sum += signs[at];
            down += signs[at] * signs[at + 1];
            across += signs[at] * signs[at + rows];
        }
        return count > 4 * Chance * Chance
            && Math.Max(Math.Abs(sum), Math.Max(Math.Abs(down), Math.Abs(across))) < Chance * Math.Sqrt(count);
    }

    /// <summary>Rows must be spread over all the elements, of like length, and nearly orthogonal.</summary>
    public static bool OfRows(ReadOnlyMatrixView matrix)
    {
        const int Consulted = 24;
        const int LeastElements = 400;
        const double MostKurtosis = 3.6;
        int length = matrix.Columns;
        if (matrix.Rows < 2 * Consulted || length < LeastElements)
            return false;

        // Neighbours come in pairs, since they are the likeliest to be alike.
        var sample = new MatrixView(new double[Consulted * length], Consulted, length, MatrixOrder.RowMajor);
        for (int k = 0; k < Consulted; k += 2)
        {
            Elementwise.Copy(
                matrix.RowRange((int)((long)k * (matrix.Rows - 2) / (Consulted - 2)), 2),
                sample.RowRange(k, 2)
            );
        }
        double size = Math.Sqrt(Vectors.SumOfSquares(sample.Data) / Consulted);
        if (size == 0)
            return false;
        Vectors.Scale(1 / size, sample.Data, sample.Data);

        double[] coverage = new double[length];
        double sums = 0;
        for (int k = 0; k < Consulted; k++)
        {
            for (int other = 0; other <= k; other++)
            {
                double expected = other == k ? 1 : 0;
                if (
                    Math.Abs(Vectors.Dot(sample.Line(k), sample.Line(other)) - expected)
                    > Chance * Math.Sqrt((1 + expected) / length)
                )
                {
                    return false;
                }
            }
            Vectors.AddScaledSquares((double)length / Consulted, sample.Line(k), coverage);
            sums += Math.Pow(Vectors.Sum(sample.Line(k)), 2) / Consulted;
        }
        Vectors.Multiply(sample.Data, sample.Data, sample.Data);
        double kurtosis = Vectors.SumOfSquares(sample.Data) * length / Consulted;

        // No element may be left out, nor the constant matrix, as it is by rows that were centred.
        const double Faint = 0.05;
        return kurtosis < MostKurtosis && sums > Faint && !Array.Exists(coverage, share => share < Faint);
    }
}
