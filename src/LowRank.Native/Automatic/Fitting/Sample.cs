using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// Some rows and columns of the data, on which to choose or to fit at a cost that does not grow with it.
/// </summary>
/// <param name="Profile">Their cells.</param>
/// <param name="Rows">The ascending rows; null for all.</param>
/// <param name="Columns">The same for the columns.</param>
internal sealed record Sample(Profile Profile, int[]? Rows = null, int[]? Columns = null)
{
    public KnownCells Cells => Profile.Cells;

    /// <summary>If its lines are stretches of consecutive ones, the length of each.</summary>
    public int? Stretch { get; private init; }

    /// <summary>Which of the data's columns one of its own is.</summary>
    public int ColumnOf(int column) => Columns?[column] ?? column;

    /// <summary>Evenly spaced stretches of a table's lines, which together are about this many.</summary>
    public static Sample Stretches(Profile whole, bool ofColumns, int wanted)
    {
        const int Length = 512;
        int all = ofColumns ? whole.Cells.Columns : whole.Cells.Rows;
        int count = Math.Min((wanted + Length - 1) / Length, all / Length);
        int spacing = all / count;
        int[] lines = Arrays.Tabulate(count * Length, place =>
            place / Length * spacing + (spacing - Length) / 2 + place % Length
        );
        var sample = ofColumns ? Of(whole, null, lines) : Of(whole, lines, null);
        return sample.Profile == whole ? sample : sample with { Stretch = Length };
    }

    /// <summary>At most this many rows and columns, all being as likely.</summary>
    public static Sample Uniform(Profile whole, Shape shape, RandomStream random)
    {
        return Of(whole, Choose(shape.Rows, whole.Cells.Rows), Choose(shape.Columns, whole.Cells.Columns));

        int[]? Choose(int count, int among) => count < among ? random.Choose(count, among) : null;
    }

    /// <summary>
    /// Lines of a table that give each variable about this many cells, or all that it has. The lines that hold a rare
    /// variable are the likelier, which biases nothing, since the values have no say.
    /// </summary>
    public static Sample Covering(Profile whole, bool ofColumns, int cellsPerVariable, RandomStream random)
    {
        double[] chances = Chances(whole, ofColumns, cellsPerVariable);
        int[] lines = Arrays.IndicesWhere(chances.Length, line => random.NextDouble() < chances[line]);
        return ofColumns ? Of(whole, null, lines) : Of(whole, lines, null);
    }

    /// <summary>The options with the ids of these lines, by which a warm start finds them.</summary>
    public FitOptions Narrow(FitOptions options, KnownCells whole) =>
        options.WarmStart is null
            ? options
            : options with
            {
                RowIds = IdsOf(Rows, new(options.RowIds, whole.Rows, "row")),
                ColumnIds = IdsOf(Columns, new(options.ColumnIds, whole.Columns, "column")),
            };

    private static IReadOnlyList<string> IdsOf(int[]? lines, IdIndex ids) =>
        lines is null ? ids : Array.ConvertAll(lines, line => ids[line]);

    private static Sample Of(Profile whole, int[]? rows, int[]? columns)
    {
        var cells = whole.Cells.Submatrix(rows, columns);
        return cells.Total > 0 ? new(new(cells), rows, columns) : new Sample(whole);
    }

    // A line's chance is that which its rarest variable needs.
    private static double[] Chances(Profile whole, bool ofColumns, int cellsPerVariable)
    {
        var cells = whole.Cells;
        int[] counts = ofColumns ? whole.Pattern.RowCounts : whole.Pattern.ColumnCounts;
        double[] needs = Array.ConvertAll(counts, count => (double)cellsPerVariable / Math.Max(count, 1));
        double[] chances = new double[ofColumns ? cells.Columns : cells.Rows];
        for (int row = 0; row < cells.Rows; row++)
        {
            if (ofColumns)
                Raise(chances, cells.ColumnsIn(row), needs[row]);
            else
                chances[row] = Largest(needs, cells.ColumnsIn(row));
        }

        cells.Peers.Max(chances);
        return chances;
    }

    private static void Raise(double[] values, ReadOnlySpan<int> places, double least)
    {
        foreach (int place in places)
            values[place] = double.MaxNative(values[place], least);
    }

    private static double Largest(double[] values, ReadOnlySpan<int> places)
    {
        double largest = 0;
        foreach (int place in places)
            largest = double.MaxNative(largest, values[place]);
        return largest;
    }
}
