using LowRank.Native.Columns;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <inheritdoc cref="BarmTableSolver"/>
internal sealed class BarmTable : Estimator
{
    private readonly BarmTableOptions options;
    private readonly StandardTable table;
    private readonly GaussianEm em;
    private readonly TableAnswer answer;
    private readonly Action<double> report;

    // The distribution to start from, in the caller's units: that of the last solve, or one that was given.
    private readonly GaussianRows remembered;
    private bool distributionIsGiven;

    public BarmTable(SampledEntries entries, BarmTableOptions options)
        : base(Admit(entries, options), options.Validated(), new(Tolerance: 1e-4, MaxIterations: 1000), options.Rank)
    {
        this.options = options;
        table = new(Workspace, Cells, options.Transposes(entries.Rows, entries.Columns));
        em = new(Workspace, table);
        answer = new(Workspace, table, em, BoundRank, options.Center);
        remembered = new(
            new double[table.Size],
            new double[table.Size],
            new double[table.Size * table.Size],
            table.Cells.IsTransposed
        );
        report = Report;
    }

    protected override int EstimatedRank => BoundRank ?? table.Size;

    /// <summary>The rank asked for, if it restricts the covariance.</summary>
    private int? BoundRank => options.Rank < table.Size ? options.Rank : null;

    /// <summary>
    /// Makes the next solve start from a distribution of the same variables. Its cells, ridge and scaling may have
    /// differed.
    /// </summary>
    public void StartFrom(GaussianRows rows)
    {
        rows.Mean.CopyTo(remembered.Mean, 0);
        rows.Scales.CopyTo(remembered.Scales, 0);
        rows.Covariance.CopyTo(remembered.Covariance, 0);
        distributionIsGiven = true;
    }

    protected override SolveWarnings Estimate(ReadOnlySpan<double> y, Origin origin)
    {
        table.Load(y, options.ScaleColumns ? Scaling.Own : Scaling.Common, options.Center);
        var rule = new EmRule(options.Center, Math.Max(options.Ridge / table.Total, Gaussian.LeastVariance), BoundRank)
        {
            SettledShare = options.SettledShare,
        };
        Start(origin, rule);
        em.Run(rule, table.Units.ColumnScales, Progress, report);
        Remember();

        // The answer fits the known cells by construction, or by a rank that the caller chose, so its residual proves
        // nothing.
        return WarnIfUnderdetermined(options.Rank is { } rank ? rank * ((long)A.Rows + A.Columns - rank) : 0);
    }

    protected override void WriteProduct(FactorPair destination) => answer.WriteProduct(destination);

    protected override double ResidualNorm(ReadOnlySpan<double> y)
    {
        if (BoundRank is not null)
            return base.ResidualNorm(y);
        return table.Peers.Sum(Vectors.AllFinite(em.Filled.Span) ? 0 : double.NaN);
    }

    protected override LowRankModel WriteModel()
    {
        var rows = new GaussianRows(
            [.. remembered.Mean],
            [.. remembered.Scales],
            [.. remembered.Covariance],
            remembered.AlongColumns
        );
        return answer.ToModel(rows);
    }

    private static SampledEntries Admit(SampledEntries entries, BarmTableOptions options)
    {
        const double TypicalIterations = 100;
        ArgumentNullException.ThrowIfNull(entries);
        bool transposed = options.Transposes(entries.Rows, entries.Columns);
        double n = transposed ? entries.Columns : entries.Rows;
        double d = transposed ? entries.Rows : entries.Columns;
        double block = Math.Min(entries.Pattern.Total / n, d - entries.Pattern.Total / n);
        double flops = TypicalIterations * (n * (d * d + block * block * block) + 5 * d * d * d);
        new CostLimit("barm-table").Admit(entries, flops, sizeof(double) * (3 * n * d + 30 * d * d));
        return entries;
    }

    private void Start(Origin origin, in EmRule rule)
    {
        em.Reset();
        if (distributionIsGiven || origin == Origin.LastAnswer)
            Recall();
        else if (StartingProduct(origin) is { } product)
            StartFrom(product, rule);
        distributionIsGiven = false;
        if (em.Gaussian.TryUpdate(BoundRank))
            return;
        em.Reset();
        _ = em.Gaussian.TryUpdate(BoundRank);
    }

    private void StartFrom(FactorPair product, in EmRule rule)
    {
        // A start of low rank would have a singular covariance, which the iteration is very slow to leave.
        const double LeastStartingFloor = 1e-2;
        var (ofLines, ofVariables) = table.Cells.Sides(product);
        for (int sample = 0; sample < table.Count; sample++)
        {
            var row = em.Filled.View.Line(sample);
            table.Read(sample, row);
            for (int j = 0; j < row.Length; j++)
            {
                if (double.IsNaN(row[j]))
                {
                    row[j] = table.Units.Standardize(
                        Vectors.Dot(ofLines.Row(table.Lines[sample]), ofVariables.Row(j)),
                        0,
                        j
                    );
                }
            }
        }

        em.FitToFilled(rule with { Floor = Math.Max(rule.Floor, LeastStartingFloor) });
    }

    private void Recall()
    {
        var gaussian = em.Gaussian;
        for (int i = 0; i < table.Size; i++)
        {
            gaussian.Mean[i] = options.Center ? table.Units.Standardize(remembered.Mean[i] * Progress.Scale, 0, i) : 0;
            for (int j = 0; j < table.Size; j++)
                gaussian.Covariance[i, j] = remembered.Covariance[i * table.Size + j] * Ratio(i) * Ratio(j);
        }

        double Ratio(int j) => remembered.Scales[j] * Progress.Scale / table.Units.ScaleOf(j);
    }

    private void Remember()
    {
        em.Gaussian.Covariance.Span.CopyTo(remembered.Covariance);
        for (int j = 0; j < table.Size; j++)
        {
            remembered.Mean[j] = answer.MeanOf(j) / Progress.Scale;
            remembered.Scales[j] = table.Units.ScaleOf(j) / Progress.Scale;
        }
    }
}
