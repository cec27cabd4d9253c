using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

/// <summary>
/// One pass of a <see cref="GaussianConditioner"/> over the lines, for the cost and its gradient: with K = S[o,o]⁻¹ for
/// a line's rated positions o, a = K y and W[o,o] += a aᵀ − K.
/// </summary>
internal sealed class RatingSweep : IGaussian
{
    /// <summary>Each part keeps a square matrix of its own, so their number is capped.</summary>
    public const int MostParts = 4;

    private const int Lanes = GaussianConditioner.Lanes;

    // Interruptions are polled between waves of about this much work.
    private const double FlopsPerWave = 2e9;

    private readonly Team team;
    private readonly StandardRatings ratings;
    private readonly Matrix covariance;
    private readonly PooledBuffer weights;
    private readonly PooledBuffer zeros;
    private readonly Part[] parts;

    /// <summary>Prepares for sweeps under whatever <paramref name="covariance"/> then holds.</summary>
    public RatingSweep(Workspace workspace, StandardRatings ratings, Matrix covariance)
    {
        team = workspace.Team;
        this.ratings = ratings;
        this.covariance = covariance;
        weights = workspace.Vector(ratings.Pattern.Count);
        zeros = workspace.Vector(ratings.Pattern.Width);
        parts = new Part[Math.Min(MostParts, team.PartsFor(ratings.ByLength.Sum(Flops)))];
        foreach (ref var part in parts.AsSpan())
            part = new(workspace, this);
    }

    /// <summary>a for each cell; 0 for one held out.</summary>
    public ReadOnlySpan<double> Weights => weights;

    /// <summary>The norm of the errors on the held-out ratings.</summary>
    public double HeldOutError { get; private set; }

    ReadOnlySpan<double> IGaussian.Mean => zeros;

    ReadOnlySpan<double> IGaussian.Covariance => covariance.Span;

    ReadOnlySpan<double> IGaussian.Precision => [];

    /// <summary>
    /// Returns the cost Σ yᵀ a + log det S[o,o]; NaN if a block is not positive definite, or on an interruption.
    /// </summary>
    public double Run(Matrix gradient, IInterruptible work)
    {
        foreach (var part in parts)
            part.Clear();
        double cost = 0;
        for (int first = 0; first < ratings.ByLength.Length && !double.IsNaN(cost); )
        {
            int end = EndOfWave(first);
            cost += work.IsInterrupted() ? double.NaN : team.Run(new SweepJob(this, first, end), parts.Length);
            first = end;
        }

        double squares = 0;
        gradient.Span.Clear();
        foreach (var part in parts)
        {
            Vectors.AddScaled(-1, part.Sum, gradient.Span);
            squares += part.HeldOutSquares;
        }

        Elementwise.MirrorLower(gradient);
        HeldOutError = Math.Sqrt(squares);
        return cost;
    }

    private double Flops(int line) => Math.Pow(ratings.Pattern.CountIn(line) + 5, 3);

    private int EndOfWave(int first)
    {
        int round = Lanes * parts.Length;
        int end = first;
        for (double flops = 0; end < ratings.ByLength.Length && flops < FlopsPerWave; end += round)
            flops += round * Flops(ratings.ByLength[end]);
        return Math.Min(end, ratings.ByLength.Length);
    }

    // The lines are sorted by length, so dealing the batches out in turn balances the parts.
    private readonly struct SweepJob(RatingSweep sweep, int first, int end) : IJob
    {
        public double Run(int part, int parts)
        {
            double cost = 0;
            for (int at = first + Lanes * part; at < end; at += Lanes * parts)
                cost += sweep.parts[part].Visit(sweep.ratings.ByLength.AsSpan(at, Math.Min(Lanes, end - at)));
            return cost;
        }
    }

    private sealed class Part
    {
        private readonly StandardRatings ratings;
        private readonly GaussianConditioner conditioner;
        private readonly PooledBuffer weights;
        private readonly Matrix rows;
        private readonly int[] inTurn = [.. Enumerable.Range(0, Lanes)];

        public Part(Workspace workspace, RatingSweep sweep)
        {
            ratings = sweep.ratings;
            weights = sweep.weights;
            int size = ratings.Pattern.Width;
            conditioner = new(workspace, sweep, size);
            conditioner.Blocks.Reserve(ratings.Pattern.CountIn(ratings.ByLength[0]));
            rows = workspace.Matrix(Lanes, size, MatrixOrder.RowMajor);
            Sum = workspace.Vector((long)size * size);
        }

        /// <summary>The lower triangle of this part's share of −W.</summary>
        public PooledBuffer Sum { get; }

        public double HeldOutSquares { get; private set; }

        public void Clear()
        {
            Sum.Span.Clear();
            HeldOutSquares = 0;
        }

        public double Visit(ReadOnlySpan<int> lines)
        {
            for (int lane = 0; lane < lines.Length; lane++)
                Read(lines[lane], rows.View.Line(lane));
            if (!conditioner.TrySolve(Block.Known, rows.Span, inTurn.AsSpan(0, lines.Length)))
                return double.NaN;

            var blocks = conditioner.Blocks;
            double cost = blocks.LogDeterminant();
            blocks.Invert(diagonalOnly: false);
            blocks.SubtractSolutionSquares();
            for (int lane = 0; lane < lines.Length; lane++)
            {
                blocks.AddInverseTo(lane, Sum);
                cost += conditioner.SquaredDistance(lane);
                StoreWeightsAndScore(lane, lines[lane]);
            }

            return cost;
        }

        private void Read(int line, Span<double> row)
        {
            var pattern = ratings.Pattern;
            var values = ratings.Cells.Values;
            row.Fill(double.NaN);
            for (int cell = pattern.Starts[line]; cell < pattern.Starts[line + 1]; cell++)
                row[pattern.Indices[cell]] = ratings.HeldOut[cell] ? double.NaN : values[cell];
        }

        private void StoreWeightsAndScore(int lane, int line)
        {
            var pattern = ratings.Pattern;
            var solution = conditioner.Blocks.Sides;
            int used = 0;
            for (int cell = pattern.Starts[line]; cell < pattern.Starts[line + 1]; cell++)
            {
                if (!ratings.HeldOut[cell])
                {
                    weights[cell] = solution[Lanes * used + lane];
                    used++;
                    continue;
                }

                double error = ratings.Cells.Values[cell] - conditioner.MeanAt(lane, pattern.Indices[cell]);
                weights[cell] = 0;
                HeldOutSquares += error * error;
            }
        }
    }
}
