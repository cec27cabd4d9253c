namespace LowRank.Native.Columns;

/// <summary>A column of text with a few levels, beside the matrix.</summary>
public sealed class Category
{
    internal const int Gap = -1;

    /// <summary>Takes a value for each row of the matrix, with null for a gap.</summary>
    public Category(string name, IEnumerable<string?> values)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(values);
        Dictionary<string, int> places = [];
        List<int> codes = [];
        foreach (string? value in values)
        {
            if (value is not null)
                places.TryAdd(value, places.Count);
            codes.Add(value is null ? Gap : places[value]);
        }
        Name = name;
        Levels = [.. places.Keys];
        Codes = [.. codes];
    }

    internal Category(string name, string[] levels, int[] codes)
    {
        Name = name;
        Levels = levels;
        Codes = codes;
    }

    /// <summary>The column's name.</summary>
    public string Name { get; }

    internal string[] Levels { get; }

    /// <summary>Each row's place among the levels, or <see cref="Gap"/>.</summary>
    internal int[] Codes { get; }

    /// <summary>The rows of each level.</summary>
    internal int[] Counts => field ??= CountLevels();

    /// <summary>A row's value; null for a gap.</summary>
    public string? this[int row] => Codes[row] == Gap ? null : Levels[Codes[row]];

    /// <summary>By how many standard errors the levels' means of some values differ more than by chance.</summary>
    /// <param name="rows">Some rows.</param>
    /// <param name="values">Their values, of about unit spread.</param>
    internal double Separation(ReadOnlySpan<int> rows, ReadOnlySpan<double> values)
    {
        double[] sums = new double[Levels.Length];
        int[] counts = new int[Levels.Length];
        double sum = 0;
        double squares = 0;
        int total = 0;
        for (int place = 0; place < rows.Length; place++)
        {
            int level = Codes[rows[place]];
            if (level == Gap)
                continue;
            sums[level] += values[place];
            counts[level]++;
            sum += values[place];
            squares += values[place] * values[place];
            total++;
        }

        double explained = 0;
        for (int level = 0; level < sums.Length; level++)
            explained += counts[level] > 0 ? sums[level] * sums[level] / counts[level] : 0;
        double between = counts.Length - counts.AsSpan().Count(0) - 1;
        double within = total - between - 1;
        if (between < 1 || within < 1 || !(explained > sum * sum / total))
            return 0;

        // Paulson's approximation to the F distribution.
        double root = Math.Cbrt(
            (explained - sum * sum / total) / between / (Math.Max(squares - explained, 1e-12) / within)
        );
        double a = 2 / (9 * between);
        double b = 2 / (9 * within);
        return ((1 - b) * root - (1 - a)) / Math.Sqrt(b * root * root + a);
    }

    private int[] CountLevels()
    {
        int[] counts = new int[Levels.Length];
        foreach (int code in Codes)
        {
            if (code != Gap)
                counts[code]++;
        }
        return counts;
    }
}
