using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

/// <summary>Rows with gaps, roughly centred and of unit scale. Several threads may read them at once.</summary>
internal interface IRowSource
{
    /// <summary>The rows that this process holds.</summary>
    int Count { get; }

    /// <summary>Those that all the <see cref="Peers"/> hold.</summary>
    int Total => Count;

    Peers Peers => Peers.Alone;

    /// <summary>The length of a row.</summary>
    int Size { get; }

    /// <summary>Writes a row, with NaN for a gap.</summary>
    void Read(int sample, Span<double> row);
}

/// <summary>
/// Expectation-maximisation (Dempster, Laird and Rubin) for the <see cref="Gaussian"/> behind rows with gaps.
/// </summary>
internal sealed class GaussianEm
{
    // Interruptions are polled between waves of about this much work for each thread.
    private const double FlopsPerWave = 1e9;

    // Each thread holds ten square matrices, so a very wide table gets fewer threads.
    private const long MostScratch = 50_000_000;

    private readonly Workspace workspace;
    private readonly IRowSource source;
    private readonly Part[] parts;
    private readonly Matrix scatter;
    private readonly Matrix product;
    private readonly Matrix sum;
    private readonly PooledBuffer total;
    private readonly int size;

    // The sum of the conditional variances of all the gaps.
    private double doubt;

    public GaussianEm(Workspace workspace, IRowSource source)
    {
        this.workspace = workspace;
        this.source = source;
        size = source.Size;
        Gaussian = new(workspace, size);
        Filled = Block(source.Count);
        scatter = Block(size);
        product = Block(size);
        sum = Block(size);
        total = workspace.Vector(size);
        long affordable = Math.Max(2, MostScratch / (10L * size * size));
        parts = new Part[Math.Min(workspace.Team.PartsFor(source.Count * FlopsPerRow), affordable)];
        foreach (ref var part in parts.AsSpan())
        {
            part = new(
                new(workspace, Gaussian, size),
                new(workspace, size),
                Block(Math.Min(source.Count, RowBatch.MaxRows))
            );
        }

        Matrix Block(int rows) => workspace.Matrix(rows, size, MatrixOrder.RowMajor);
    }

    public Gaussian Gaussian { get; }

    /// <summary>The data with the conditional means of the last <see cref="Expect"/> in its gaps.</summary>
    public Matrix Filled { get; }

    /// <summary>The norm of the known cells.</summary>
    public double DataNorm { get; private set; }

    // Of a row that is half hidden, with the scalar work counted as if it were vector work.
    private double FlopsPerRow => size * (size * (size / 8.0 + 8) + 100);

    /// <summary>The Gaussian after some steps on one thread, with a ridge of this many rows of pure noise.</summary>
    public static FixedGaussian Fit(IRowSource source, double ridge, int steps)
    {
        // Zeros in the gaps understate the variances, so the start has this much more.
        const double StartingFloor = 0.05;
        using var workspace = new Workspace(threads: 1);
        var em = new GaussianEm(workspace, source);
        var rule = new EmRule(FitsMean: true, Math.Max(ridge / source.Count, Gaussian.LeastVariance), Rank: null);
        em.Reset();
        em.FitToFilled(rule with { Floor = rule.Floor + StartingFloor });
        for (
            int step = 0;
            step < steps && em.Gaussian.TryUpdate(rank: null) && !double.IsNaN(em.Expect(work: null));
            step++
        )
        {
            em.Maximize(rule);
        }
        return new(em.Gaussian.Mean.ToArray(), em.Gaussian.Covariance.Span);
    }

    /// <summary>Reads the rows afresh, and starts from the standard normal.</summary>
    public void Reset()
    {
        for (int row = 0; row < source.Count; row++)
            source.Read(row, Filled.View.Line(row));
        Vectors.ZeroNaN(Filled.Span);
        DataNorm = Math.Sqrt(source.Peers.Sum(Vectors.SumOfSquares(Filled.Span)));
        Gaussian.Reset();
    }

    /// <summary>
    /// Iterates until the filled cells settle, or <paramref name="progress"/> stops it for another reason.
    /// </summary>
    /// <param name="rule">How the Gaussian is fitted.</param>
    /// <param name="scales">The units of the variables, for the residual; empty for ones.</param>
    /// <param name="progress">Receives the reason for stopping.</param>
    /// <param name="report">Is told the residual after each iteration.</param>
    public void Run(in EmRule rule, ReadOnlySpan<double> scales, Progress progress, Action<double> report)
    {
        double change = Expect(progress);
        while (!double.IsNaN(change) && progress.ShouldContinue())
        {
            Maximize(rule);
            double residual = Residual(rule.Rank is null ? rule.Floor : Gaussian.Noise, scales);
            change = Gaussian.TryUpdate(rule.Rank) ? Expect(progress) : double.NaN;
            report(residual);
            if (change <= Math.Max(progress.Tolerance * DataNorm, rule.SettledShare * Math.Sqrt(doubt)))
                progress.Stop(StopReason.Converged);
        }

        // The first reason stands, so this names only a breakdown.
        progress.Stop(StopReason.Diverged);
    }

    /// <summary>Fits the Gaussian to <see cref="Filled"/>, taking that as certain.</summary>
    public void FitToFilled(in EmRule rule)
    {
        foreach (var part in parts)
            part.Sums.Clear();
        Maximize(rule);
    }

    // Fills the gaps, and returns the norm of their change; NaN on a breakdown or an interruption.
    private double Expect(Progress? work)
    {
        foreach (var part in parts)
            part.Sums.Clear();
        int waves = (int)
            Math.Ceiling(source.Total * FlopsPerRow / FlopsPerWave / source.Peers.Count / workspace.Team.Threads);
        double change = 0;
        for (int wave = 0; wave < waves; wave++)
        {
            if (work?.IsInterrupted() == true)
                return double.NaN;
            var (first, count) = Team.Share(source.Count, wave, waves);
            change += workspace.Team.Run(new ExpectJob(this, first, count), parts.Length);
        }

        return Math.Sqrt(source.Peers.Sum(change));
    }

    // S = (Σ (x − mean)(x − mean)ᵀ + Σ conditional covariances) / rows + floor I.
    private void Maximize(in EmRule rule)
    {
        var covariance = Gaussian.Covariance;
        int knownRows = 0;
        MeasureScatter(rule.FitsMean);
        sum.Span.Clear();
        foreach (var part in parts)
        {
            Vectors.AddScaled(1, part.Sums.OfKnown, sum.Span);
            knownRows += part.Sums.KnownRows;
        }

        source.Peers.Sum(sum.Span);
        knownRows = (int)source.Peers.Sum(knownRows);
        if (knownRows > 0)
        {
            Elementwise.MirrorLower(sum);
            workspace.Algebra.Multiply(covariance, sum, product);
            workspace.Algebra.Multiply(product, covariance, sum);
        }

        Vectors.Combine(knownRows, covariance.Span, -1, sum.Span, sum.Span);
        product.Span.Clear();
        foreach (var part in parts)
            Vectors.AddScaled(1, part.Sums.OfHidden, product.Span);
        source.Peers.Sum(product.Span);
        Vectors.AddScaled(1, product.Span, sum.Span);
        doubt = 0;
        for (int j = 0; j < size; j++)
            doubt += Math.Max(0, sum[j, j]);
        Vectors.Combine(1.0 / source.Total, sum.Span, 1.0 / source.Total, scatter.Span, covariance.Span);
        Elementwise.MirrorLower(covariance);
        Elementwise.AddToDiagonal(rule.Floor, covariance);
        if (rule.PriorScatter is { } prior)
            Vectors.AddScaled(1.0 / source.Total, prior, covariance.Span);
    }

    // The residual of BARM's iterate on the known cells, were this much of the covariance's diagonal left out of it:
    // |noise (X − mean) K diag(scales)|. K must still be that of the last fill.
    private double Residual(double noise, ReadOnlySpan<double> scales)
    {
        workspace.Algebra.Multiply(Gaussian.Precision, scatter, product);
        double squares = 0;
        for (int j = 0; j < size; j++)
        {
            double scale = scales.IsEmpty ? 1 : scales[j];
            squares += scale * scale * Vectors.Dot(product.View.Line(j), Gaussian.Precision.View.Line(j));
        }

        return noise * Math.Sqrt(Math.Max(squares, 0));
    }

    private void MeasureScatter(bool fitMean)
    {
        Span<double> mean = Gaussian.Mean;
        Span<double> sums = total.Span;
        var filled = Filled.View;
        sums.Clear();
        for (int row = 0; fitMean && row < filled.Rows; row++)
            Vectors.AddScaled(1, filled.Line(row), sums);
        source.Peers.Sum(sums);
        Vectors.Scale(1.0 / source.Total, sums, mean);
        workspace.Algebra.Gram(filled, scatter);
        source.Peers.Sum(scatter.Span);
        for (int j = 0; j < size; j++)
            Vectors.AddScaled(-mean[j], sums, scatter.View.Line(j));
    }

    private double FillRows(int first, int count, Part part)
    {
        for (int row = 0; row < count; row++)
            source.Read(first + row, part.Rows.View.Line(row));

        // Summing the known blocks' inverses is accurate only for a well-conditioned covariance.
        var filled = Filled.Span.Slice(first * size, count * size);
        return part.Batch.Fill(
            part.Rows.Span[..filled.Length],
            filled,
            mayUseKnown: Gaussian.IsWellConditioned,
            part.Sums
        );
    }

    private sealed record Part(RowBatch Batch, CovarianceSums Sums, Matrix Rows);

    private readonly struct ExpectJob(GaussianEm em, int first, int count) : IJob
    {
        public double Run(int part, int parts)
        {
            var (start, length) = Team.Share(count, part, parts);
            int end = first + start + length;
            double change = 0;
            for (int row = first + start; row < end; row += RowBatch.MaxRows)
                change += em.FillRows(row, Math.Min(RowBatch.MaxRows, end - row), em.parts[part]);
            return change;
        }
    }
}

/// <summary>How <see cref="GaussianEm"/> fits its Gaussian.</summary>
/// <param name="FitsMean">Whether the mean is free, or zero.</param>
/// <param name="Floor">What is added to the covariance's diagonal.</param>
/// <param name="Rank">
/// If given, the covariance is of this rank plus a multiple of the identity. It must be below the size of a row.
/// </param>
/// <param name="PriorScatter">If given, a square matrix that is added to the rows' scatter.</param>
internal readonly record struct EmRule(bool FitsMean, double Floor, int? Rank, double[]? PriorScatter = null)
{
    /// <summary>The fit may also end once the gaps move by this share of their own deviations in a step.</summary>
    public double SettledShare { get; init; }
}
