using System.Runtime.InteropServices;
using LowRank.Native.Matrices;

namespace LowRank.Native.Validation;

/// <summary>A prediction's error on a held-out cell, and the deviation that was claimed for it; 0 for none.</summary>
internal readonly record struct Miss(double Error, double Deviation = 0)
{
    public int Column { get; init; }

    /// <summary>The cell's true value.</summary>
    public double Value { get; init; }
}

/// <summary>By what share one mean squared error exceeds another, and the standard error of that share.</summary>
internal readonly record struct Comparison(double Excess, double StandardError);

/// <summary>The errors of one model on held-out cells, and all that is concluded from them.</summary>
internal sealed class HeldOutErrors
{
    // The share of a normal distribution within this many deviations.
    private const double Coverage = 0.95;
    private const double Deviations = 1.96;

    // Fewer held-out cells than this measure nothing.
    private const int LeastCells = 5;

    // With enough cells, the mean square is the median over this many groups, so that one freak cell does not set it.
    private const int Groups = 5;
    private const int CellsForGroups = 2000;

    private readonly List<Miss[]> added = [];
    private readonly List<double> errors = [];
    private readonly List<double> ratios = [];
    private readonly List<bool> isInRun = [];
    private double logDeviations;

    /// <summary>Whether anything was held out, and every prediction was finite.</summary>
    public bool AreUsable => errors.Count > 0 && Vectors.AllFinite(Errors);

    public Miss[] Misses => added is [var only] ? only : [.. added.SelectMany(misses => misses)];

    private ReadOnlySpan<double> Errors => CollectionsMarshal.AsSpan(errors);

    public static HeldOutErrors Of(Miss[] misses)
    {
        var errors = new HeldOutErrors();
        errors.Add(misses);
        return errors;
    }

    /// <param name="misses">The errors, which are adopted.</param>
    /// <param name="inRuns">As <see cref="Split.InRuns"/>.</param>
    public void Add(Miss[] misses, ReadOnlySpan<bool> inRuns = default)
    {
        for (int cell = 0; cell < misses.Length; cell++)
            isInRun.Add(!inRuns.IsEmpty && inRuns[cell]);
        added.Add(misses);
        errors.EnsureCapacity(errors.Count + misses.Length);
        foreach (var (error, deviation) in misses)
        {
            errors.Add(error);
            if (!(deviation > 0))
                continue;
            ratios.Add(Math.Abs(error) / deviation);
            logDeviations += Math.Log(deviation);
        }
    }

    /// <summary>
    /// The root-mean-square error; null if too few cells were held out, or a prediction was not finite.
    /// </summary>
    public double? Rmse()
    {
        if (errors.Count < LeastCells || !AreUsable)
            return null;
        double largest = Vectors.MaxMagnitude(Errors);
        if (largest == 0)
            return 0;
        Span<double> groups = stackalloc double[Groups];
        double mean = 0;
        for (int cell = 0; cell < errors.Count; cell++)
        {
            double share = errors[cell] / largest;
            mean += share * share / errors.Count;
            groups[cell % Groups] += share * share * Groups / errors.Count;
        }

        // Where a few cells hold nearly all of the error, they are the story and no freak.
        groups.Sort();
        double typical = errors.Count < CellsForGroups ? mean : Math.Max(groups[Groups / 2], mean / 2);
        return largest * Math.Sqrt(typical);
    }

    /// <summary>What the deviations must be multiplied by, so that 1.96 of them cover 95% of the errors.</summary>
    public double Calibration()
    {
        if (ratios.Count < LeastCells)
            return 1;

        // The rank is that of split conformal prediction. Too few cells to reach it can only show that the bars are too
        // narrow.
        ratios.Sort();
        int rank = (int)Math.Ceiling(Coverage * (ratios.Count + 1));
        double calibration =
            rank <= ratios.Count ? ratios[rank - 1] / Deviations : Math.Max(1, ratios[^1] / Deviations);
        return calibration > 0 && double.IsFinite(calibration) ? calibration : 1;
    }

    /// <summary>Of the errors in their own deviations.</summary>
    public Tails Tails() => Validation.Tails.Of(CollectionsMarshal.AsSpan(ratios));

    /// <summary>The mean logarithm of the calibrated deviations. At equal coverage, narrower bars are better.</summary>
    public double LogWidth() => Math.Log(Calibration()) + logDeviations / ratios.Count;

    /// <summary>
    /// Compares on the cells that both have tried. They are paired, so the two agree far better than either knows its
    /// own error.
    /// </summary>
    public Comparison Against(HeldOutErrors other)
    {
        int count = Math.Min(errors.Count, other.errors.Count);
        double runWeight = other.RunWeight(count);
        double theirs = 0;
        double sum = 0;
        double sumOfSquares = 0;
        for (int cell = 0; cell < count; cell++)
        {
            double weight = other.isInRun[cell] ? runWeight : 1;
            double square = weight * other.errors[cell] * other.errors[cell];
            double difference = weight * errors[cell] * errors[cell] - square;
            theirs += square;
            sum += difference;
            sumOfSquares += difference * difference;
        }

        if (count > 0 && sum == 0)
            return new(0, 0);
        if (theirs == 0 || !double.IsFinite(sum))
            return new(double.PositiveInfinity, 0);
        return new(sum / theirs, Math.Sqrt(Math.Max(0, sumOfSquares - sum * sum / count)) / theirs);
    }

    // Cells in runs can err ten times as much as scattered ones. Each kind counts by its number, lest a few runs
    // decide.
    private double RunWeight(int count)
    {
        Span<double> squares = [0, 0];
        Span<double> cells = [0, 0];
        for (int cell = 0; cell < count; cell++)
        {
            int kind = isInRun[cell] ? 1 : 0;
            squares[kind] += errors[cell] * errors[cell];
            cells[kind]++;
        }
        return squares[0] > 0 && squares[1] > 0 ? squares[0] / cells[0] / (squares[1] / cells[1]) : 1;
    }
}
