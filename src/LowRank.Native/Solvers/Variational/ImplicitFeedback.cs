using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// Takes who rated what as evidence, as Koren's SVD++ does. A line of the longer side has few cells, so its prior
/// matters. That gets the mean M = F Y, where row j of F is 1 / √count at line j's cells. With x a line's means over
/// the prior's deviation, and w the share of the prior's variance that its cells have settled:
/// <code>
/// (Fᵀ w F + I / τ) Y = Fᵀ x        x ← x + (1 − w) M
/// </code>
/// </summary>
internal sealed class ImplicitFeedback(SparseProducts products, Posterior posterior, Workspace workspace)
{
    // τ, and the steps of conjugate gradients. More of them fit the lines' own noise.
    private const double PriorShare = 0.3;
    private const int Steps = 3;

    // Lines that share positions must be this many times more alike than by chance, for a fit to be tried.
    private const double LeastLikeness = 4;

    // One line in this many is held out, and must bear an unknown's prediction out by this many standard errors.
    private const int HeldOutEvery = 5;
    private const double LeastSignificance = 3;

    private readonly Factor scaled = workspace.Factor();

    public bool IsOfRows { get; } = posterior.Rows.Occupied > posterior.Columns.Occupied;

    private PosteriorSide Side => IsOfRows ? posterior.Rows : posterior.Columns;

    private int Positions => IsOfRows ? posterior.Columns.Lines : posterior.Rows.Lines;

    /// <summary>Moves the longer side's means and offsets. False if the pattern tells nothing of them.</summary>
    public bool TryApply()
    {
        int unknowns = Side.HasOffsets ? Side.Rank + 1 : Side.Rank;
        if (unknowns == 0 || !AreAlike(Math.Min(unknowns, Factor.Lanes)))
            return false;
        var heldOut = PriorMeans(unknowns, line => !IsHeldOut(line));
        double[] trust = Arrays.Tabulate(unknowns, k => TrustIn(heldOut, k));
        if (Vectors.Sum(trust) == 0)
            return false;

        var means = PriorMeans(unknowns, _ => true);
        for (int line = 0; line < Side.Lines; line++)
        {
            for (int k = 0; k < unknowns; k++)
                Unknown(line, k) += trust[k] * (1 - Settled(line, k)) * means[line, k] * Math.Sqrt(PriorOf(k));
        }
        return true;
    }

    private static bool IsHeldOut(int line) => line % HeldOutEvery == 0;

    private static double[] ColumnDots(Factor a, Factor b)
    {
        double[] sums = new double[a.Columns];
        for (int row = 0; row < a.Rows; row++)
        {
            for (int k = 0; k < sums.Length; k++)
                sums[k] += a[row, k] * b[row, k];
        }
        return sums;
    }

    private ref double Unknown(int line, int k) =>
        ref k < Side.Rank ? ref Side.Means.Row(line)[k] : ref Side.Offsets[line];

    private double PriorOf(int k)
    {
        if (k == Side.Rank)
            return Side.OffsetPrior;
        return IsOfRows ? posterior.Prior[k] : 1;
    }

    private double Standard(int line, int k) => Unknown(line, k) / Math.Sqrt(PriorOf(k));

    private double Settled(int line, int k) => Math.Max(0, 1 - Side.Variances[line, k] / PriorOf(k));

    private double Weight(int line) => 1 / Math.Sqrt(Math.Max(Side.Counts[line], 1));

    // By chance, the squares of Fᵀ x sum to those of x.
    private bool AreAlike(int leading)
    {
        var sums = Spread(leading, Standard, workspace.Factor());
        double[] found = ColumnDots(sums, sums);
        for (int k = 0; k < leading; k++)
        {
            double byChance = 0;
            for (int line = 0; line < Side.Lines; line++)
                byChance += Side.Counts[line] * scaled[line, k] * scaled[line, k];
            if (found[k] > LeastLikeness * byChance)
                return true;
        }
        return false;
    }

    // The multiple of its prior means that suits the held-out lines best.
    private double TrustIn(Factor means, int k)
    {
        double agreement = 0;
        double power = 0;
        for (int line = 0; line < Side.Lines; line += HeldOutEvery)
        {
            agreement += means[line, k] * Standard(line, k);
            power += means[line, k] * means[line, k] * Settled(line, k);
        }
        return power > 0 && agreement > LeastSignificance * Math.Sqrt(power) ? Math.Min(1, agreement / power) : 0;
    }

    // M for all the lines, learnt from some. Each unknown has a system of its own, preconditioned by its diagonal.
    private Factor PriorMeans(int unknowns, Predicate<int> isUsed)
    {
        var residual = Spread(unknowns, (line, k) => isUsed(line) ? Standard(line, k) : 0, workspace.Factor());
        var diagonal = Spread(
            unknowns,
            (line, k) => isUsed(line) ? Settled(line, k) * Weight(line) : 0,
            workspace.Factor()
        );
        var conditioned = Zeros(Positions);
        var direction = Zeros(Positions);
        var image = Zeros(Positions);
        var change = Zeros(Side.Lines);
        var means = Zeros(Side.Lines);
        double[] energy = Arrays.Filled(unknowns, double.PositiveInfinity);
        for (int step = 0; step < Steps; step++)
        {
            Write(conditioned, (position, k) => residual[position, k] / (diagonal[position, k] + 1 / PriorShare));
            double[] before = energy;
            energy = ColumnDots(residual, conditioned);
            Write(direction, (position, k) =>
                conditioned[position, k] + Ratio(energy[k], before[k]) * direction[position, k]
            );

            products.MultiplyPattern(direction, change, transposed: !IsOfRows);
            Write(change, (line, k) => Weight(line) * change[line, k]);
            Spread(unknowns, (line, k) => isUsed(line) ? Settled(line, k) * change[line, k] : 0, image);
            Vectors.AddScaled(1 / PriorShare, direction.Span, image.Span);

            double[] curvature = ColumnDots(direction, image);
            double[] lengths = Arrays.Tabulate(unknowns, k => Ratio(energy[k], curvature[k]));
            change.AddScaledColumnsTo(1, lengths, means);
            image.AddScaledColumnsTo(-1, lengths, residual);
        }
        return means;

        Factor Zeros(int rows) => Cleared(workspace.Factor(), rows, unknowns);

        static double Ratio(double a, double b) => b > 0 ? a / b : 0;
    }

    // Fᵀ times the given elements.
    private Factor Spread(int unknowns, Func<int, int, double> element, Factor result)
    {
        Write(Cleared(scaled, Side.Lines, unknowns), (line, k) => Weight(line) * element(line, k));
        products.MultiplyPattern(scaled, Cleared(result, Positions, unknowns), transposed: IsOfRows);
        return result;
    }

    private static Factor Cleared(Factor factor, int rows, int columns)
    {
        factor.Resize(rows, columns);
        factor.Span.Clear();
        return factor;
    }

    private static void Write(Factor factor, Func<int, int, double> element)
    {
        for (int row = 0; row < factor.Rows; row++)
        {
            var own = factor.View.Line(row);
            for (int k = 0; k < own.Length; k++)
                own[k] = element(row, k);
        }
    }
}
