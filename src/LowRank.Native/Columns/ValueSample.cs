using LowRank.Native.Execution;

namespace LowRank.Native.Columns;

/// <summary>Some known values of a column, or of a whole table, and the extremes of all of them.</summary>
/// <param name="values">In the order of their rows.</param>
/// <param name="lowest">The least of all.</param>
/// <param name="highest">The greatest of all.</param>
internal sealed class ValueSample(double[] values, double lowest, double highest)
{
    public double[] Values => values;

    public int Count => values.Length;

    public double Lowest => lowest;

    public double Highest => highest;

    public double[] Sorted => field ??= Sort();

    /// <summary>The distinct values, ascending, with the extremes among them.</summary>
    public double[] Distinct => field ??= FindDistinct();

    public bool IsWhole => AreMultiplesOf(1);

    /// <summary>The decimals that write a value exactly; null if it was never rounded.</summary>
    public static int? DecimalsOf(double value)
    {
        const double MostSignificant = 1e12;
        double shifted = Math.Abs(value);
        if (double.IsInteger(value))
            return shifted < 1e15 ? 0 : null;
        for (int decimals = 1; decimals <= ColumnForm.MostDecimals && (shifted *= 10) < MostSignificant; decimals++)
        {
            if (Math.Round(value, decimals) == value)
                return decimals;
        }
        return null;
    }

    /// <summary>
    /// The most decimals of its values. A few may be the results of sums, such as 0.30000000000000004.
    /// </summary>
    public int? Decimals()
    {
        const int UnroundedOneIn = 20;
        int most = 0;
        int unrounded = 0;
        foreach (double value in values)
        {
            if (DecimalsOf(value) is { } decimals)
                most = Math.Max(most, decimals);
            else if (++unrounded > Count / UnroundedOneIn)
                return null;
        }
        return Count > 0 ? most : null;
    }

    public bool AreMultiplesOf(double step) => Array.TrueForAll(values, value => double.IsInteger(value / step));

    public int CountOf(double value) => values.AsSpan().Count(value);

    public int CountWithin(double low, double high) =>
        Arrays.IndicesWhere(Count, k => values[k] >= low && values[k] <= high).Length;

    public double Quantile(double share) => Sorted[(int)(share * Count)];

    private double[] Sort()
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted;
    }

    private double[] FindDistinct()
    {
        double[] all = [lowest, .. Sorted, highest];
        return Array.ConvertAll(Arrays.IndicesWhere(all.Length, k => k == 0 || all[k] != all[k - 1]), k => all[k]);
    }
}
