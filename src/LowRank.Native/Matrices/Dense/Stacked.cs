using System.Numerics;

namespace LowRank.Native.Matrices;

/// <summary>
/// The real form of a complex matrix, in which the engine works: each row becomes its real and then its imaginary part.
/// A matrix of rank r is then L Rᵀ of width 2 r, where R is free and L is made of blocks [a −b; b a], one for each
/// a + i b. Products of real matrices then do exactly the complex arithmetic.
/// </summary>
internal static class Stacked
{
    /// <summary>Moves a matrix to the nearest one that is made of such blocks.</summary>
    public static void MakeBlocks(MatrixView matrix)
    {
        for (int line = 0; line < matrix.Lines; line += 2)
        {
            var first = matrix.Line(line);
            var second = matrix.Line(line + 1)[..first.Length];
            for (int k = 0; k < first.Length; k += 2)
            {
                first[k] = second[k + 1] = (first[k] + second[k + 1]) / 2;
                second[k] = (second[k] - first[k + 1]) / 2;
                first[k + 1] = -second[k];
            }
        }
    }

    /// <summary>The same for the lower triangle of a symmetric matrix, stored by rows.</summary>
    public static void MakeLowerBlocks(Span<double> lower, int order, int stride)
    {
        for (int row = 0; row < order; row += 2)
        {
            var first = lower.Slice(row * stride, row + 2);
            var second = lower.Slice((row + 1) * stride, row + 2);
            first[row + 1] = second[row];
            for (int k = 0; k <= row; k += 2)
            {
                first[k] = second[k + 1] = (first[k] + second[k + 1]) / 2;
                second[k] = (second[k] - first[k + 1]) / 2;
                first[k + 1] = -second[k];
            }
        }
    }

    /// <summary>A row of L, or of R, as complex numbers: those of the first row of a block.</summary>
    public static Complex At(ReadOnlyMatrixView factor, int row, int component) =>
        new(factor[row, 2 * component], -factor[row, 2 * component + 1]);

    public static void Set(MatrixView factor, int row, int component, Complex value)
    {
        factor[row, 2 * component] = value.Real;
        factor[row, 2 * component + 1] = -value.Imaginary;
    }

    public static void SetBlock(MatrixView matrix, int row, int column, Complex value)
    {
        Set(matrix, 2 * row, column, value);
        Set(matrix, 2 * row + 1, column, new(value.Imaginary, -value.Real));
    }
}
