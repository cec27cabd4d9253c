using LowRank.Native.Execution;
using LowRank.Native.IO;

namespace LowRank.Native.Cli.Plots;

/// <summary>
/// Evenly spaced rows and columns of a matrix, few enough to draw.
/// Cells are picked and never averaged, so that a gap stays a gap.
/// </summary>
/// <param name="Rows">The rows of the whole matrix.</param>
/// <param name="Columns">The columns of the whole matrix, or of one channel.</param>
/// <param name="Channels">The picked cells of each channel, row by row.</param>
internal sealed record Sample(int Rows, int Columns, double[][][] Channels)
{
    public double[][] Cells => Channels[0];

    public bool IsWhole => (Cells.Length, Cells[0].Length) == (Rows, Columns);

    public static Sample Take(RowReader readRow, int rows, int columns, int channels, int mostLines)
    {
        int width = columns / channels;
        int[] pickedRows = Spaced(rows, mostLines);
        int[] pickedColumns = Spaced(width, mostLines);
        double[] values = new double[columns];
        double[][][] picked = [.. Enumerable.Range(0, channels).Select(_ => new double[pickedRows.Length][])];
        for (int row = 0; row < pickedRows.Length; row++)
        {
            readRow(pickedRows[row], values);
            for (int channel = 0; channel < channels; channel++)
                picked[channel][row] = Array.ConvertAll(pickedColumns, column => values[channel * width + column]);
        }

        return new(rows, width, picked);
    }

    public static int[] Spaced(int length, int most) => Arrays.Spaced(Math.Min(length, most), length);
}
