using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>
/// Rows that fall into clusters: a weighted average of the predictions of several mixtures of Gaussians.
/// </summary>
/// <param name="Gaussian">
/// The one Gaussian of all the rows. It gives the mixtures their units, and takes the weight that they leave.
/// </param>
/// <param name="Mixtures">The mixtures.</param>
/// <param name="Weights">Mixture after mixture, its weight for each position.</param>
internal sealed record MixtureRows(GaussianRows Gaussian, Mixture[] Mixtures, double[] Weights) : IRowModel
{
    /// <summary>
    /// In a blend's variance, the one Gaussian's counts this much more than its weight. Other members may claim none.
    /// </summary>
    public const double GaussianSay = 0.02;

    public bool AlongColumns => Gaussian.AlongColumns;

    public IReadOnlyList<IRowModel> Variants => [this];

    /// <summary>The one Gaussian of a row model; null if it has none.</summary>
    public static GaussianRows? GaussianOf(IRowModel? rows) => (rows as MixtureRows)?.Gaussian ?? rows as GaussianRows;

    public double CostOfRow(double knownCells) =>
        Gaussian.CostOfRow(knownCells) * (1 + Mixtures.Sum(mixture => mixture.Count));

    public IRowFiller NewFiller(Workspace workspace, LowRankModel model) =>
        new Filler(workspace, this, Gaussian.Mean.Length);

    private sealed class Filler(Workspace workspace, MixtureRows rows, int size) : IRowFiller
    {
        private readonly MixtureBatch batch = new(workspace, size);
        private readonly Mixture single = Mixture.Of([1], rows.Gaussian.Standard.Mean, rows.Gaussian.Covariance);
        private readonly Units units = rows.Gaussian.Units;
        private readonly double[] row = new double[size];
        private readonly double[] left = new double[size];
        private readonly double[] own = new double[2 * size];

        // The means, and then the mean squares.
        private readonly double[] moments = new double[2 * size];

        public bool Condition(
            ReadOnlySpan<int> known,
            ReadOnlySpan<double> values,
            ReadOnlySpan<int> wanted,
            Span<double> means,
            Span<double> deviations
        )
        {
            units.StandardizeRow(known, values, row);
            Array.Clear(moments);
            Array.Fill(left, 1);
            for (int k = 0; k < rows.Mixtures.Length; k++)
            {
                var weights = rows.Weights.AsSpan(k * size, size);
                Add(rows.Mixtures[k], weights);
                Vectors.Subtract(left, weights, left);
            }
            Add(single, left);

            for (int place = 0; place < Math.Max(means.Length, deviations.Length); place++)
            {
                int position = wanted.IsEmpty ? place : wanted[place];
                bool isGap = double.IsNaN(row[position]);
                double mean = moments[position];
                double ofSingle = own[size + position] - own[position] * own[position];
                double blended = (moments[size + position] - mean * mean + GaussianSay * ofSingle) / (1 + GaussianSay);
                double variance = isGap ? Math.Max(0, blended) : 0;
                if (!means.IsEmpty)
                    means[place] = isGap ? units.Restore(mean, 0, position) : values[known.BinarySearch(position)];
                if (!deviations.IsEmpty)
                    deviations[place] = units.ScaleOf(position) * Math.Sqrt(variance);
            }
            return true;
        }

        private void Add(Mixture mixture, ReadOnlySpan<double> weights)
        {
            Array.Clear(own);
            batch.AddMoments(mixture, 1, row, own.AsSpan(0, size), own.AsSpan(size));
            for (int k = 0; k < own.Length; k++)
                moments[k] += weights[k % size] * own[k];
        }
    }
}
