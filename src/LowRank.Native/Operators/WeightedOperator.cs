using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// Another operator with a weight for each measurement. A solver that is given this, and measurements that have been
/// through <see cref="Weigh"/>, minimises Σ weight × error². Immutable, so solvers may share it if they may share the
/// other.
/// </summary>
public sealed class WeightedOperator : ILinearOperator, IPlannedOperator
{
    private readonly ILinearOperator inner;
    private readonly double[] roots;
    private readonly OperatorTraits traits;

    /// <summary>Copies the weights.</summary>
    /// <param name="inner">The operator.</param>
    /// <param name="weights">
    /// One for each measurement, such as 1 / variance; 0 leaves it out. Only their ratios matter.
    /// </param>
    /// <exception cref="ArgumentException">
    /// Their number is wrong, one is negative or not finite, or all are 0.
    /// </exception>
    public WeightedOperator(ILinearOperator inner, ReadOnlySpan<double> weights)
        : this(inner ?? throw new ArgumentNullException(nameof(inner)), RootsOf(weights, inner), showsCells: false) { }

    private WeightedOperator(ILinearOperator inner, double[] roots, bool showsCells)
    {
        this.inner = inner;
        this.roots = roots;
        var plain = OperatorTraits.Of(inner);
        long counted = plain.Measurements - (long)plain.Peers.Sum(roots.AsSpan().Count(0.0));
        traits = plain with
        {
            Measurements = counted,
            Cells = showsCells ? plain.Cells : null,
            IsWeighted = true,
            HasOrthonormalRows = false,
            IsRandom = false,
        };
    }

    /// <inheritdoc/>
    public int Rows => inner.Rows;

    /// <inheritdoc/>
    public int Columns => inner.Columns;

    /// <inheritdoc/>
    public int Measurements => roots.Length;

    OperatorTraits IPlannedOperator.Traits => traits;

    /// <summary>
    /// Multiplies each measurement by the root of its weight, the positive weights having a mean of 1.
    /// </summary>
    /// <param name="measurements">Those of the other operator.</param>
    /// <param name="destination">Receives those of this one. It may be <paramref name="measurements"/> itself.</param>
    public void Weigh(ReadOnlySpan<double> measurements, Span<double> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(measurements.Length, Measurements);
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, Measurements);
        Vectors.Multiply(roots, measurements, destination);
    }

    /// <inheritdoc/>
    public void Forward(ReadOnlySpan<double> matrix, Span<double> measurements)
    {
        inner.Forward(matrix, measurements);
        Weigh(measurements, measurements);
    }

    /// <inheritdoc/>
    public void Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix)
    {
        using var weighted = new PooledBuffer();
        Weigh(measurements, weighted.Resize(Measurements));
        inner.Adjoint(weighted, matrix);
    }

    OperatorPlan IPlannedOperator.NewPlan(Workspace workspace) =>
        new WeightedPlan(this, OperatorPlan.For(inner, workspace), roots, workspace);

    /// <summary>
    /// For a method that can work weighted cells line by line. Others would take them for plain cells.
    /// </summary>
    internal static ILinearOperator ShowingCells(ILinearOperator source) =>
        source is WeightedOperator { inner: not WeightedOperator, traits.IsSparse: false } weighted
            ? new WeightedOperator(weighted.inner, weighted.roots, showsCells: true)
            : source;

    internal static void CheckWeights(ReadOnlySpan<double> weights, int measurements)
    {
        if (weights.Length != measurements)
        {
            throw new ArgumentException(
                $"There are {weights.Length} weights for {measurements} measurements.",
                nameof(weights)
            );
        }
        for (int place = 0; place < weights.Length; place++)
        {
            if (weights[place] is not (>= 0 and <= double.MaxValue))
            {
                throw new ArgumentException(
                    $"Weight {place} (0-based) is {weights[place]}; all must be finite and not negative.",
                    nameof(weights)
                );
            }
        }
        if (Vectors.MaxMagnitude(weights) == 0)
            throw new ArgumentException("All the weights are 0, so nothing is measured.", nameof(weights));
    }

    private static double[] RootsOf(ReadOnlySpan<double> weights, ILinearOperator inner)
    {
        CheckWeights(weights, inner.Measurements);
        double[] roots = weights.ToArray();
        var traits = OperatorTraits.Of(inner);
        double largest = traits.Peers.Max(Vectors.MaxMagnitude(roots));
        foreach (ref double root in roots.AsSpan())
            root = Math.Sqrt(root) / Math.Sqrt(largest);
        Vectors.Scale(
            Math.Sqrt(
                traits.Peers.Sum(roots.Length - roots.AsSpan().Count(0.0))
                    / traits.Peers.Sum(Vectors.SumOfSquares(roots))
            ),
            roots,
            roots
        );
        return roots;
    }
}
