using System.Numerics;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>A fitted complex matrix. Immutable, and safe to use from several threads.</summary>
public sealed class ComplexModel
{
    private readonly LowRankModel stacked;

    internal ComplexModel(LowRankModel stacked) => this.stacked = stacked;

    /// <summary>The number of rows.</summary>
    public int Rows => stacked.Rows / 2;

    /// <summary>The number of columns.</summary>
    public int Columns => stacked.Columns;

    /// <summary>The number of complex components.</summary>
    public int Rank => stacked.Rank / 2;

    /// <summary>The value at a 0-based position.</summary>
    public Complex Predict(int row, int column)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)Rows, nameof(row));
        return new(stacked.Predict(2 * row, column), stacked.Predict(2 * row + 1, column));
    }

    /// <summary>The values of the whole matrix, in a new array.</summary>
    public Complex[,] ToArray()
    {
        var matrix = new Complex[Rows, Columns];
        CallerMatrix.Of(matrix).WriteRows(stacked.Rows, Columns, stacked.PredictRow);
        return matrix;
    }

    /// <summary>A copy of the components, such that the matrix is U diag(S) Vᵀ, with no conjugate.</summary>
    public (Complex[,] U, double[] S, Complex[,] V) Components()
    {
        var u = new Complex[Rows, Rank];
        var v = new Complex[Columns, Rank];
        double[] s = new double[Rank];
        for (int k = 0; k < Rank; k++)
        {
            s[k] = Math.Sqrt(2) * stacked.SingularValues[2 * k];
            for (int row = 0; row < Rows; row++)
                u[row, k] = Stacked.At(stacked.U, 2 * row, k);
            for (int column = 0; column < Columns; column++)
                v[column, k] = Complex.Conjugate(Stacked.At(stacked.V, column, k)) / Math.Sqrt(2);
        }

        return (u, s, v);
    }

    /// <summary>The stacked form of such components.</summary>
    internal static ModelParts PartsOf(Complex[,] u, double[] s, Complex[,] v)
    {
        var (rows, columns, width) = (2 * u.GetLength(0), v.GetLength(0), 2 * s.Length);
        double[] left = new double[checked(rows * width)];
        double[] right = new double[checked(columns * width)];
        for (int k = 0; k < s.Length; k++)
        {
            for (int row = 0; row < rows / 2; row++)
                Stacked.SetBlock(new(left, rows, width, MatrixOrder.RowMajor), row, k, u[row, k]);
            for (int column = 0; column < columns; column++)
            {
                Stacked.Set(
                    new(right, columns, width, MatrixOrder.RowMajor),
                    column,
                    k,
                    Math.Sqrt(2) * Complex.Conjugate(v[column, k])
                );
            }
        }

        double[] doubled = Execution.Arrays.Tabulate(width, k => s[k / 2] / Math.Sqrt(2));
        return ModelParts.Of(left, doubled, right, rows, columns) with { IsComplex = true };
    }
}
