using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>A solver's way to and from whole frames, and single precision. Memory is taken on first use.</summary>
internal sealed class FrameBuffers(int rows, int columns) : IDisposable
{
    private readonly Workspace workspace = new(threads: 1);
    private int count;

    public ReadOnlySpan<int> KnownRows => RowIndices.AsSpan(0, count);

    public ReadOnlySpan<int> KnownColumns => ColumnIndices.AsSpan(0, count);

    public PooledBuffer Values => field ??= workspace.Vector();

    /// <summary>Room for a whole answer.</summary>
    public Matrix Answer => field ??= workspace.Matrix(rows, columns, MatrixOrder.RowMajor);

    private int[] RowIndices => field ??= new int[checked(rows * columns + 1)];

    private int[] ColumnIndices => field ??= new int[RowIndices.Length];

    private double[] Line => field ??= new double[columns];

    /// <summary>Lists the cells that are not NaN.</summary>
    public void Read(CallerMatrix frame)
    {
        frame.RequireShape(rows, columns);
        int[] ofRows = RowIndices;
        int[] ofColumns = ColumnIndices;
        double[] line = Line;
        var values = Values.Resize(ofRows.Length);
        int found = 0;
        for (int row = 0; row < rows; row++)
        {
            frame.ReadRow(row, line);
            KnownCells.RequireFinite(line, row);

            // Gaps fall at random, so the loop has no branch on them.
            for (int column = 0; column < line.Length; column++)
            {
                ofRows[found] = row;
                ofColumns[found] = column;
                values[found] = line[column];
                found += double.IsNaN(line[column]) ? 0 : 1;
            }
        }

        count = found;
        Values.Resize(count);
    }

    /// <summary>Puts the known cells back into the answer, and leaves lines with nothing known empty.</summary>
    public void KeepKnown(CellPattern pattern)
    {
        var answer = Answer.View;
        for (int cell = 0; cell < count; cell++)
            answer[RowIndices[cell], ColumnIndices[cell]] = Values[cell];
        for (int row = 0; row < rows; row++)
        {
            if (pattern.CountIn(row) == 0)
                answer.Line(row).Fill(double.NaN);
        }

        for (int column = 0; column < columns; column++)
        {
            if (pattern.PositionCounts[column] == 0)
                Elementwise.Fill(double.NaN, answer.ColumnRange(column, 1));
        }
    }

    public void WriteAnswer(CallerMatrix destination)
    {
        for (int row = 0; row < destination.Rows; row++)
            destination.WriteRow(row, Answer.View.Line(row));
    }

    public void Dispose() => workspace.Dispose();
}
