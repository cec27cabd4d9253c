using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// How large an error a fit's residual can hide: the posterior spread of the answer, taking the residual as noise. It
/// is large when the measurements are barely enough, and when a component has piled up on a few lines, where the other
/// lines' cells cannot see it.
/// </summary>
internal sealed class ErrorEstimate(Workspace workspace, OperatorPlan plan)
{
    private const int Probes = 2;

    // Small problems are always checked. In larger ones, only a line that holds this much of a singular vector is
    // suspect.
    private const double CheapFlops = 2e6;
    private const double SpikyLeverage = 0.05;

    private readonly PooledBuffer ridge = workspace.Vector();
    private readonly PooledBuffer columnLargest = workspace.Vector();
    private readonly Factor probe = workspace.Factor();
    private LineSystems? rows;
    private LineSystems? columns;

    // Weighted cells are left to the draws of the test for uniqueness.
    private CellPattern? PlainCells => plan.Traits.IsWeighted ? null : plan.Traits.Cells;

    /// <summary>Whether a line holds a suspect share of some singular vectors.</summary>
    public static bool IsSpiky(Factor vectors, int line) =>
        Vectors.SumOfSquares(vectors.Row(line)) > SpikyLeverage + 3.0 * vectors.Columns / vectors.Rows;

    /// <summary>
    /// Whether a converged answer could have piled up. The estimate costs as much as an iteration or two.
    /// </summary>
    public bool IsWorthChecking(Factorization answer)
    {
        if (plan.Traits.IsIsotropic || answer.Rank == 0 || plan.Total >= plan.Size)
            return false;
        bool isCheap = (double)plan.Total * answer.Rank * answer.Rank < CheapFlops;
        return isCheap || IsSpiky(answer.U) || IsSpiky(answer.V);
    }

    /// <summary>
    /// The error, in the units of <paramref name="residualNorm"/>. The answer must have fewer degrees of freedom than
    /// there are measurements.
    /// </summary>
    public double Of(Factorization answer, double residualNorm, RandomStream random)
    {
        long freedom = plan.Freedom(answer.Rank);
        double used = (double)freedom / plan.Total;
        double variance = residualNorm * residualNorm / (plan.Total - freedom);
        if (PlainCells is not { } pattern)
            return Math.Sqrt(variance * freedom / (1 - used));

        rows ??= new(workspace, pattern);
        double trace = InverseTrace(rows, pattern, answer.V, answer.S, variance, random, plan.Traits.Parts);
        columns ??= new(workspace, pattern.Transposed);
        trace += InverseTrace(columns, pattern.Transposed, answer.U, answer.S, variance, random, sharing: 1);

        // Each side was taken with the other one known; solving for both costs at least this factor more.
        return Math.Sqrt(variance * trace * plan.Density * (1 - used / 2) / (1 - used * (1 - plan.Density)));
    }

    /// <summary>
    /// The size, in the units of a residual norm, of the answer's cells that tower over everything known in their row
    /// and column. A stalled solver puts them where no measurement objects.
    /// </summary>
    public double UnseenSpikes(Factorization answer, ReadOnlySpan<double> y)
    {
        if (PlainCells is not { } pattern)
            return 0;
        var largestIn = columnLargest.Resize(plan.Columns);
        largestIn.Clear();
        for (int cell = 0; cell < y.Length; cell++)
        {
            int column = pattern.Indices[cell];
            largestIn[column] = Math.Max(largestIn[column], Math.Abs(y[cell]));
        }

        plan.Peers.Max(largestIn);

        var weighted = answer.ScaledU();
        double energy = 0;
        for (int row = 0; row < plan.Rows; row++)
        {
            if (
                Vectors.SumOfSquares(answer.U.Row(row)) < SpikyLeverage
                || plan.Traits.Parts * pattern.CountIn(row) < answer.Rank
            )
            {
                continue;
            }

            double largest = Vectors.MaxMagnitude(y.Slice(pattern.Starts[row], pattern.CountIn(row)));
            for (int column = 0; column < plan.Columns; column++)
            {
                double size = Math.Abs(Vectors.Dot(weighted.Row(row), answer.V.Row(column)));
                double excess = size - Math.Max(largest, largestIn[column]);
                energy += excess > 0 ? excess * excess : 0;
            }
        }

        return Math.Sqrt(plan.Peers.Sum(energy) * plan.Density);
    }

    private static bool IsSpiky(Factor factor)
    {
        for (int row = 0; row < factor.Rows; row++)
        {
            if (IsSpiky(factor, row))
                return true;
        }

        return false;
    }

    // Σ tr((Gram + prior)⁻¹) by Hutchinson's estimate. Lines with fewer cells than the rank are left to their own
    // warning.
    private double InverseTrace(
        LineSystems systems,
        CellPattern pattern,
        Factor other,
        ReadOnlySpan<double> s,
        double variance,
        RandomStream random,
        int sharing
    )
    {
        ridge.Resize(s.Length);
        for (int k = 0; k < s.Length; k++)
            ridge[k] = Math.Min(1e100, variance * pattern.Lines / (s[k] * s[k]));
        systems.Factorize(other, ridge);
        probe.Resize(pattern.Lines, s.Length);
        double sum = 0;
        for (int trial = 0; trial < Probes; trial++)
        {
            for (int line = 0; line < pattern.Lines; line++)
            {
                bool hasTooFew = sharing * pattern.TotalIn(line) < s.Length;
                foreach (ref double sign in probe.Row(line)[..s.Length])
                    sign = hasTooFew ? 0 : random.NextSign();
            }

            sum += systems.Solve(probe, probe);
        }

        return sum / Probes / sharing;
    }
}
