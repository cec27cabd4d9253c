using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>Finds the cells of a table that a fit is better without.</summary>
internal sealed class WildCells
{
    // Columns within this factor of the usual spread keep their sizes, and so the same noise.
    private const double SameUnit = 3;

    // Where the large errors are only a tail, leaving them out must keep at most this share of the squared error.
    private const double TellingGain = 0.6;

    // Of two choices within this factor, neither is better.
    private const double NoWorse = 1.15;
    private const int FoldCount = 6;
    private const int EnoughHeldOut = 1500;

    // Beyond this many cells, a sample of the rows first shows whether a long tail is all there is.
    private const int SampledFrom = 400_000;
    private const int LeastSaving = 3;

    private readonly KnownCells cells;
    private readonly FitContext context;

    private readonly RobustColumn[] columns;
    private readonly double[] scales;

    private WildCells(KnownCells cells, FitContext context)
    {
        this.cells = cells;
        this.context = context;
        var byColumn = cells.Transposed();
        var whole = RobustColumn.Of(cells.Values);
        columns = Arrays.Tabulate(cells.Columns, column =>
            byColumn.ValuesIn(column).Length >= RobustColumn.LeastCells
                ? RobustColumn.Of(byColumn.ValuesIn(column))
                : whole
        );
        double[] spreads = Array.FindAll(
            Array.ConvertAll(columns, column => column.Knee > 0 ? 0 : column.Spread),
            spread => spread > 0
        );
        Array.Sort(spreads);
        double usual = spreads.Length > 0 ? spreads[spreads.Length / 2] : 1;
        scales = Arrays.Tabulate(cells.Columns, column => ScaleOf(columns[column], usual, byColumn.ValuesIn(column)));
    }

    /// <summary>
    /// The ascending places of this process's wild cells; null if there are none in any, or too many cells to gather.
    /// </summary>
    public static int[]? Find(KnownCells cells, FitContext context)
    {
        if (cells.AllInOne() is not { } all)
            return null;
        var aside = context.Aside();
        var sample = all.Count > SampledFrom ? SampleOf(all, aside) : all;
        if (sample.Count < all.Count / LeastSaving && new WildCells(sample, aside).Choose().Length == 0)
        {
            return null;
        }
        int[] wild = new WildCells(all, aside).Choose();
        return wild.Length == 0 ? null : cells.Pattern.Own(wild);
    }

    // Some rows at random, and each that holds the extreme of a column.
    private static KnownCells SampleOf(KnownCells cells, FitContext context)
    {
        var moments = LineMoments.OfColumns(cells);
        var random = new RandomStream(context.Options.Seed);
        double share = Math.Max(SampledFrom / 2.0 / cells.Count, Math.Min(1, 100.0 * cells.Columns / cells.Count));
        bool[] hasExtreme = new bool[cells.Columns];
        return cells.Submatrix(
            Arrays.IndicesWhere(cells.Rows, row => random.NextDouble() < share | HoldsExtreme(row)),
            columns: null
        );

        bool HoldsExtreme(int row)
        {
            bool holds = false;
            for (int cell = 0; cell < cells.Pattern.CountIn(row); cell++)
            {
                int column = cells.ColumnsIn(row)[cell];
                bool isHighFurther =
                    moments.Highest(column) - moments.Mean(column) > moments.Mean(column) - moments.Lowest(column);
                bool isExtreme =
                    !hasExtreme[column]
                    && cells.ValuesIn(row)[cell] == (isHighFurther ? moments.Highest(column) : moments.Lowest(column));
                hasExtreme[column] |= isExtreme;
                holds |= isExtreme;
            }
            return holds;
        }
    }

    private static double ScaleOf(RobustColumn column, double usual, ReadOnlySpan<double> values)
    {
        if (column.Spread > 0)
        {
            return column.Knee > 0
                ? column.Spread
                : Math.Clamp(usual, column.Spread / SameUnit, column.Spread * SameUnit);
        }

        // A column that is mostly one value is never judged, and must not sway the others.
        double furthest = 0;
        foreach (double value in values)
            furthest = Math.Max(furthest, Math.Abs(column.Distance(value)));
        return furthest > 0 ? furthest : 1;
    }

    // The cells beyond the highest cut that predicts as well as any, or all the suspects if they are a group apart.
    private int[] Choose()
    {
        if (Deviations() is not { } sizes)
            return [];
        int[] suspects = Beyond(Tails.Wild);
        if (suspects.Length == 0)
            return [];
        double withAll = HeldOutError(suspects, leftOut: []);
        double withNone = HeldOutError(suspects, suspects);

        if (Tails.Of(sizes, deviation: 1).AreApart)
            return withNone <= NoWorse * withAll ? suspects : [];
        if (!(withNone < TellingGain * withAll))
            return [];
        foreach (double cut in (double[])[16 * Tails.Wild, 4 * Tails.Wild])
        {
            if (Beyond(cut) is { Length: > 0 } fewer && HeldOutError(suspects, fewer) <= NoWorse * withNone)
                return fewer;
        }
        return suspects;

        int[] Beyond(double cut) => Arrays.IndicesWhere(sizes.Length, cell => sizes[cell] > cut);
    }

    // Each cell's distance from a robust fit, in deviations of its column.
    private double[]? Deviations()
    {
        int[] columnOf = cells.Pattern.Indices;
        double[] standard = Arrays.Tabulate(cells.Count, cell =>
            columns[columnOf[cell]].Distance(cells.Values[cell]) / scales[columnOf[cell]]
        );
        bool isRemote = new Profile(cells).IsRemote(context);
        if (
            RobustFit.Run(new SampledEntries(cells), standard, mostRank: null, context, isRemote ? Grown : null)
            is not var (residuals, pooled)
        )
        {
            return null;
        }
        var byColumn = new KnownCells(cells.Pattern, residuals).Transposed();
        double unscaled = Tails.Deviation(
            Arrays.Tabulate(cells.Count, cell => residuals[cell] * scales[columnOf[cell]])
        );
        double[] deviations = Arrays.Tabulate(cells.Columns, column =>
            DeviationOf(column, byColumn.ValuesIn(column), pooled, unscaled)
        );
        double[] sizes = Arrays.Tabulate(cells.Count, cell => Math.Abs(residuals[cell]) / deviations[columnOf[cell]]);
        AllowForNoisyRows(standard, sizes);
        return Spikes.Limit(new(cells.Pattern, standard), sizes);

        StartingFactors? Grown(double[] clipped, int highest) =>
            OutwardStart.For(new(cells.Pattern, clipped), context)?.Grow(highest);
    }

    // A row whose cells are mostly far from the fit, yet ordinary in their columns, is noisier than the others and not
    // wild.
    private void AllowForNoisyRows(double[] standard, double[] sizes)
    {
        const double MostNoisier = 30;
        for (int row = 0; row < cells.Rows; row++)
        {
            int start = cells.Pattern.Starts[row];
            var own = sizes.AsSpan(start, cells.Pattern.CountIn(row));
            double noisier = own.Length < RobustColumn.LeastCells ? 1 : Math.Min(Tails.Deviation(own), MostNoisier);
            for (int cell = 0; cell < own.Length && noisier > Tails.Wild / 2; cell++)
                own[cell] /= Math.Abs(standard[start + cell]) < Tails.Wild ? noisier : 1;
        }
    }

    // A column with too few cells to tell may have the usual noise in its own units, or in the data's.
    private double DeviationOf(int column, ReadOnlySpan<double> residuals, double pooled, double unscaled)
    {
        if (columns[column].Spread == 0)
            return double.PositiveInfinity;
        return Math.Max(
            pooled,
            residuals.Length >= 2 * RobustColumn.LeastCells ? Tails.Deviation(residuals) : unscaled / scales[column]
        );
    }

    // The squared error of a fit without some suspects. No suspect is held out, so none decides.
    private double HeldOutError(int[] suspects, int[] leftOut)
    {
        var folds = new Folds(cells.Pattern, FoldCount).Draw(new(context.Options.Seed));

        var candidate = VariationalCandidate
            .For(Rules.PlanFor(new Profile(cells.Without(suspects, Team.Lone)).FactsFor(context)))
            .First();
        bool[] isHeld = new bool[cells.Count];
        double sum = 0;
        for (int fold = 0, held = 0; fold < FoldCount && held < EnoughHeldOut; fold++)
        {
            folds.Mark(fold, isHeld);
            foreach (int suspect in suspects)
                isHeld[suspect] = false;
            var heldOut = cells.Only(Arrays.IndicesWhere(cells.Count, cell => isHeld[cell]));
            foreach (int cell in leftOut)
                isHeld[cell] = true;
            var training = cells.Without(Arrays.IndicesWhere(cells.Count, cell => isHeld[cell]), Team.Lone);
            var model = candidate.Run(training, context, isTrial: true).Model;
            foreach (var miss in context.Scorer.Errors(model, heldOut, (_, column) => UnitOf(column)))
                sum += miss.Error * miss.Error;
            held += heldOut.Count;
        }
        return sum;
    }

    // In the data's own units, which for sizes over decades are those near the median.
    private double UnitOf(int column) =>
        scales[column] * (columns[column].Knee > 0 ? columns[column].Knee * Math.Cosh(columns[column].Middle) : 1);
}
