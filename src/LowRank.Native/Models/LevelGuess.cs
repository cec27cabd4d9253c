using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>
/// The likeliest level of a category, by Fisher's linear discriminant on a row's filled numbers and its other
/// categories. Several threads may use it at once.
/// </summary>
internal sealed class LevelGuess
{
    private const int MostRows = 20_000;
    private const int MostCells = 5_000_000;
    private const int MostFeatures = 100;

    // What is added to the variances within levels: the first, and the second for each feature per row.
    private const double LeastRidge = 1e-3;
    private const double RidgePerFeature = 0.1;

    private readonly Coding coding;
    private readonly Units units;
    private readonly int[] features;
    private readonly double[][] weights;
    private readonly double[] offsets;

    public LevelGuess(LowRankModel model, Category category)
    {
        coding = new(
            model.Parts.Recoded?.Coding.Knees ?? new double[model.Columns],
            Array.FindAll(model.Parts.Categories, other => other != category)
        );
        int[] known = Arrays.IndicesWhere(model.Rows, row => category.Codes[row] != Category.Gap);
        int[] rows = Array.ConvertAll(
            Arrays.Spaced(Math.Min(known.Length, Math.Min(MostRows, MostCells / coding.Width)), known.Length),
            place => known[place]
        );
        double[][] columns = CodedColumns(model, rows);
        units = Units.Of(
            LineMoments.OfRuns(columns.Length, column => columns[column], Peers.Alone),
            Scaling.Own,
            centred: true
        );
        for (int column = 0; column < columns.Length; column++)
        {
            foreach (ref double value in columns[column].AsSpan())
                value = Standard(value, column);
        }
        features =
        [
            .. Enumerable
                .Range(0, columns.Length)
                .OrderByDescending(column => category.Separation(rows, columns[column]))
                .Take(MostFeatures),
        ];

        int[] levels = Array.ConvertAll(rows, row => category.Codes[row]);
        int[] counts = Arrays.Tabulate(category.Levels.Length, level => levels.AsSpan().Count(level));
        double[][] means = Arrays.Tabulate(counts.Length, _ => new double[features.Length]);
        for (int place = 0; place < rows.Length; place++)
        {
            for (int k = 0; k < features.Length; k++)
                means[levels[place]][k] += columns[features[k]][place] / counts[levels[place]];
        }
        weights = Discriminants(
            Arrays.Tabulate(features.Length, k =>
                Arrays.Tabulate(rows.Length, place => columns[features[k]][place] - means[levels[place]][k])
            ),
            means
        );
        offsets = Arrays.Tabulate(counts.Length, level =>
            Math.Log(counts[level]) - Vectors.Dot(weights[level], means[level]) / 2
        );
    }

    /// <param name="filled">A row's numbers, with their gaps filled.</param>
    /// <param name="levelOf">Gives its level in another category.</param>
    public int Likeliest(ReadOnlySpan<double> filled, Func<Category, int> levelOf)
    {
        double[] coded = new double[coding.Width];
        coding.Encode(filled, levelOf, coded);
        double[] point = Array.ConvertAll(features, column => Standard(coded[column], column));
        double[] scores = Arrays.Tabulate(offsets.Length, level => offsets[level] + Vectors.Dot(weights[level], point));
        return Math.Max(0, Array.IndexOf(scores, scores.Max()));
    }

    // Each level's mean times the inverse of the covariance within the levels.
    private static double[][] Discriminants(double[][] departures, double[][] means)
    {
        int size = departures.Length;
        int rows = departures[0].Length;
        var within = new MatrixView(new double[size * size], size, size, MatrixOrder.ColumnMajor);
        for (int j = 0; j < size; j++)
        {
            for (int i = j; i < size; i++)
                within[i, j] = Vectors.Dot(departures[i], departures[j]) / rows;
        }
        Elementwise.AddToDiagonal(LeastRidge + RidgePerFeature * size / rows, within);
        if (!Cholesky.TryFactor(within))
            Elementwise.SetIdentity(within);
        double[][] solved = Array.ConvertAll(means, mean => (double[])[.. mean]);
        foreach (double[] mean in solved)
            Cholesky.Solve(within, mean);
        return solved;
    }

    private double Standard(double value, int column) => double.IsNaN(value) ? 0 : units.Standardize(value, 0, column);

    // Ids and cells that were set aside tell nothing.
    private double[][] CodedColumns(LowRankModel model, int[] rows)
    {
        double[][] columns = Arrays.Tabulate(coding.Width, _ => new double[rows.Length]);
        double[] filled = new double[model.Columns];
        double[] coded = new double[coding.Width];
        for (int place = 0; place < rows.Length; place++)
        {
            model.FillTrustedRow(rows[place], filled);
            coding.Encode(filled, other => other.Codes[rows[place]], coded);
            for (int column = 0; column < coded.Length; column++)
                columns[column][place] = coded[column];
        }
        return columns;
    }
}
