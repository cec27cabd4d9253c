namespace LowRank.Native.Execution;

/// <summary>
/// Small arrays made by plain loops. LINQ over numbers is not precompiled, and each new form of it costs a fresh
/// process a few milliseconds.
/// </summary>
internal static class Arrays
{
    /// <summary>[at(0), at(1), …].</summary>
    public static T[] Tabulate<T>(int count, Func<int, T> at)
    {
        var items = new T[count];
        for (int index = 0; index < count; index++)
            items[index] = at(index);
        return items;
    }

    public static double[] Filled(int count, double value)
    {
        double[] items = GC.AllocateUninitializedArray<double>(count);
        items.AsSpan().Fill(value);
        return items;
    }

    /// <summary>The ascending indices below <paramref name="count"/> that pass a test.</summary>
    public static int[] IndicesWhere(int count, Func<int, bool> passes)
    {
        int[] found = new int[count];
        int kept = 0;
        for (int index = 0; index < count; index++)
        {
            if (passes(index))
                found[kept++] = index;
        }

        return found[..kept];
    }

    /// <summary>This many evenly spaced indices below <paramref name="among"/>.</summary>
    public static int[] Spaced(int count, int among) => Tabulate(count, k => (int)((k + 0.5) * among / count));

    /// <summary>The largest of some counts; 0 if there are none.</summary>
    public static int Max(ReadOnlySpan<int> counts)
    {
        int largest = 0;
        foreach (int count in counts)
            largest = Math.Max(largest, count);
        return largest;
    }
}
