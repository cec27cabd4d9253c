using System.Numerics;
using CommunityToolkit.HighPerformance;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>The known cells of a complex matrix. Immutable.</summary>
public sealed class ComplexCells
{
    /// <summary>Adopts cells in the stacked form, where both parts of each are known.</summary>
    internal ComplexCells(KnownCells stacked) => Stacked = stacked;

    /// <summary>The number of rows of the matrix.</summary>
    public int Rows => Stacked.Rows / 2;

    /// <summary>The number of columns of the matrix.</summary>
    public int Columns => Stacked.Columns;

    /// <summary>The number of known cells.</summary>
    public int Count => Stacked.Count / 2;

    internal KnownCells Stacked { get; }

    /// <summary>Takes the cells of a matrix in which NaN in either part marks a gap.</summary>
    /// <exception cref="ArgumentException">The matrix has no elements, or one is infinite.</exception>
    public static ComplexCells FromMatrix(ReadOnlySpan2D<Complex> matrix) =>
        new(KnownCells.Of(CallerMatrix.Of(matrix)));

    /// <inheritdoc cref="KnownCells.FromTriplets"/>
    public static ComplexCells FromTriplets(
        int rows,
        int columns,
        ReadOnlySpan<int> rowIndices,
        ReadOnlySpan<int> columnIndices,
        ReadOnlySpan<Complex> values
    )
    {
        Complex[] all = [.. values];
        return Of(
            KnownCells.FromTriplets(
                rows,
                columns,
                rowIndices,
                columnIndices,
                Array.ConvertAll(all, value => value.Real)
            ),
            KnownCells.FromTriplets(
                rows,
                columns,
                rowIndices,
                columnIndices,
                Array.ConvertAll(all, value => value.Imaginary)
            )
        );
    }

    /// <summary>The cells of which both parts are known.</summary>
    internal static ComplexCells Of(KnownCells real, KnownCells imaginary)
    {
        int[] starts = new int[checked(2 * real.Rows + 1)];
        int[] columns = new int[checked(2 * real.Count)];
        double[] values = new double[columns.Length];
        int count = 0;
        for (int row = 0; row + 1 < starts.Length; row++)
        {
            var (own, other) = row % 2 == 0 ? (real, imaginary) : (imaginary, real);
            var ownColumns = own.ColumnsIn(row / 2);
            var otherColumns = other.ColumnsIn(row / 2);
            bool areAlike = ownColumns.SequenceEqual(otherColumns);
            for (int cell = 0; cell < ownColumns.Length; cell++)
            {
                if (areAlike || otherColumns.BinarySearch(ownColumns[cell]) >= 0)
                    (columns[count], values[count++]) = (ownColumns[cell], own.ValuesIn(row / 2)[cell]);
            }

            starts[row + 1] = count;
        }

        return new(new(new(starts, columns, real.Columns), values));
    }
}
