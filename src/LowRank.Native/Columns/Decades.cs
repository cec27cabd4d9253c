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

    private const double Decade = 10;
    private const double MostlyCounts = 0.75;

    /// <summary>Whether ascending values are sizes with a long upper tail.</summary>
    public static bool AreLopsided(ReadOnlySpan<double> sorted)
    {
        double low = sorted[sorted.Length / 10];
        double median = sorted[sorted.Length / 2];
        double high = sorted[^(1 + sorted.Length / 10)];
        return sorted[0] >= 0 && median > 0 && high - median > Lopsided * (median - low) && high > 2 * median;
    }

    /// <summary>
    /// Sets of columns that may suit logarithms together: sizes, and counts, which have zeros. Each gives the knees of
    /// a <see cref="Coding"/>.
    /// </summary>
    public static List<double[]> Groups(ColumnSurvey survey)
    {
        int columns = survey.Cells.Columns;
        if (!survey.IsByColumn)
        {
            return Span(survey.Pooled)
                ? [Arrays.Filled(columns, KneeOf(survey.Pooled, survey.Pooled.Lowest == 0))]
                : [];
        }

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
        int[] likely = Arrays.IndicesWhere(columns, column => spans[column] || (isSize[column] && IsAlike(column)));

        // Among counts, a few may lack a zero by chance.
        int[] counts = Array.FindAll(likely, column => survey.Moments.Lowest(column) == 0);
        counts = counts.Length >= MostlyCounts * likely.Length ? likely : counts;
        return [KneesOf([.. likely.Except(counts)], isCount: false), KneesOf(counts, isCount: true)];

        // Years are large too, but narrow.
        bool IsAlike(int column) =>
            survey.Moments.Highest(column) >= least / 2
            && (
                survey.Moments.Count(column) < LeastCells
                || survey.Moments.Highest(column) >= Decade * survey.Moments.Lowest(column)
            );

        double[] KneesOf(int[] chosen, bool isCount)
        {
            double[] knees = new double[columns];
            foreach (int column in chosen)
                knees[column] = KneeOf(survey.Of(column), isCount);
            return knees;
        }
    }

    /// <summary>The value above which a column is taken by its logarithm.</summary>
    public static double KneeOf(ValueSample sample, bool isCount)
    {
        const double FarBelow = 1e-3;
        double[] positive = Array.FindAll(sample.Sorted, value => value > 0);
        if (positive.Length == 0)
            return 1;

        // Without zeros the curve can be a logarithm throughout. Counts are so rough at their low end that it stays
        // straight there.
        return isCount ? positive[positive.Length / 2] : FarBelow * positive[0];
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
