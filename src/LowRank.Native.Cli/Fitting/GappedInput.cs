using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.IO;
using LowRank.Native.IO.Images;
using LowRank.Native.IO.Safety;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Cli.Fitting;

/// <summary>The input of complete, as a matrix that can be given back in the form in which it came.</summary>
internal abstract class GappedInput(int rows, int columns, long knownCount)
{
    public int Rows => rows;

    public int Columns => columns;

    public long KnownCount => knownCount;

    /// <summary>How many equal blocks of columns there are, one for each colour.</summary>
    public virtual int Channels => 1;

    public virtual Dataset? Labels => null;

    /// <summary>Whether its rows and cells are those of the <see cref="Stacked"/> form of a complex matrix.</summary>
    public bool IsComplex => Labels?.IsComplex == true;

    public int Parts => IsComplex ? 2 : 1;

    /// <summary>The shape, and a number of cells in the form's own terms.</summary>
    public abstract string Describe(long cells);

    /// <summary>A row with NaN for each gap.</summary>
    public abstract void ReadRow(int row, Span<double> destination);

    public abstract KnownCells Cells();

    public abstract void CheckOutput(string path);

    public abstract void Write(Outputs outputs, string path, RowReader readRow, WriteOptions options);

    /// <summary>Filled rows, kept within any limits that their gaps were typed as.</summary>
    public RowReader WithinLimits(RowReader readRow) =>
        (row, values) =>
        {
            readRow(row, values);
            Labels?.KeepLimits(row, values);
        };

    /// <summary>A matrix of this shape as the planes of an image.</summary>
    public PlanarImage ToImage(RowReader readRow)
    {
        if ((long)Rows * Columns > Limits.MaxDensifiedCells)
        {
            throw new ArgumentException(
                $"A {Rows:N0} x {Columns:N0} matrix is too large to treat as an image; name another --solver."
            );
        }
        int width = Columns / Channels;
        double[] values = new double[Columns];
        double[][] planes = [.. Enumerable.Range(0, Channels).Select(_ => new double[Rows * width])];
        for (int row = 0; row < Rows; row++)
        {
            readRow(row, values);
            for (int channel = 0; channel < Channels; channel++)
                values.AsSpan(channel * width, width).CopyTo(planes[channel].AsSpan(row * width));
        }

        return new(width, Rows, planes);
    }
}

internal sealed class TableInput(Dataset data) : GappedInput(data.Cells.Rows, data.Cells.Columns, data.Cells.Total)
{
    public override Dataset Labels => data;

    public static TableInput Read(string path, ReadOptions options, Terminal terminal)
    {
        var whole = ReadFlags.Read(path, options, terminal);
        var occupied = options.IsSeries ? whole : whole.WithoutEmptyLines();
        terminal.Relay(occupied == whole ? [] : occupied.Notes, []);
        return new(occupied);
    }

    public override string Describe(long cells) =>
        $"Matrix: {Rows / Parts:N0} x {Columns:N0}, with {Wording.Count(cells, IsComplex ? "complex cell" : "cell")}";

    public override void ReadRow(int row, Span<double> destination)
    {
        destination.Fill(double.NaN);
        var columns = data.Cells.ColumnsIn(row);
        for (int k = 0; k < columns.Length; k++)
            destination[columns[k]] = data.Cells.ValuesIn(row)[k];
    }

    public override KnownCells Cells() => data.Cells.WithoutConflicts();

    public override void CheckOutput(string path) => DataFile.CheckOutput(path, data);

    public override void Write(Outputs outputs, string path, RowReader readRow, WriteOptions options) =>
        outputs.WriteMatrix(path, data, readRow, options);
}

/// <summary>An image as a matrix: red, green and blue stand side by side.</summary>
internal sealed class ImageInput(PlanarImage image)
    : GappedInput(
        image.Height,
        image.Width * image.Planes.Length,
        image.Planes.Sum(plane => (long)plane.Length - plane.AsSpan().Count(double.NaN))
    )
{
    public override int Channels => image.Planes.Length;

    public static ImageInput Read(string path, string? maskPath, Terminal terminal)
    {
        var image = ImageFile.Read(path, maskPath);
        int gaps = image.Planes[0].AsSpan().Count(double.NaN);
        string kind = image.Planes.Length == 1 ? "grey" : "colour";
        string marks = maskPath is null ? "transparent pixels" : $"pixels transparent or set in {maskPath}";
        terminal.Say(
            $"{path}: read as a {kind} image of {image.Width:N0} x {image.Height:N0} pixels, "
                + $"with {Wording.Count(gaps, "gap")} ({marks})."
        );
        return new(image);
    }

    public static RowReader RowsOf(IReadOnlyList<double[]> planes) =>
        (row, destination) =>
        {
            int width = destination.Length / planes.Count;
            for (int channel = 0; channel < planes.Count; channel++)
                planes[channel].AsSpan(row * width, width).CopyTo(destination[(channel * width)..]);
        };

    public override string Describe(long cells) =>
        $"Image: {image.Width:N0} x {image.Height:N0}, with {Wording.Count(cells / Channels, "pixel")}";

    public override void ReadRow(int row, Span<double> destination) => RowsOf(image.Planes)(row, destination);

    public override KnownCells Cells()
    {
        double[] matrix = new double[Rows * Columns];
        for (int row = 0; row < Rows; row++)
            ReadRow(row, matrix.AsSpan(row * Columns, Columns));
        return KnownCells.FromMatrix(new ReadOnlyMatrixView(matrix, Rows, Columns, MatrixOrder.RowMajor));
    }

    public override void CheckOutput(string path)
    {
        if (ImageFile.FormatOf(path) is null)
            DataFile.CheckOutput(path, Rows, Columns);
    }

    public override void Write(Outputs outputs, string path, RowReader readRow, WriteOptions options) =>
        outputs.Write(path, () =>
        {
            if (ImageFile.FormatOf(path) is null)
                DataFile.WriteMatrix(path, Rows, Columns, outputs.Polling(readRow));
            else
                ImageFile.Write(path, ToImage(outputs.Polling(readRow)) with { IsDeep = image.IsDeep });
        });
}
