using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

namespace LowRank.Native.Models;

/// <summary>A normal distribution of rows, with covariance S and precision K = S⁻¹, both full and symmetric.</summary>
internal interface IGaussian
{
    ReadOnlySpan<double> Mean { get; }

    ReadOnlySpan<double> Covariance { get; }

    /// <summary>Read only for <see cref="Block.Hidden"/>.</summary>
    ReadOnlySpan<double> Precision { get; }
}

/// <summary>The block of a row that is factored: that of its gaps in K, or that of its known cells in S.</summary>
internal enum Block
{
    Hidden,
    Known,
}

/// <summary>
/// Conditions up to four rows on their known cells under a Gaussian. With x centred, gaps h and known cells o, there
/// are two equal forms, and the smaller block is the cheaper:
/// <code>
/// x[h] = −K[h,h]⁻¹ K[h,o] x[o]    with covariance K[h,h]⁻¹
/// x[h] = S[h,o] S[o,o]⁻¹ x[o]     with covariance S − S[:,o] S[o,o]⁻¹ S[o,:]
/// </code>
/// One object serves one thread.
/// </summary>
internal sealed class GaussianConditioner(Workspace workspace, IGaussian gaussian, int size)
{
    public const int Lanes = LaneCholesky.Lanes;

    // A product with an explicit inverse loses accuracy with the condition number, and the sum of S − S K S with its
    // square.
    private const double WorstCondition = 1e7;

    // Each lane's row less the mean, with zeros in its gaps.
    private readonly PooledBuffer centred = workspace.Vector(Lanes * size);
    private readonly PooledBuffer scratch = workspace.Vector(Lanes * (size + LaneCholesky.Tile));
    private readonly int[] gaps = new int[Lanes * (size + 1)];
    private readonly int[] gapCounts = new int[Lanes];
    private readonly int[] known = new int[size + 1];
    private Block block;
    private Lane4 energies;

    /// <summary>The factored blocks. For <see cref="Block.Known"/> their solutions are S[o,o]⁻¹ x[o].</summary>
    public PrincipalBlocks Blocks { get; } = new(workspace, size);

    /// <summary>Whether both forms are accurate for everything, so that the smaller may always be taken.</summary>
    public static bool IsWellConditioned(ReadOnlySpan<double> covariance, ReadOnlySpan<double> precision, int size)
    {
        double trace = 0;
        double largest = 0;
        for (int diagonal = 0; diagonal < size * size; diagonal += size + 1)
        {
            trace += covariance[diagonal];
            largest = Math.Max(largest, precision[diagonal]);
        }

        return trace * largest < WorstCondition;
    }

    public static Block SmallerBlock(int gaps, int size) => 2 * gaps > size ? Block.Known : Block.Hidden;

    /// <summary>Itself, having taken the memory for any row, so that no later call allocates.</summary>
    public GaussianConditioner Reserved()
    {
        Blocks.Reserve(size);
        return this;
    }

    /// <summary>The ascending positions of a lane's gaps.</summary>
    public ReadOnlySpan<int> Gaps(int lane) => gaps.AsSpan(lane * (size + 1), gapCounts[lane]);

    /// <summary>Conditions the <paramref name="chosen"/> rows, one in each lane. False on a breakdown.</summary>
    /// <param name="form">The block to factor.</param>
    /// <param name="rows">Rows one after another, with NaN for a gap.</param>
    /// <param name="chosen">Up to four of them.</param>
    public bool TrySolve(Block form, ReadOnlySpan<double> rows, ReadOnlySpan<int> chosen)
    {
        block = form;
        for (int lane = 0; lane < Lanes; lane++)
            Blocks.Select(lane, lane < chosen.Length ? Load(lane, rows.Slice(chosen[lane] * size, size)) : default);
        var matrix = block == Block.Known ? gaussian.Covariance : gaussian.Precision;
        if (!Blocks.TryFactor(matrix))
            return false;

        var sides = Blocks.Sides;
        for (int lane = 0; lane < chosen.Length; lane++)
        {
            var positions = Blocks.Positions(lane);
            var x = Centred(lane);
            for (int k = 0; k < positions.Length; k++)
            {
                sides[k * Lanes + lane] =
                    block == Block.Known ? x[positions[k]] : -Vectors.Dot(matrix.Slice(positions[k] * size, size), x);
            }
        }

        energies = Blocks.Solve();
        return true;
    }

    /// <summary>
    /// Writes a lane's conditional means into the gaps of a row, and returns the squared change there.
    /// </summary>
    public double FillGaps(int lane, Span<double> row)
    {
        var own = Gaps(lane);
        var mean = gaussian.Mean;
        var solution = Blocks.Sides;
        var shifts = block == Block.Known ? ShiftsFromKnown(lane) : default;
        double change = 0;
        for (int k = 0; k < own.Length; k++)
        {
            int position = own[k];
            double value = mean[position] + (shifts.IsEmpty ? solution[k * Lanes + lane] : shifts[position]);
            change += (value - row[position]) * (value - row[position]);
            row[position] = value;
        }

        return change;
    }

    /// <summary>The conditional mean of one of a lane's gaps.</summary>
    public double MeanAt(int lane, int position)
    {
        var positions = Blocks.Positions(lane);
        var solution = Blocks.Sides;
        double sum = gaussian.Mean[position];
        if (block == Block.Hidden)
            return sum + solution[positions.BinarySearch(position) * Lanes + lane];
        var covariances = gaussian.Covariance.Slice(position * size, size);
        for (int k = 0; k < positions.Length; k++)
            sum += covariances[positions[k]] * solution[k * Lanes + lane];
        return sum;
    }

    /// <summary>
    /// The conditional variance of one gap in each of the first lanes, before the blocks are inverted.
    /// </summary>
    public Lane4 VariancesAt(ReadOnlySpan<int> positionByLane)
    {
        var x = scratch.Span[..Blocks.Sides.Length];
        Span<double> priors = stackalloc double[Lanes];
        x.Clear();
        for (int lane = 0; lane < positionByLane.Length; lane++)
        {
            int position = positionByLane[lane];
            var positions = Blocks.Positions(lane);
            var covariances = gaussian.Covariance.Slice(position * size, size);
            priors[lane] = covariances[position];
            if (block == Block.Hidden)
            {
                x[positions.BinarySearch(position) * Lanes + lane] = 1;
                continue;
            }

            for (int k = 0; k < positions.Length; k++)
                x[k * Lanes + lane] = covariances[positions[k]];
        }

        var form = Blocks.InverseForm(x);
        return block == Block.Hidden ? form : Vector256.Max(Vector256.Create<double>(priors) - form, Lane4.Zero);
    }

    /// <summary>The squared Mahalanobis distance of a lane's known cells from their mean.</summary>
    public double SquaredDistance(int lane)
    {
        if (block == Block.Known)
            return energies.At(lane);
        var x = Centred(lane);
        var precision = gaussian.Precision;
        double withZeroGaps = 0;
        for (int position = 0; position < size; position++)
            withZeroGaps += x[position] * Vectors.Dot(precision.Slice(position * size, size), x);
        return Math.Max(0, withZeroGaps - energies.At(lane));
    }

    private Span<double> Centred(int lane) => centred.Span.Slice(lane * size, size);

    // Returns the positions of the block. Gaps fall at random, so the loops have no branch on them.
    private ReadOnlySpan<int> Load(int lane, ReadOnlySpan<double> row)
    {
        var own = gaps.AsSpan(lane * (size + 1), size + 1);
        int count = 0;
        for (int position = 0; position < row.Length; position++)
        {
            own[count] = position;
            count += double.IsNaN(row[position]) ? 1 : 0;
        }

        gapCounts[lane] = count;
        var x = Centred(lane);
        Vectors.Subtract(row, gaussian.Mean, x);
        foreach (int position in own[..count])
            x[position] = 0;
        if (block == Block.Hidden)
            return own[..count];

        count = 0;
        for (int position = 0; position < row.Length; position++)
        {
            known[count] = position;
            count += double.IsNaN(row[position]) ? 0 : 1;
        }

        return known.AsSpan(0, count);
    }

    // S[:,o] S[o,o]⁻¹ x[o].
    private Span<double> ShiftsFromKnown(int lane)
    {
        var positions = Blocks.Positions(lane);
        var solution = Blocks.Sides;
        var covariance = gaussian.Covariance;
        var shifts = scratch.Span[..size];
        shifts.Clear();
        for (int k = 0; k < positions.Length; k++)
            Vectors.AddScaled(solution[k * Lanes + lane], covariance.Slice(positions[k] * size, size), shifts);
        return shifts;
    }
}
