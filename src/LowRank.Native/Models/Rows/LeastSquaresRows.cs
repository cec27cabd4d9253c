using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>The <see cref="FactorRows"/> of a model that states none, from its own rows and its residual.</summary>
internal static class LeastSquaresRows
{
    public static FactorRows Of(LowRankModel model)
    {
        var parts = model.Parts;
        int rank = model.Rank;
        double unit = UnitOf(model);
        int[] rows = [.. Enumerable.Range(0, model.Rows).Where(row => !model.IsEmptyRow(row))];
        double share = 1.0 / Math.Max(rows.Length, 1);
        double offsetMean = rows.Sum(row => parts.RowOffsets[row] / unit) * share;
        double[] variances = new double[rank + 1];
        foreach (int row in rows)
        {
            for (int k = 0; k < rank; k++)
                variances[k] += share * Square(parts.U[row * rank + k] * parts.S[k] / unit);
            variances[rank] += share * Square(parts.RowOffsets[row] / unit - offsetMean);
        }

        var exact = new FactorRows(unit, 0, variances) { OffsetMean = offsetMean, IsLeastSquares = true };
        return model.TrustedCells is { } known ? WithNoise(exact, model, known, rows.Length) : exact;
    }

    private static double Square(double value) => value * value;

    private static double UnitOf(LowRankModel model)
    {
        var parts = model.Parts;
        double ofComponents = Vectors.MaxMagnitude(parts.S) * Vectors.MaxMagnitude(parts.U);
        double unit = Math.Max(ofComponents, Vectors.MaxMagnitude(parts.RowOffsets));
        if (unit == 0 && model.TrustedCells is { } known)
            unit = Residuals(model, known).Select(Math.Abs).DefaultIfEmpty().Max();
        return unit > 0 ? unit : 1;
    }

    private static IEnumerable<double> Residuals(LowRankModel model, KnownCells known)
    {
        for (int row = 0; row < model.Rows; row++)
        {
            for (int cell = known.Pattern.Starts[row]; cell < known.Pattern.Starts[row + 1]; cell++)
            {
                int column = known.Pattern.Indices[cell];
                double scale = model.ColumnScales[column];
                yield return scale == 0 ? 0 : (known.Values[cell] - model.Unclipped(row, column)) / scale;
            }
        }
    }

    private static FactorRows WithNoise(FactorRows exact, LowRankModel model, KnownCells known, int rows)
    {
        int rank = model.Rank;
        int[] counts = known.Pattern.PositionCounts;
        int columns = counts.Count(count => count > 0);
        int perColumn = rank + (Vectors.MaxMagnitude(model.ColumnOffsets) > 0 ? 1 : 0);
        int perRow = rank + (exact.Variances[rank] > 0 ? 1 : 0);
        double freedom = (double)perColumn * columns + (double)perRow * (rows - perColumn);
        double squares = Residuals(model, known).Sum(residual => Square(residual / exact.Unit));
        double noise = squares / Math.Max(known.Count - freedom, 1);

        double[] meanSquares = new double[rank];
        for (int element = 0; element < model.Parts.V.Length; element++)
            meanSquares[element % rank] += Square(model.Parts.V[element]) / Math.Max(columns, 1);

        double[] variances = new double[checked(model.Columns * (rank + 1))];
        for (int column = 0; column < model.Columns; column++)
        {
            // A column with too few cells keeps that share of the variance between all columns.
            double spare = Math.Max(counts[column] - perColumn, 1);
            double unsettled = Math.Max(0, 1 - counts[column] / Math.Max(perColumn, 1.0));
            var own = variances.AsSpan(column * (rank + 1), rank + 1);
            for (int k = 0; k < rank; k++)
            {
                if (exact.Variances[k] > 0)
                {
                    own[k] = Math.Min(
                        meanSquares[k],
                        noise / (spare * exact.Variances[k]) + unsettled * meanSquares[k]
                    );
                }
            }

            own[rank] = perColumn > rank ? noise / spare : 0;
        }

        return exact with
        {
            Noise = noise,
            ColumnVariances = variances,
        };
    }
}
