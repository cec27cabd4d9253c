using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>Factors whose product Left Rightᵀ a method can start from.</summary>
internal sealed class StartingFactors
{
    private readonly double[,] left;
    private readonly double[,] right;

    public StartingFactors(ReadOnlyMatrixView left, ReadOnlyMatrixView right)
    {
        this.left = new double[left.Rows, left.Columns];
        this.right = new double[right.Rows, right.Columns];
        Elementwise.Copy(left, this.left);
        Elementwise.Copy(right, this.right);
    }

    public int Rank => left.GetLength(1);

    public ReadOnlyMatrixView Left => left;

    public ReadOnlyMatrixView Right => right;

    /// <summary>A model's components, without its offsets and scales; null if it has none.</summary>
    public static StartingFactors? Of(LowRankModel model)
    {
        var start = new StartingFactors(model.U, model.V);
        Elementwise.ScaleColumns(start.left, model.SingularValues, start.left);
        return model.Rank > 0 ? start : null;
    }

    /// <summary>
    /// A model's whole matrix before clipping, in which offsets take a component for each side; null if it is zero.
    /// </summary>
    public static StartingFactors? OfWhole(LowRankModel model)
    {
        bool hasRowOffsets = Vectors.MaxMagnitude(model.RowOffsets) > 0;
        bool hasColumnOffsets = Vectors.MaxMagnitude(model.ColumnOffsets) > 0;
        int rank = model.Rank + (hasRowOffsets ? 1 : 0) + (hasColumnOffsets ? 1 : 0);
        if (rank > Math.Min(model.Rows, model.Columns) && !model.Parts.IsComplex)
        {
            return OfDense(
                new LowRankModel(
                    model.Parts with
                    {
                        Forms = null,
                        LowerBound = double.NegativeInfinity,
                        UpperBound = double.PositiveInfinity,
                    }
                ).ToArray()
            );
        }

        double[,] left = new double[model.Rows, rank];
        double[,] right = new double[model.Columns, rank];
        Elementwise.ScaleColumns(model.U, model.SingularValues, ((MatrixView)left).ColumnRange(0, model.Rank));
        Elementwise.ScaleColumns(model.V.T, model.ColumnScales, ((MatrixView)right).ColumnRange(0, model.Rank).T);
        if (hasRowOffsets)
            SetComponent(model.Rank, model.RowOffsets, model.ColumnScales);
        if (hasColumnOffsets)
            SetComponent(rank - 1, Arrays.Filled(model.Rows, 1), model.ColumnOffsets);
        return rank > 0 ? new(left, right) : null;

        void SetComponent(int k, ReadOnlySpan<double> ofRows, ReadOnlySpan<double> ofColumns)
        {
            Elementwise.Copy(new(ofRows, model.Rows, 1, MatrixOrder.RowMajor), ((MatrixView)left).ColumnRange(k, 1));
            Elementwise.Copy(
                new(ofColumns, model.Columns, 1, MatrixOrder.RowMajor),
                ((MatrixView)right).ColumnRange(k, 1)
            );
        }
    }

    /// <summary>
    /// An earlier model laid over new data by id. The product is its low-rank part in the data's units, without its
    /// offsets. Lines that it lacks are fitted to their cells by least squares. Null if it has no components, or shares
    /// no row or no column with the data.
    /// </summary>
    public static StartingFactors? Align(
        LowRankModel model,
        KnownCells cells,
        IReadOnlyList<string>? rowIds,
        IReadOnlyList<string>? columnIds
    )
    {
        int[] oldRows = Match(model.RowIndex, new(rowIds, cells.Rows, "row"), model.IsEmptyRow);
        int[] oldColumns = Match(model.ColumnIndex, new(columnIds, cells.Columns, "column"), model.IsEmptyColumn);
        int rank = Math.Min(model.Rank, Math.Min(cells.Rows, cells.Columns));
        if (rank == 0 || oldRows.Max() < 0 || oldColumns.Max() < 0)
            return null;

        using var workspace = new Workspace(threads: 1);
        var left = workspace.Factor(cells.Rows, rank);
        var right = workspace.Factor(cells.Columns, rank);
        foreach (var (row, old) in oldRows.Index().Where(pair => pair.Item >= 0))
            model.U.Line(old)[..rank].CopyTo(left.Row(row));
        foreach (var (column, old) in oldColumns.Index().Where(pair => pair.Item >= 0))
        {
            for (int k = 0; k < rank; k++)
                right[column, k] = model.V[old, k] * model.SingularValues[k] * model.ColumnScales[old];
        }

        if (oldRows.Min() < 0 || oldColumns.Min() < 0)
        {
            var centred = WithoutOffsets(cells, model, oldRows, oldColumns);
            FitNewLines(workspace, centred, oldRows, right, left);
            FitNewLines(workspace, centred.Transposed(), oldColumns, left, right);
        }

        return new(left, right);
    }

    /// <summary>
    /// At most <paramref name="rank"/> of the components, for data that was standardised by <paramref name="units"/>.
    /// </summary>
    public StartingFactors For(int? rank, Units? units)
    {
        int kept = Math.Min(Rank, rank ?? Rank);
        var start = new StartingFactors(Left.ColumnRange(0, kept), Right.ColumnRange(0, kept));
        var byComponent = ((MatrixView)start.right).T;
        if (units?.ColumnScales is { } scales)
            Elementwise.ScaleColumns(byComponent, Array.ConvertAll(scales, scale => 1 / scale), byComponent);
        return start;
    }

    /// <summary>A copy whose product is multiplied by a number.</summary>
    public StartingFactors Times(double factor)
    {
        var start = new StartingFactors(Left, Right);
        Elementwise.ScaleColumns(start.left, Arrays.Filled(Rank, factor), start.left);
        return start;
    }

    private static StartingFactors OfDense(ReadOnlyMatrixView matrix)
    {
        int side = Math.Min(matrix.Rows, matrix.Columns);
        double[,] identity = new double[side, side];
        Elementwise.AddToDiagonal(1, identity);
        return side == matrix.Columns ? new(matrix, identity) : new(identity, matrix.T);
    }

    private static int[] Match(IdIndex old, IdIndex current, Func<int, bool> isEmpty)
    {
        return [.. current.Select(Find)];

        int Find(string id, int place)
        {
            // Repeated ids still match while they keep their places.
            int found = place < old.Count && old[place] == id ? place : old.Find(id);
            return found >= 0 && !isEmpty(found) ? found : IdIndex.Absent;
        }
    }

    private static KnownCells WithoutOffsets(KnownCells cells, LowRankModel model, int[] oldRows, int[] oldColumns)
    {
        double[] values = cells.Values.ToArray();
        for (int row = 0; row < cells.Rows; row++)
        {
            double rowOffset = oldRows[row] < 0 ? 0 : model.RowOffsets[oldRows[row]];
            for (int cell = cells.Pattern.Starts[row]; cell < cells.Pattern.Starts[row + 1]; cell++)
            {
                int old = oldColumns[cells.Pattern.Indices[cell]];
                values[cell] -= old < 0 ? 0 : model.ColumnUnits.Restore(rowOffset, 0, old);
            }
        }

        return new(cells.Pattern, values);
    }

    private static void FitNewLines(Workspace workspace, KnownCells cells, int[] old, Factor other, Factor own)
    {
        var fitted = workspace.Factor(own.Rows, own.Columns);
        new LineRefit(workspace, cells.Pattern).Improve(
            cells.Values,
            fitted,
            other,
            new double[own.Columns],
            relaxation: 1
        );
        for (int line = 0; line < own.Rows; line++)
        {
            if (old[line] < 0 && Vectors.AllFinite(fitted.Row(line)))
                fitted.Row(line).CopyTo(own.Row(line));
        }
    }
}
