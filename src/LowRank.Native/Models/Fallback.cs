using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>
/// What a model answers when a row or a column is unknown, or has nothing known: its average over that side.
/// </summary>
internal sealed class Fallback
{
    private readonly LowRankModel model;

    // The averages over the columns of V scale, of the scale, and of the offset.
    private readonly double[] columnFactors;
    private readonly double columnScale;
    private readonly double columnOffset;

    public Fallback(LowRankModel model)
    {
        this.model = model;
        RowFactors = new double[model.Rank];
        int[] rows = Arrays.IndicesWhere(model.Rows, row => !model.IsEmptyRow(row));
        foreach (int row in rows)
        {
            Vectors.AddScaled(1.0 / rows.Length, model.U.Line(row), RowFactors);
            RowOffset += model.RowOffsets[row] / rows.Length;
        }

        columnFactors = new double[model.Rank];
        int[] columns = Arrays.IndicesWhere(model.Columns, column => !model.IsEmptyColumn(column));
        foreach (int column in columns)
        {
            Vectors.AddScaled(model.ColumnScales[column] / columns.Length, model.V.Line(column), columnFactors);
            columnScale += model.ColumnScales[column] / columns.Length;
            columnOffset += model.ColumnOffsets[column] / columns.Length;
        }
    }

    /// <summary>The average row of U.</summary>
    public double[] RowFactors { get; }

    public double RowOffset { get; }

    /// <summary>The unclipped value, with null for the side that is missing.</summary>
    public double At(int? row, int? column)
    {
        var ofRow = row is null ? RowFactors : model.U.Line(row.Value);
        var ofColumn = column is null ? columnFactors : model.V.Line(column.Value);
        double product = 0;
        for (int k = 0; k < model.Rank; k++)
            product += ofRow[k] * model.SingularValues[k] * ofColumn[k];
        double offset = row is null ? RowOffset : model.RowOffsets[row.Value];
        return column is { } position
            ? model.ColumnUnits.Restore(product + offset, 0, position)
            : product + offset * columnScale + columnOffset;
    }
}
