using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Automatic;

/// <summary>
/// A component that belongs to one row or column fits whatever that line holds, and so hides its wild cells.
/// </summary>
internal static class LoneComponents
{
    private const double LoneLeverage = 0.9;

    // On a shorter side, an honest line can hold that much of the components.
    private const int LeastLines = 12;
    private const int LinesPerComponent = 3;

    /// <summary>The model's factors without such components, and the places of each such line's cells.</summary>
    public static (StartingFactors Others, List<int[]> Lines) Remove(CellPattern cells, LowRankModel model)
    {
        List<int[]> lines = [];
        var left = new MatrixView(model.Parts.U.AsSpan().ToArray(), model.Rows, model.Rank, MatrixOrder.RowMajor);
        var right = new MatrixView(model.Parts.V.AsSpan().ToArray(), model.Columns, model.Rank, MatrixOrder.RowMajor);
        foreach (int row in Find(left))
        {
            ProjectOut(left, row);
            lines.Add(Arrays.Tabulate(cells.CountIn(row), cell => cells.Starts[row] + cell));
        }
        foreach (int column in Find(right))
        {
            ProjectOut(right, column);
            lines.Add(Arrays.IndicesWhere(cells.Count, place => cells.Indices[place] == column));
        }
        Elementwise.ScaleColumns(left, model.SingularValues, left);
        return (new(left, right), lines);
    }

    private static void ProjectOut(MatrixView vectors, int lone)
    {
        double[] direction = vectors.Line(lone).ToArray();
        double leverage = Vectors.SumOfSquares(direction);
        for (int line = 0; line < vectors.Rows; line++)
            Vectors.AddScaled(-Vectors.Dot(vectors.Line(line), direction) / leverage, direction, vectors.Line(line));
    }

    private static List<int> Find(ReadOnlyMatrixView vectors)
    {
        List<int> lines = [];
        bool canTell = vectors.Rows >= Math.Max(LeastLines, LinesPerComponent * vectors.Columns);
        for (int line = 0; canTell && line < vectors.Rows; line++)
        {
            if (Vectors.SumOfSquares(vectors.Line(line)) > LoneLeverage)
                lines.Add(line);
        }
        return lines;
    }
}
