using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>
/// What the pattern of the known cells leaves open, beyond what each row's own cells show. It is a few draws of the
/// error of the whole matrix, each a product of factors, in the units of the bracket in the model's formula.
/// </summary>
/// <param name="Left">For each row, the factors of one draw after another. Row-major.</param>
/// <param name="Right">The same for each column.</param>
/// <param name="Draws">The number of draws.</param>
/// <param name="Width">The number of factors in a draw.</param>
/// <param name="Cap">The deviation of a cell of which nothing is known.</param>
internal sealed record Doubt(double[] Left, double[] Right, int Draws, int Width, double Cap)
{
    private int Stride => Draws * Width;

    private int Rows => Left.Length / Stride;

    private int Columns => Right.Length / Stride;

    /// <summary>Room for draws, for a model whose fill could be as far off as one cell is from another.</summary>
    public static Doubt For(LowRankModel model, int draws, int width)
    {
        double largest = Vectors.MaxMagnitude(model.SingularValues);
        double squares = 0;
        foreach (double weight in model.SingularValues)
            squares += weight / largest * (weight / largest);
        double cap = largest * Math.Sqrt(2 * squares / model.Rows / model.Columns);
        return new(
            new double[checked(model.Rows * draws * width)],
            new double[checked(model.Columns * draws * width)],
            draws,
            width,
            cap
        );
    }

    /// <summary>Sets a draw to gain · Cap · left rightᵀ.</summary>
    public void Set(int draw, ReadOnlyMatrixView left, ReadOnlyMatrixView right, double gain)
    {
        Elementwise.ScaleColumns(left, Arrays.Filled(Width, gain), DrawIn(Left, draw));
        Elementwise.Copy(right, DrawIn(Right, draw));
    }

    /// <summary>
    /// A cell's deviation as a share of <see cref="Cap"/>: the root mean square of the draws, and at most 1.
    /// </summary>
    public double ShareAt(int row, int column)
    {
        double sum = 0;
        for (int start = 0; start < Stride; start += Width)
        {
            double error = Vectors.Dot(
                Left.AsSpan(row * Stride + start, Width),
                Right.AsSpan(column * Stride + start, Width)
            );
            sum += error * error;
        }
        return Math.Min(1, Math.Sqrt(sum / Draws));
    }

    /// <summary>
    /// The root mean square deviation of a sample of all the cells, with the columns scaled as given.
    /// </summary>
    public double Typical(ReadOnlySpan<double> columnScales)
    {
        const int Consulted = 10_000;
        var random = new RandomStream(0);
        double largest = Vectors.MaxMagnitude(columnScales);
        double sum = 0;
        for (int k = 0; k < Consulted; k++)
        {
            int column = (int)random.NextIndex(Columns);
            double share = ShareAt((int)random.NextIndex(Rows), column) * columnScales[column] / largest;
            sum += share * share;
        }
        return Cap * largest * Math.Sqrt(sum / Consulted);
    }

    /// <summary>A cell that is as doubtful as any, found by turns along a row and a column.</summary>
    public (int Row, int Column) Worst()
    {
        // A random mix of the columns shows the rows that move at all.
        var random = new RandomStream(0);
        double[] mix = new double[Width];
        for (int column = 0; column < Columns; column++)
            Vectors.AddScaled(random.NextNormal(), Right.AsSpan(column * Stride, Width), mix);
        int row = Largest(Rows, line => Math.Abs(Vectors.Dot(Left.AsSpan(line * Stride, Width), mix)));
        return (row, Largest(Columns, line => ShareAt(row, line)));
    }

    private static int Largest(int count, Func<int, double> sizeOf)
    {
        double[] sizes = Arrays.Tabulate(count, sizeOf);
        return Math.Max(0, Array.IndexOf(sizes, Vectors.MaxMagnitude(sizes)));
    }

    private MatrixView DrawIn(double[] side, int draw) =>
        new MatrixView(side, side.Length / Stride, Stride, MatrixOrder.RowMajor).ColumnRange(draw * Width, Width);
}
