using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>
/// Takes many rows through a <see cref="GaussianConditioner"/>, sorted so that the four in its lanes are alike. One
/// object serves one thread.
/// </summary>
internal sealed class RowBatch
{
    /// <summary>The most rows in one call.</summary>
    public const int MaxRows = 256;

    private const int Lanes = GaussianConditioner.Lanes;

    private readonly GaussianConditioner conditioner;
    private readonly int[] keys = new int[MaxRows];
    private readonly int size;

    public RowBatch(Workspace workspace, IGaussian gaussian, int size)
    {
        this.size = size;
        conditioner = new GaussianConditioner(workspace, gaussian, size).Reserved();
    }

    /// <summary>
    /// Writes the conditional means of the gaps of <paramref name="rows"/> into <paramref name="filled"/>, whose other
    /// cells are left alone.
    /// </summary>
    /// <param name="rows">Rows one after another, with NaN for a gap.</param>
    /// <param name="filled">Of the same shape.</param>
    /// <param name="mayUseKnown">Whether a row with more gaps than known cells may factor the known block.</param>
    /// <param name="sums">If given, the conditional covariances are added to it.</param>
    /// <param name="variances">Empty, or of the same shape to receive each gap's conditional variance.</param>
    /// <returns>The squared change of <paramref name="filled"/>, or NaN on a breakdown.</returns>
    public double Fill(
        ReadOnlySpan<double> rows,
        Span<double> filled,
        bool mayUseKnown,
        CovarianceSums? sums = null,
        Span<double> variances = default
    )
    {
        var (count, byHidden) = Sort(rows, mayUseKnown && variances.IsEmpty);
        double change = 0;
        for (int first = 0; first < count; )
        {
            var block = first < byHidden ? Block.Hidden : Block.Known;
            var chosen = keys.AsSpan(first, Math.Min(Lanes, (block == Block.Hidden ? byHidden : count) - first));
            if (!conditioner.TrySolve(block, rows, chosen))
                return double.NaN;
            if (sums is not null || !variances.IsEmpty)
                conditioner.Blocks.Invert(diagonalOnly: sums is null);

            for (int lane = 0; lane < chosen.Length; lane++)
            {
                int start = chosen[lane] * size;
                change += conditioner.FillGaps(lane, filled.Slice(start, size));
                sums?.Add(conditioner.Blocks, lane, block);
                if (!variances.IsEmpty)
                    StoreVariances(lane, variances[start..]);
            }

            first += chosen.Length;
        }

        return change;
    }

    // Lists the rows that have gaps by their block, and then by its size. Returns how many there are, and how many take
    // the hidden block.
    private (int Count, int ByHidden) Sort(ReadOnlySpan<double> rows, bool mayUseKnown)
    {
        int count = 0;
        int byHidden = 0;
        for (int row = 0; row * size < rows.Length; row++)
        {
            int gaps = Vectors.CountNaN(rows.Slice(row * size, size));
            if (gaps == 0)
                continue;
            bool useKnown = mayUseKnown && GaussianConditioner.SmallerBlock(gaps, size) == Block.Known;
            int place = useKnown ? 2 * size + 1 - gaps : gaps;
            keys[count++] = place * MaxRows + row;
            byHidden += useKnown ? 0 : 1;
        }

        keys.AsSpan(0, count).Sort();
        foreach (ref int key in keys.AsSpan(0, count))
            key %= MaxRows;
        return (count, byHidden);
    }

    private void StoreVariances(int lane, Span<double> variances)
    {
        var gaps = conditioner.Gaps(lane);
        for (int k = 0; k < gaps.Length; k++)
            variances[gaps[k]] = conditioner.Blocks.InverseDiagonal(lane, k);
    }
}

/// <summary>
/// The conditional covariances of many rows, summed as the inverses of their blocks. Only lower triangles are kept.
/// </summary>
internal sealed class CovarianceSums(Workspace workspace, int size)
{
    /// <summary>Σ K[h,h]⁻¹, each in its place, over the rows that took the hidden block.</summary>
    public PooledBuffer OfHidden { get; } = workspace.Vector((long)size * size);

    /// <summary>Σ S[o,o]⁻¹, each in its place, over the rows that took the known block.</summary>
    public PooledBuffer OfKnown { get; } = workspace.Vector((long)size * size);

    /// <summary>The number of rows that took the known block.</summary>
    public int KnownRows { get; private set; }

    public void Clear()
    {
        OfHidden.Span.Clear();
        OfKnown.Span.Clear();
        KnownRows = 0;
    }

    public void Add(PrincipalBlocks inverses, int lane, Block block)
    {
        inverses.AddInverseTo(lane, block == Block.Known ? OfKnown : OfHidden);
        KnownRows += block == Block.Known ? 1 : 0;
    }
}
