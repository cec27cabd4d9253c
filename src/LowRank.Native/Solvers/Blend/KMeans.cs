using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>A few steps of Lloyd's algorithm from random points, which is enough to start a mixture.</summary>
internal static class KMeans
{
    private const int Steps = 3;

    /// <summary>The cluster of each row. There must be at least as many rows as clusters.</summary>
    public static int[] Assign(ReadOnlyMatrixView points, int count, RandomStream random)
    {
        var centres = new MatrixView(new double[count * points.Columns], count, points.Columns, MatrixOrder.RowMajor);
        var products = new MatrixView(new double[points.Rows * count], points.Rows, count, MatrixOrder.RowMajor);
        int[] nearest = new int[points.Rows];
        double[] lengths = new double[count];
        int[] first = random.Choose(count, points.Rows);
        for (int k = 0; k < count; k++)
            points.Line(first[k]).CopyTo(centres.Line(k));

        for (int step = 0; step < Steps; step++)
        {
            if (step > 0)
                MoveToMeans(points, nearest, centres);
            Blas.Multiply(points, centres.T, products, alpha: -2);
            for (int k = 0; k < count; k++)
                lengths[k] = Vectors.SumOfSquares(centres.Line(k));
            for (int row = 0; row < points.Rows; row++)
            {
                var distances = products.Line(row);
                Vectors.AddScaled(1, lengths, distances);
                nearest[row] = PlaceOfLeast(distances);
            }
        }
        return nearest;
    }

    private static int PlaceOfLeast(ReadOnlySpan<double> values)
    {
        int best = 0;
        for (int k = 1; k < values.Length; k++)
            best = values[k] < values[best] ? k : best;
        return best;
    }

    private static void MoveToMeans(ReadOnlyMatrixView points, int[] nearest, MatrixView centres)
    {
        int[] members = new int[centres.Rows];
        for (int row = 0; row < points.Rows; row++)
        {
            var centre = centres.Line(nearest[row]);
            double step = 1.0 / ++members[nearest[row]];
            Vectors.Combine(1 - step, centre, step, points.Line(row), centre);
        }
    }
}
