using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>
/// Conditions <see cref="FactorRows"/> on the known cells of a row, by its <see cref="LineRegression"/>.
/// </summary>
internal sealed class FactorRowFiller : IRowFiller
{
    private const int Lanes = LineRegression.Lanes;

    // Without noise, too few cells leave the answer to rounding. This much, as a share of the signal's variance, lets
    // the prior settle it.
    private const double NoiseWhenUndetermined = 1e-11;

    // A weight whose curvature the others repeat but for this share is not determined.
    private const double LeastIndependence = 1e-10;

    // Noise of this variance hides the rounding errors of the normal equations.
    private const double TellingNoise = 1e-6;

    private readonly LowRankModel model;
    private readonly FactorRows prior;
    private readonly int rank;
    private readonly int size;

    // (V[j], 1) for each column. An element of w that is fixed gets zeros here, and so drops out.
    private readonly Factor loadings;

    // The same with the variances of V[j], if the rows were fitted with heed to them.
    private readonly UncertainLoadings? uncertain;
    private readonly double[] scratch;
    private readonly double[] ridge;
    private readonly double[] weights;
    private readonly double[] gradient;
    private readonly double[] moments;
    private readonly double[] targets;

    public FactorRowFiller(Workspace workspace, LowRankModel model, FactorRows prior)
    {
        this.model = model;
        this.prior = prior;
        rank = model.Rank;
        size = rank + 1;
        loadings = workspace.Factor(model.Columns, size);
        for (int column = 0; column < model.Columns; column++)
        {
            var loading = loadings.Row(column);
            model.V.Line(column).CopyTo(loading);
            loading[rank] = 1;
            for (int k = 0; k < size; k++)
                loading[k] = prior.Variances[k] == 0 ? 0 : loading[k];
        }

        if (prior is { ColumnVariances: { } variances, IsLeastSquares: false })
        {
            var spreads = workspace.Factor(model.Columns, size);
            Elementwise.Copy(new(variances, model.Columns, size, MatrixOrder.RowMajor), spreads);
            Elementwise.Fill(0, spreads.View.ColumnRange(rank, 1));
            uncertain = new(loadings, spreads);
        }

        int stride = loadings.LeadingDimension;
        scratch = new double[LineRegression.ScratchLength(stride)];
        ridge = new double[stride];
        weights = new double[stride];
        gradient = new double[stride];
        moments = new double[size];
        targets = new double[model.Columns];
    }

    public bool Condition(
        ReadOnlySpan<int> known,
        ReadOnlySpan<double> values,
        ReadOnlySpan<int> wanted,
        Span<double> means,
        Span<double> deviations
    )
    {
        var regression = new LineRegression(size, loadings.LeadingDimension, scratch);
        double noise = prior.Noise;
        int unknowns = size - prior.Variances.AsSpan().Count(0.0);
        bool isDetermined =
            known.Length >= unknowns && TryFactor(regression, known, noise) && AllAreIndependent(regression);
        if (!isDetermined)
        {
            noise = Math.Max(noise, NoiseWhenUndetermined * Signal(known));
            _ = TryFactor(regression, known, noise);
        }

        // Where no prior settles the weights, a second pass wins back the digits that the normal equations lose.
        FindWeights(regression, known, values, passes: means.IsEmpty || (isDetermined && noise > TellingNoise) ? 1 : 2);
        if (!deviations.IsEmpty)
            WriteDeviations(regression, noise, wanted, deviations);
        if (!means.IsEmpty)
            WriteMeans(wanted, means);
        return isDetermined;
    }

    private ReadOnlySpan<double> VariancesOf(int column) => prior.ColumnVariances.AsSpan(column * size, size);

    private double Signal(ReadOnlySpan<int> known)
    {
        double sum = 0;
        foreach (int column in known)
        {
            for (int k = 0; k < size; k++)
                sum += loadings[column, k] * loadings[column, k] * prior.Variances[k];
        }

        return sum;
    }

    private bool TryFactor(in LineRegression regression, ReadOnlySpan<int> known, double noise)
    {
        for (int k = 0; k < size; k++)
            ridge[k] = prior.Variances[k] == 0 ? 1 : noise / prior.Variances[k];
        if (uncertain is null)
            regression.Load(lane: 0, known, loadings, ridge);
        else
            uncertain.Load(regression, lane: 0, known, ridge);
        regression.Broadcast();
        return regression.TryFactor();
    }

    private bool AllAreIndependent(in LineRegression regression)
    {
        for (int k = 0; k < size; k++)
        {
            bool isUnseen = regression.Curvature(k) == 0 && ridge[k] == 0;
            if (isUnseen || regression.IndependentShare(k) < LeastIndependence)
                return false;
        }

        return true;
    }

    // The last weight is the row's offset less the mean offset.
    private void FindWeights(
        in LineRegression regression,
        ReadOnlySpan<int> known,
        ReadOnlySpan<double> values,
        int passes
    )
    {
        var units = model.ColumnUnits;
        for (int cell = 0; cell < known.Length; cell++)
        {
            double standard = units.ScaleOf(known[cell]) == 0 ? 0 : units.Standardize(values[cell], 0, known[cell]);
            targets[cell] = standard / prior.Unit - prior.OffsetMean;
        }

        Array.Clear(weights);
        for (int pass = 0; pass < passes; pass++)
        {
            LineKernels.Gradient(known, targets, weights, loadings, gradient);
            for (int k = 0; k < size; k++)
                gradient[k] -= ridge[k] * weights[k];
            regression.SetSide(0, gradient);
            regression.Solve();
            for (int k = 0; k < size; k++)
                weights[k] += regression.Solution(0, k);
        }
    }

    private void WriteMeans(ReadOnlySpan<int> wanted, Span<double> means)
    {
        double offset = prior.Unit * (prior.OffsetMean + weights[rank]);
        var scaled = gradient.AsSpan(0, rank);
        Vectors.Scale(prior.Unit, weights.AsSpan(0, rank), scaled);
        if (wanted.IsEmpty)
            model.Combine(scaled, offset, means);
        for (int place = 0; place < wanted.Length; place++)
        {
            int column = wanted[place];
            means[place] = model.ColumnUnits.Restore(Vectors.Dot(scaled, model.V.Line(column)) + offset, 0, column);
        }
    }

    // The variance of a cell is noise + bᵀ C b + Σ E[w²] var(V) + var(offset), with C the covariance of w and b =
    // (V[j], 1).
    private void WriteDeviations(
        in LineRegression regression,
        double noise,
        ReadOnlySpan<int> wanted,
        Span<double> deviations
    )
    {
        if (prior.ColumnVariances is not null)
            FindMoments(regression, noise);
        for (int first = 0; first < deviations.Length; first += Lanes)
        {
            int live = Math.Min(Lanes, deviations.Length - first);
            for (int lane = 0; lane < live; lane++)
                regression.SetSide(lane, loadings.Row(wanted.IsEmpty ? first + lane : wanted[first + lane]));
            var forms = regression.InverseForms();
            for (int lane = 0; lane < live; lane++)
            {
                int column = wanted.IsEmpty ? first + lane : wanted[first + lane];
                double ofColumn = prior.ColumnVariances is null ? 0 : Vectors.Dot(moments, VariancesOf(column));
                double variance = prior.Noise + noise * forms.At(lane) + ofColumn;
                deviations[first + lane] = Math.Sqrt(variance) * prior.Unit * Math.Abs(model.ColumnScales[column]);
            }
        }
    }

    // E[w²] for each weight, and then the 1 that multiplies the variance of the column's offset.
    private void FindMoments(in LineRegression regression, double noise)
    {
        Array.Clear(gradient);
        for (int first = 0; first < rank; first += Lanes)
        {
            int live = Math.Min(Lanes, rank - first);
            for (int lane = 0; lane < live; lane++)
            {
                gradient[first + lane] = prior.Variances[first + lane] == 0 ? 0 : 1;
                regression.SetSide(lane, gradient);
                gradient[first + lane] = 0;
            }

            var forms = regression.InverseForms();
            for (int lane = 0; lane < live; lane++)
                moments[first + lane] = weights[first + lane] * weights[first + lane] + noise * forms.At(lane);
        }

        moments[rank] = 1;
    }
}
