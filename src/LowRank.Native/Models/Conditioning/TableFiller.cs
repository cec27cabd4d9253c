using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>Fills every row of a table under one Gaussian, in a single pass.</summary>
internal sealed class TableFiller
{
    private readonly KnownCells cells;
    private readonly Units units;
    private readonly bool mayUseKnown;
    private readonly double[] filled;
    private readonly (RowBatch Batch, PooledBuffer Rows)[] parts;

    private TableFiller(Workspace workspace, KnownCells cells, Units units, IGaussian gaussian, bool mayUseKnown)
    {
        this.cells = cells;
        this.units = units;
        this.mayUseKnown = mayUseKnown;
        filled = HugePages.Allocate<double>(checked(cells.Rows * Size));
        parts = new (RowBatch, PooledBuffer)[workspace.Team.PartsFor(100.0 * filled.Length)];
        foreach (ref var part in parts.AsSpan())
            part = (new(workspace, gaussian, Size), workspace.Scratch(RowBatch.MaxRows * Size));
    }

    private int Size => cells.Columns;

    /// <summary>The rows in standard units, one after another, with conditional means in their gaps.</summary>
    public static double[] Fill(
        Workspace workspace,
        KnownCells cells,
        Units units,
        IGaussian gaussian,
        bool mayUseKnown
    )
    {
        var filler = new TableFiller(workspace, cells, units, gaussian, mayUseKnown);
        if (double.IsNaN(cells.Peers.Sum(workspace.Team.Run(new Job(filler), filler.parts.Length))))
            throw new ArithmeticException("The model's covariance is not positive definite.");
        cells.Pattern.Gather(filler.filled);
        return filler.filled;
    }

    // Returns NaN on a breakdown.
    private double FillRows(int first, int count, int part)
    {
        var rows = parts[part].Rows.Span[..(count * Size)];
        var destination = filled.AsSpan(first * Size, rows.Length);
        for (int row = 0; row < count; row++)
        {
            units.StandardizeRow(
                cells.ColumnsIn(first + row),
                cells.ValuesIn(first + row),
                rows.Slice(row * Size, Size)
            );
        }

        rows.CopyTo(destination);
        Vectors.ZeroNaN(destination);
        return parts[part].Batch.Fill(rows, destination, mayUseKnown);
    }

    private readonly struct Job(TableFiller filler) : IJob
    {
        public double Run(int part, int parts)
        {
            var (first, end) = filler.cells.Pattern.Share(part, parts);
            double change = 0;
            for (int row = first; row < end; row += RowBatch.MaxRows)
                change += filler.FillRows(row, Math.Min(RowBatch.MaxRows, end - row), part);
            return change;
        }
    }
}
