using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Validation;

/// <summary>
/// The weights, none negative and summing to one, under which several predictors err least on held-out cells (Wolpert;
/// Breiman). Each variable has its own, drawn toward those of all.
/// </summary>
internal sealed class Stacking
{
    // A variable's own cells are joined by this many like those of all.
    private const double PooledCells = 200;

    // Favours an even mix of predictors that differ little.
    private const double DiagonalBoost = 1.01;

    // No variable's errors are taken as smaller than this share of the average square.
    private const double LeastPower = 0.1;

    private readonly int count;
    private readonly double[][] grams;
    private readonly double[] pooled;

    /// <param name="errors">Each predictor's errors on the same cells, in units that make them comparable.</param>
    /// <param name="variables">The variable of each cell.</param>
    /// <param name="size">The number of variables.</param>
    public Stacking(double[][] errors, int[] variables, int size)
    {
        count = errors.Length;
        grams = Arrays.Tabulate(size, _ => new double[count * count]);
        pooled = new double[count * count];
        int[] cells = new int[size];
        double[] own = new double[count];
        for (int cell = 0; cell < variables.Length; cell++)
        {
            cells[variables[cell]]++;
            for (int k = 0; k < count; k++)
                own[k] = errors[k][cell];
            for (int k = 0; k < count; k++)
                Vectors.AddScaled(own[k], own, grams[variables[cell]].AsSpan(k * count, count));
        }

        // Otherwise the few variables that are hardest to predict would choose for all.
        double[] powers = Arrays.Tabulate(size, variable =>
            Trace(grams[variable]) / count / Math.Max(cells[variable], 1)
        );
        double least = LeastPower * Vectors.Sum(powers) / size + 1e-300;
        for (int variable = 0; variable < size; variable++)
        {
            Vectors.Scale(1 / (powers[variable] + least), grams[variable], grams[variable]);
            Vectors.AddScaled(1.0 / variables.Length, grams[variable], pooled);
        }
    }

    /// <summary>The least mean square that some of the predictors reach with one set of weights.</summary>
    public double Loss(int[] chosen)
    {
        double[] weights = Solve(pooled, chosen);
        double loss = 0;
        for (int k = 0; k < count; k++)
            loss += weights[k] * Vectors.Dot(pooled.AsSpan(k * count, count), weights);
        return loss;
    }

    /// <summary>For each predictor, its weight for each variable.</summary>
    public double[][] Weights()
    {
        int[] chosen = Arrays.Tabulate(count, k => k);
        double[] gram = new double[pooled.Length];
        double[][] byVariable = Array.ConvertAll(grams, own =>
        {
            Vectors.Combine(1 / PooledCells, own, 1, pooled, gram);
            return Solve(gram, chosen);
        });
        return Array.ConvertAll(chosen, k => Array.ConvertAll(byVariable, weights => weights[k]));
    }

    private double Trace(double[] gram) => Vectors.Sum(Arrays.Tabulate(count, k => gram[k * count + k]));

    // The w ≥ 0 of least wᵀ G w / 2 − Σ w, by coordinate descent, is the answer but for its sum.
    private double[] Solve(double[] gram, int[] chosen)
    {
        const int MostSweeps = 1000;
        const double Settled = 1e-5;
        const double LeastSquare = 1e-12;
        double[] weights = new double[count];
        double moved = double.PositiveInfinity;
        for (int sweep = 0; sweep < MostSweeps && moved > Settled * Vectors.Sum(weights); sweep++)
        {
            moved = 0;
            foreach (int k in chosen)
            {
                double before = weights[k];
                weights[k] = 0;
                double others = Vectors.Dot(gram.AsSpan(k * count, count), weights);
                weights[k] = Math.Max(0, (1 - others) / (DiagonalBoost * gram[k * count + k] + LeastSquare));
                moved += Math.Abs(weights[k] - before);
            }
        }
        Vectors.Scale(1 / Vectors.Sum(weights), weights, weights);
        return weights;
    }
}
