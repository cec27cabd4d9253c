using LowRank.Native.Execution;

namespace LowRank.Native.Columns;

/// <summary>Finds the columns whose sizes run over decades.</summary>
internal static class Decades
{
    private const int LeastCells = 12;

    // The ninth decile is this many times as far above the median as the first is below it.
    private const double Lopsided = 2.5;

    // The top twentieth of the positive values begins at this many times the end of the bottom one.
    private const double LeastRatio = 30;

    /// <summary>Whether ascending values are sizes with a long upper tail.</summary>
    public static bool AreLopsided(ReadOnlySpan<double> sorted)
    {
        double low = sorted[sorted.Length / 10];
        double median = sorted[sorted.Length / 2];
        double high = sorted[^(1 + sorted.Length / 10)];
        return sorted[0] >= 0 && median > 0 && high - median > Lopsided * (median - low) && high > 2 * median;
    }

    /// <summary>
    /// For each column, the knee of its <see cref="Coding"/> if logarithms may suit it, and otherwise 0.
    /// </summary>
    public static double[] Knees(ColumnSurvey survey)
    {
        int columns = survey.Cells.Columns;
        if (!survey.IsByColumn)
            return Arrays.Filled(columns, Span(survey.Pooled) ? KneeOf(survey.Pooled) : 0);

        bool[] isSize = Arrays.Tabulate(columns, column =>
            survey.Moments.Count(column) > 0 && survey.Moments.Lowest(column) >= 0
        );
        bool[] spans = Arrays.Tabulate(columns, column => isSize[column] && Span(survey.Of(column)));

        // Where most columns span decades, those of like sizes are the same quantity, and fell short by chance.
        int judged = Arrays.IndicesWhere(columns, column => survey.Moments.Count(column) >= LeastCells).Length;
        int[] sure = Arrays.IndicesWhere(columns, column => spans[column]);
        double least = double.PositiveInfinity;
        foreach (int column in 2 * sure.Length >= judged ? sure : [])
            least = Math.Min(least, survey.Of(column).Quantile(0.9));
        return Arrays.Tabulate(columns, column =>
            spans[column] || (isSize[column] && survey.Moments.Highest(column) >= least / 2)
                ? KneeOf(survey.Of(column))
                : 0
        );
    }

    /// <summary>Below nearly all of the positive values.</summary>
    public static double KneeOf(ValueSample sample)
    {
        double[] positive = Array.FindAll(sample.Sorted, value => value > 0);
        if (positive.Length == 0)
            return 1;

        // Zeros must lie near the small values, and without them the curve can be a logarithm throughout.
        return sample.Lowest > 0 ? positive[0] / 8 : positive[positive.Length / 20];
    }

    private static bool Span(ValueSample sample)
    {
        if (sample.Lowest < 0)
            return false;
        double[] positive = Array.FindAll(sample.Sorted, value => value > 0);
        return positive.Length >= LeastCells
            && AreLopsided(positive)
            && positive[^(1 + positive.Length / 20)] >= LeastRatio * positive[positive.Length / 20];
    }
}
