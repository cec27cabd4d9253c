using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// A rank that no exact fit can be below: that of a block with no gaps. A well-filled table with few columns has a
/// block that rules out every rank worth seeking.
/// </summary>
internal static class RankFloor
{
    private const int MostLines = 1000;
    private const int MostVariables = 64;

    /// <summary>Whether some block shows a rank above this one, beyond what rounding could make.</summary>
    public static bool Exceeds(int rank, KnownCells cells)
    {
        if (Math.Min(cells.Rows, cells.Columns) > MostVariables || cells.AllInOne() is not { } all)
            return false;
        var lines = all.Rows >= all.Columns ? all : all.Transposed();
        lines = lines.Submatrix(Core.Fullest(lines.Pattern.LineCounts(), MostLines), columns: null);

        // The emptiest variables go first, which keeps the most lines whole.
        var block = lines.Submatrix(rows: null, Core.Fullest(lines.Pattern.PositionCounts, rank + 1));
        int[] whole = Arrays.IndicesWhere(block.Rows, line => block.Pattern.CountIn(line) > rank);
        return whole.Length > rank && HasFullRank(block.Submatrix(whole, columns: null));
    }

    private static bool HasFullRank(KnownCells block)
    {
        int size = block.Columns;
        var standard = Units.Of(LineMoments.OfColumns(block), Scaling.Own, centred: false).Standardize(block);
        var gram = new MatrixView(new double[size * size], size, size, MatrixOrder.RowMajor);
        using var singleThreadedBlas = BlasHold.Take();
        Blas.LowerGram(new ReadOnlyMatrixView(standard.Values, block.Rows, size, MatrixOrder.RowMajor), gram);
        Elementwise.AddToDiagonal(-block.Rows * NoiseProbe.NearlyExact * NoiseProbe.NearlyExact, gram);
        return Cholesky.TryFactor(gram);
    }
}
