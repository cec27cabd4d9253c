using System.Globalization;
using System.Text;
using System.Text.Unicode;
using LowRank.Native.IO.Text;
using LowRank.Native.Operators;

namespace LowRank.Native.IO.MatrixMarket;

internal static class MatrixMarketWriter
{
    private const int CellsPerBand = 1 << 25;

    public static void WriteCoordinates(Stream stream, KnownCells cells, bool isComplex = false)
    {
        int parts = isComplex ? 2 : 1;
        stream.Write(
            Encoding.ASCII.GetBytes(
                $"%%MatrixMarket matrix coordinate {Field(isComplex)} general\n"
                    + $"{cells.Rows / parts} {cells.Columns} {cells.Count / parts}\n"
            )
        );
        Span<byte> line = stackalloc byte[2 * NumberText.MaxLength];
        for (int row = 0; row < cells.Rows; row += parts)
        {
            var columns = cells.ColumnsIn(row);
            var values = cells.ValuesIn(row);
            for (int k = 0; k < columns.Length; k++)
            {
                Utf8.TryWrite(
                    line,
                    CultureInfo.InvariantCulture,
                    $"{row / parts + 1} {columns[k] + 1} {values[k]}{(isComplex ? ' ' : '\n')}",
                    out int length
                );
                stream.Write(line[..length]);
                if (!isComplex)
                    continue;
                stream.Write(NumberText.Format(cells.ValuesIn(row + 1)[k], line));
                stream.WriteByte((byte)'\n');
            }
        }
    }

    /// <summary>
    /// The format goes by columns and the source by rows, so each band of columns takes one pass over the rows.
    /// </summary>
    public static void WriteArray(
        Stream stream,
        int rows,
        int columns,
        RowReader readRow,
        int cellsPerBand = CellsPerBand,
        bool isComplex = false
    )
    {
        stream.Write(
            Encoding.ASCII.GetBytes(
                $"%%MatrixMarket matrix array {Field(isComplex)} general\n{(isComplex ? rows / 2 : rows)} {columns}\n"
            )
        );
        int bandWidth = Math.Clamp(cellsPerBand / rows, 1, columns);
        double[] band = new double[rows * bandWidth];
        double[] values = new double[columns];
        Span<byte> number = stackalloc byte[NumberText.MaxLength];
        for (int first = 0; first < columns; first += bandWidth)
        {
            int width = Math.Min(bandWidth, columns - first);
            for (int row = 0; row < rows; row++)
            {
                readRow(row, values);
                for (int k = 0; k < width; k++)
                    band[k * rows + row] = values[first + k];
            }

            for (int place = 0; place < rows * width; place++)
            {
                stream.Write(NumberText.Format(band[place], number));
                stream.WriteByte((byte)(isComplex && place % 2 == 0 ? ' ' : '\n'));
            }
        }
    }

    private static string Field(bool isComplex) => isComplex ? "complex" : "real";
}
