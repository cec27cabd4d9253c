using System.Numerics;
using System.Runtime.InteropServices;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Safety;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using static LowRank.Native.Execution.Arrays;

namespace LowRank.Native.IO.Models;

/// <summary>What format 4 adds: complex components, the points behind distances, and the mark of series.</summary>
internal static class StructuredFormat
{
    // The documented formula has no root, so the file must hold all the distances.
    private const int MostPoints = 5000;

    public static IEnumerable<NamedArray> Marks(ModelParts parts)
    {
        if (parts.IsSeries)
            yield return NamedArray.Scalar("series", 1);
        if (parts.Points is not { } points)
            yield break;
        double[] coordinates = Elementwise.ToRowMajor(points);
        Vectors.ZeroNaN(coordinates);
        yield return NamedArray.Matrix("points", points.GetLength(0), points.GetLength(1), coordinates, rowMajor: true);
    }

    /// <summary>A model of distances, as one whose components are the columns of the table.</summary>
    public static LowRankModel Tabulated(LowRankModel model)
    {
        int count = model.Rows;
        if (count > MostPoints)
        {
            throw Limits.Refusal(
                "The model",
                $"a file holds the distances of at most {MostPoints:N0} points, and there are {count:N0}; "
                    + $"write the points instead"
            );
        }

        double[] table = new double[count * count];
        model.CopyTo(new MatrixView(table, count, count, MatrixOrder.RowMajor));
        double[] identity = Tabulate(table.Length, place => place % (count + 1) == 0 ? 1.0 : 0);
        return new(model.Parts with { U = table, S = Filled(count, 1), V = identity, Points = null });
    }

    public static IEnumerable<NamedArray> OfComplex(LowRankModel model)
    {
        var (u, s, v) = model.Complex!.Components();
        yield return Matrix("U", u);
        yield return NamedArray.Vector("s", s);
        yield return Matrix("V", v);
        yield return NamedArray.Vector("row_offset", new double[model.Rows / 2]);
        yield return NamedArray.Vector("col_offset", new double[model.Columns]);
        yield return NamedArray.Vector("col_scale", Filled(model.Columns, 1));
        if (model.KnownCells is not { } stacked)
            yield break;
        int[] starts = Tabulate(model.Rows / 2 + 1, row => stacked.Pattern.Starts[2 * row] / 2);
        int[] indices = new int[starts[^1]];
        double[] values = new double[stacked.Count];
        for (int row = 0; row < model.Rows / 2; row++)
        {
            var columns = stacked.ColumnsIn(2 * row);
            columns.CopyTo(indices.AsSpan(starts[row]));
            DenseMatrix.Transpose(
                stacked.Values[(2 * starts[row])..],
                2,
                columns.Length,
                values.AsSpan(2 * starts[row]),
                stride: 2
            );
        }

        yield return NamedArray.Vector("known_indptr", starts);
        yield return NamedArray.Vector("known_indices", indices);
        yield return NamedArray.Complex("known_values", [indices.Length], values);
    }

    /// <summary>The complex model, from what its real parts and its imaginary parts would be as models.</summary>
    public static ModelParts Join(ModelParts real, ModelParts imaginary) =>
        ComplexModel.PartsOf(
            Join(real.U, imaginary.U, real.RowOffsets.Length),
            real.S,
            Join(real.V, imaginary.V, real.ColumnOffsets.Length)
        ) with
        {
            Known = real.Known is null ? null : ComplexCells.Of(real.Known, imaginary.Known!).Stacked,
        };

    public static ModelParts WithMarks(ModelParts parts, CheckedArrays arrays)
    {
        if (arrays.Contains("series"))
            return parts with { IsSeries = true, EmptyRows = [] };
        if (!arrays.Contains("points"))
            return parts;
        var (count, dimension) = (parts.RowOffsets.Length, arrays.Width("points"));
        arrays.CheckLength("col_offset", parts.ColumnOffsets.Length, count);
        if (dimension == 0 || parts.IsComplex)
            throw arrays.Refusal("points", $"it must hold the real coordinates of each row");
        double[,] points = new double[count, dimension];
        Elementwise.Copy(
            new(arrays.Matrix("points", count, dimension), count, dimension, MatrixOrder.RowMajor),
            points
        );
        foreach (int row in parts.EmptyRows ?? [])
            ((MatrixView)points).Line(row).Fill(double.NaN);
        var components = ModelParts.OfPoints(points);
        return parts with { U = components.U, S = components.S, V = components.V, Points = points };
    }

    private static Complex[,] Join(double[] real, double[] imaginary, int rows)
    {
        var matrix = new Complex[rows, real.Length / rows];
        for (int place = 0; place < real.Length; place++)
            matrix[place / matrix.GetLength(1), place % matrix.GetLength(1)] = new(real[place], imaginary[place]);
        return matrix;
    }

    private static NamedArray Matrix(string name, Complex[,] matrix)
    {
        var parts =
            matrix.Length == 0
                ? []
                : MemoryMarshal.Cast<Complex, double>(MemoryMarshal.CreateSpan(ref matrix[0, 0], matrix.Length));
        return NamedArray.Complex(name, [matrix.GetLength(0), matrix.GetLength(1)], parts.ToArray());
    }
}
