using LowRank.Native.Matrices;
using LowRank.Native.Execution;

namespace LowRank.Native.Models;

/// <summary>
/// Takes rows through the clusters of a <see cref="Mixture"/>. Rows come one after another, with NaN for a gap. Their shares
/// come cluster after cluster. One object serves one thread.
/// </summary>
internal sealed class MixtureBatch : IGaussian
{
    // A row with a smaller share than this in a cluster is not conditioned on it.
    private const double LeastShare = 0.003;

    // Clusters that were fitted to few rows are too sure of them, so predictions take the posterior to this power.
    private const double Tempering = 0.6;

    private readonly RowBatch batch;
    private readonly int size;
    private readonly int[] lines = new int[RowBatch.MaxRows];
    private readonly double[] perLine = new double[RowBatch.MaxRows];
    private readonly PooledBuffer gathered;
    private readonly PooledBuffer filled;
    private readonly PooledBuffer variances;
    private readonly PooledBuffer ownShares;
    private FixedGaussian cluster = null!;

    public MixtureBatch(Workspace workspace, int size)
    {
        this.size = size;
        batch = new(workspace, this, size);
        gathered = workspace.Scratch(RowBatch.MaxRows * size);
        filled = workspace.Scratch(RowBatch.MaxRows * size);
        variances = workspace.Scratch(RowBatch.MaxRows * size);
        ownShares = workspace.Vector();
    }

    ReadOnlySpan<double> IGaussian.Mean => cluster.Mean;

    ReadOnlySpan<double> IGaussian.Covariance => cluster.Covariance;

    ReadOnlySpan<double> IGaussian.Precision => cluster.Precision;

    /// <summary>Gives each row's posterior shares, to a power, among the clusters where its share was positive.</summary>
    public void Weigh(Mixture mixture, ReadOnlySpan<double> rows, Span<double> shares, double power = 1)
    {
        int count = rows.Length / size;
        for (int k = 0; k < mixture.Count; k++)
        {
            cluster = mixture.Clusters[k];
            var own = shares.Slice(k * count, count);
            double constant = Math.Log(mixture.Priors[k]) - cluster.LogDeterminant / 2;
            for (int next = 0; next < count; )
            {
                int first = next;
                int taken = Gather(rows, own, least: 0, ref next);
                batch.WriteLogLikelihoods(gathered.Span[..(taken * size)], perLine);
                own[first..next].Fill(double.NegativeInfinity);
                for (int place = 0; place < taken; place++)
                    own[lines[place]] = power * (constant + perLine[place]);
            }
        }
        for (int line = 0; line < count; line++)
            Softmax(shares[line..], count);
    }

    /// <summary>
    /// Adds up the rows that have a share in a cluster, filled by it and weighted by that share. Returns their total weight.
    /// </summary>
    /// <param name="gaussian">The cluster.</param>
    /// <param name="rows">All the rows.</param>
    /// <param name="shares">Their shares in it.</param>
    /// <param name="sum">Gains their sum.</param>
    /// <param name="squares">Its lower triangle gains their outer products.</param>
    /// <param name="doubts">Gains the conditional covariances of their gaps.</param>
    public double Accumulate(FixedGaussian gaussian, ReadOnlySpan<double> rows, ReadOnlySpan<double> shares, Span<double> sum, MatrixView squares, CovarianceSums doubts)
    {
        cluster = gaussian;
        double total = 0;
        for (int next = 0; next < shares.Length; )
        {
            int taken = Gather(rows, shares, LeastShare, ref next);
            var block = new MatrixView(FillGathered(taken, doubts), taken, size, MatrixOrder.RowMajor);
            for (int place = 0; place < taken; place++)
            {
                total += perLine[place];
                Vectors.AddScaled(perLine[place], block.Line(place), sum);
                Vectors.Scale(Math.Sqrt(perLine[place]), block.Line(place), block.Line(place));
            }
            Blas.LowerGram(block, squares, beta: 1);
        }
        return total;
    }

    /// <summary>Adds, times a weight, each cell's conditional mean and mean square to the sums.</summary>
    public void AddMoments(Mixture mixture, double weight, ReadOnlySpan<double> rows, Span<double> means, Span<double> squares)
    {
        int count = rows.Length / size;
        var shares = ownShares.Resize(count * mixture.Count);
        shares.Fill(1);
        if (mixture.Count > 1)
            Weigh(mixture, rows, shares, Tempering);
        for (int line = 0; line < count; line++)
            DropSlight(shares[line..], count);
        for (int k = 0; k < mixture.Count; k++)
        {
            cluster = mixture.Clusters[k];
            for (int next = 0; next < count; )
            {
                int taken = Gather(rows, shares.Slice(k * count, count), least: 0, ref next);
                var block = FillGathered(taken, doubts: null);
                for (int place = 0; place < taken; place++)
                {
                    var row = block.Slice(place * size, size);
                    var ofSquares = squares.Slice(lines[place] * size, size);
                    double share = weight * perLine[place];
                    Vectors.AddScaled(share, row, means.Slice(lines[place] * size, size));
                    Vectors.AddScaledSquares(share, row, ofSquares);
                    Vectors.AddScaled(share, variances.Span.Slice(place * size, size), ofSquares);
                }
            }
        }
    }

    // A row too far out for any finite likelihood is shared evenly.
    private static void Softmax(Span<double> logarithms, int stride)
    {
        const double Vanishing = -30;
        double largest = double.NegativeInfinity;
        for (int at = 0; at < logarithms.Length; at += stride)
            largest = Math.Max(largest, logarithms[at]);
        double sum = 0;
        for (int at = 0; at < logarithms.Length; at += stride)
        {
            double below = double.IsFinite(largest) ? logarithms[at] - largest : 0;
            logarithms[at] = below < Vanishing ? 0 : Math.Exp(below);
            sum += logarithms[at];
        }
        for (int at = 0; at < logarithms.Length; at += stride)
            logarithms[at] /= sum;
    }

    private static void DropSlight(Span<double> shares, int stride)
    {
        double least = Math.Min(LeastShare, 0.5 * stride / shares.Length);
        double kept = 0;
        for (int at = 0; at < shares.Length; at += stride)
            kept += shares[at] > least ? shares[at] : 0;
        for (int at = 0; at < shares.Length; at += stride)
            shares[at] = shares[at] > least ? shares[at] / kept : 0;
    }

    // Takes a batch of the rows with more than the least share, from `next` on, and returns how many.
    private int Gather(ReadOnlySpan<double> rows, ReadOnlySpan<double> shares, double least, ref int next)
    {
        var destination = gathered.Span;
        int taken = 0;
        for (; next < shares.Length && taken < lines.Length; next++)
        {
            if (!(shares[next] > least))
                continue;
            rows.Slice(next * size, size).CopyTo(destination[(taken * size)..]);
            perLine[taken] = shares[next];
            lines[taken++] = next;
        }
        return taken;
    }

    // Without sums of covariances, it leaves the variances.
    private Span<double> FillGathered(int count, CovarianceSums? doubts)
    {
        var rows = gathered.Span[..(count * size)];
        var block = filled.Span[..rows.Length];
        var ofGaps = doubts is null ? variances.Span[..rows.Length] : [];
        rows.CopyTo(block);
        Vectors.ZeroNaN(block);
        ofGaps.Clear();
        return double.IsNaN(batch.Fill(rows, block, mayUseKnown: false, doubts, ofGaps, perLine))
            ? throw new ArithmeticException("The model's covariance is not positive definite.")
            : block;
    }
}
