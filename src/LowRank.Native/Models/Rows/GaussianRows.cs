using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>A table whose rows, or whose columns, are draws of x with (x − mean) / scales ~ N(0, covariance).</summary>
/// <param name="Mean">The mean of a line, in the data's units.</param>
/// <param name="Scales">The unit of each position, positive.</param>
/// <param name="Covariance">The full symmetric matrix, noise included.</param>
/// <param name="AlongColumns">Whether the draws are the table's columns.</param>
internal sealed record GaussianRows(double[] Mean, double[] Scales, double[] Covariance, bool AlongColumns = false)
    : IRowModel
{
    /// <summary>The degrees of freedom of the Student's t that is tried beside the Gaussian.</summary>
    public const double HeavyTails = 4;

    // Copies made by `with` share it, so the inverse is found once.
    private readonly Lazy<FixedGaussian> standard = new(() => new(new double[Mean.Length], Covariance));

    /// <summary>
    /// If finite, the degrees of freedom of a Student's t: each line has a spread of its own, so one whose known cells
    /// are unusual gets wider error bars. The filled values are the same.
    /// </summary>
    public double Tails { get; init; } = double.PositiveInfinity;

    /// <summary>The distribution of the standardised line.</summary>
    public FixedGaussian Standard => standard.Value;

    public Units Units => new(null, Scales, Mean);

    public IReadOnlyList<IRowModel> Variants =>
        [this with { Tails = double.PositiveInfinity }, this with { Tails = HeavyTails }];

    /// <summary>
    /// What a Student's t multiplies a line's variances by, given the squared Mahalanobis distance of its known cells.
    /// </summary>
    public static double VarianceFactor(double tails, double squaredDistance, int knownCells) =>
        double.IsFinite(tails) ? (tails + squaredDistance) / (tails + knownCells) : 1;

    public double CostOfRow(double knownCells)
    {
        double block = Math.Min(knownCells, Mean.Length - knownCells + 1);
        return block * (block * block / 3 + 2 * Mean.Length);
    }

    /// <summary>The model of a table whose lines are draws from this distribution.</summary>
    public LowRankModel ModelOf(KnownCells cells, int? rank, Workspace workspace)
    {
        var lines = AlongColumns ? cells.Transposed() : cells;
        double[] filled = TableFiller.Fill(workspace, lines, Units, Standard, Standard.IsWellConditioned);
        return ModelOf(filled, rank, workspace.Algebra);
    }

    /// <summary>The model of lines that are filled already. Its components are their principal axes.</summary>
    /// <param name="standardLines">(line − mean) / scales, line after line. It is adopted.</param>
    /// <param name="rank">If given, the covariance is of this rank plus noise, which is taken out of the lines.</param>
    /// <param name="algebra">Does the products.</param>
    public LowRankModel ModelOf(double[] standardLines, int? rank, Algebra algebra)
    {
        // A model has no row scales, so those of a transposed table go into its factors.
        int lines = standardLines.Length / Mean.Length;
        var view = new MatrixView(standardLines, lines, Mean.Length, MatrixOrder.RowMajor);
        if (rank < Mean.Length)
            RemoveNoise(view, rank.Value, algebra);
        double unit = AlongColumns ? Scales.Max() : 1;
        if (AlongColumns)
            Elementwise.ScaleColumns(view, Array.ConvertAll(Scales, scale => scale / unit), view);
        var (ofLines, s, ofPositions, _, _) = Components.OfPrincipalAxes(standardLines, Mean.Length, rank, algebra);
        Vectors.Scale(unit, s, s);
        var parts = AlongColumns
            ? ModelParts.Of(ofPositions, s, ofLines, Mean.Length, lines, new(Mean, null, null))
            : ModelParts.Of(ofLines, s, ofPositions, lines, Mean.Length, Units);
        return new(parts with { RowModel = this });
    }

    public IRowFiller NewFiller(Workspace workspace, LowRankModel model) => new Filler(workspace, this, Standard);

    // Each principal component keeps the share of its variance that is above the noise, which is the least variance.
    private void RemoveNoise(MatrixView lines, int rank, Algebra algebra)
    {
        int size = Mean.Length;
        double[] variances = new double[size];
        var axes = new MatrixView(Covariance.AsSpan().ToArray(), size, size, MatrixOrder.ColumnMajor);
        var shrinkage = new MatrixView(new double[size * size], size, size, MatrixOrder.RowMajor);
        using var singleThreadedBlas = BlasHold.Take();
        if (!algebra.Decompose.TryEigen(axes, variances, axes))
            throw new ArithmeticException("The principal axes of the covariance could not be found.");
        for (int k = size - rank; k < size; k++)
            Vectors.Scale(Math.Sqrt(Math.Max(0, 1 - variances[0] / variances[k])), axes.Line(k), axes.Line(k));
        algebra.Gram(axes.ColumnRange(size - rank, rank).T, shrinkage);
        algebra.MultiplyInPlace(lines, shrinkage);
    }

    private sealed class Filler(Workspace workspace, GaussianRows rows, FixedGaussian standard) : IRowFiller
    {
        private const int Lanes = GaussianConditioner.Lanes;

        private readonly GaussianConditioner conditioner = new GaussianConditioner(
            workspace,
            standard,
            rows.Mean.Length
        ).Reserved();
        private readonly Units units = rows.Units;
        private readonly double[] row = new double[rows.Mean.Length];
        private readonly int[] gapPlaces = new int[rows.Mean.Length];

        public bool Condition(
            ReadOnlySpan<int> known,
            ReadOnlySpan<double> values,
            ReadOnlySpan<int> wanted,
            Span<double> means,
            Span<double> deviations
        )
        {
            units.StandardizeRow(known, values, row);

            // With the row in every lane, four variances come at once. The known block needs no explicit inverse.
            ReadOnlySpan<int> everyLane = [0, 0, 0, 0];
            int lanes = Math.Clamp(deviations.Length, 1, Lanes);
            var block = standard.IsWellConditioned
                ? GaussianConditioner.SmallerBlock(row.Length - known.Length, row.Length)
                : Block.Known;
            if (!conditioner.TrySolve(block, row, everyLane[..lanes]))
                throw new ArithmeticException("The model's covariance is not positive definite.");

            for (int place = 0; place < means.Length; place++)
            {
                int position = wanted.IsEmpty ? place : wanted[place];
                means[place] = double.IsNaN(row[position])
                    ? rows.Mean[position] + rows.Scales[position] * conditioner.MeanAt(0, position)
                    : values[known.BinarySearch(position)];
            }

            if (!deviations.IsEmpty)
                WriteDeviations(known.Length, wanted, deviations);
            return true;
        }

        private void WriteDeviations(int knownCells, ReadOnlySpan<int> wanted, Span<double> deviations)
        {
            double factor = double.IsFinite(rows.Tails)
                ? VarianceFactor(rows.Tails, conditioner.SquaredDistance(0), knownCells)
                : 1;
            int gaps = 0;
            deviations.Clear();
            for (int place = 0; place < deviations.Length; place++)
            {
                if (double.IsNaN(row[wanted.IsEmpty ? place : wanted[place]]))
                    gapPlaces[gaps++] = place;
            }

            Span<int> positions = stackalloc int[Lanes];
            for (int first = 0; first < gaps; first += Lanes)
            {
                var places = gapPlaces.AsSpan(first, Math.Min(Lanes, gaps - first));
                for (int lane = 0; lane < places.Length; lane++)
                    positions[lane] = wanted.IsEmpty ? places[lane] : wanted[places[lane]];
                var variances = conditioner.VariancesAt(positions[..places.Length]);
                for (int lane = 0; lane < places.Length; lane++)
                    deviations[places[lane]] = rows.Scales[positions[lane]] * Math.Sqrt(factor * variances.At(lane));
            }
        }
    }
}
