using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Whether neighbouring lines of a table are alike, as they are in order of time.</summary>
internal static class Ordering
{
    private const int MostLines = 1024;
    private const int MostVariables = 256;
    private const int LeastLines = 8;

    // With this many series for each moment, a covariance over the moments learns their order by itself.
    private const int MostVariablesPerLine = 20;

    // However short the series are, an average correlation this high is no chance.
    private const double PlainCorrelation = 0.5;

    // Two wild cells in neighbouring lines would otherwise pass for order.
    private const double MostDeviations = 3;

    /// <summary>Whether some variable tells of another, or of itself, in the next line.</summary>
    public static bool Holds(KnownCells cells, Axis side) =>
        Measure(cells, side) is var (correlation, isSignificant) && (isSignificant || correlation > PlainCorrelation);

    /// <summary>Whether most variables are smooth series.</summary>
    public static bool IsSmooth(KnownCells cells, Axis side) => Measure(cells, side).Correlation > PlainCorrelation;

    // On the middle of a long table, and on an even choice of its variables.
    private static (double Correlation, bool IsSignificant) Measure(KnownCells cells, Axis side)
    {
        var (lines, variables) = side == Axis.Rows ? (cells.Rows, cells.Columns) : (cells.Columns, cells.Rows);
        if (lines < LeastLines || variables > (long)MostVariablesPerLine * lines)
            return default;
        int length = Math.Min(lines, MostLines);
        int size = Math.Min(variables, MostVariables);
        int[] middle = Arrays.Tabulate(length, line => (lines - length) / 2 + line);
        int[] chosen = Arrays.Spaced(size, variables);
        var table = GappedTable.Of(
            (side == Axis.Rows ? cells.Submatrix(middle, chosen) : cells.Submatrix(chosen, middle)).Replicated(),
            side == Axis.Columns
        );

        double[] rows = table.ReadAll(table.OwnUnits());
        foreach (ref double value in rows.AsSpan())
            value = double.IsNaN(value) ? 0 : Math.Clamp(value, -MostDeviations, MostDeviations);
        double[] products = LaggedProducts(rows, size);
        double density = (double)table.Cells.Count / rows.Length;
        double correlation =
            Vectors.Sum(Arrays.Tabulate(size, j => products[j * size + j])) / table.Cells.Count / density;
        // Each sum is judged by its own terms, since pairs of variables differ in how often both are known.
        Vectors.Multiply(rows, rows, rows);
        double[] squares = LaggedProducts(rows, size);
        double largest = Vectors.MaxMagnitude(
            Arrays.Tabulate(products.Length, pair => squares[pair] > 0 ? products[pair] / Math.Sqrt(squares[pair]) : 0)
        );
        return (correlation, largest > Math.Sqrt(4 * Math.Log(Math.Max(size, 4))) + 0.5);
    }

    // For each pair of variables, the sum of the first times the second in the line before.
    private static double[] LaggedProducts(double[] rows, int size)
    {
        var all = new MatrixView(rows, rows.Length / size, size, MatrixOrder.RowMajor);
        double[] products = new double[size * size];
        using var singleThreadedBlas = BlasHold.Take();
        Blas.Multiply(
            all.RowRange(1, all.Rows - 1).T,
            all.RowRange(0, all.Rows - 1),
            new MatrixView(products, size, size, MatrixOrder.RowMajor)
        );
        return products;
    }
}
