using LowRank.Native.Execution;
using LowRank.Native.Tests.Models;

namespace LowRank.Native.Tests.Solvers.Blend;

/// <summary>Tables that one subspace does not describe, with a fifth of their cells hidden.</summary>
internal static class PlantedTables
{
    public const double Noise = 0.2;

    /// <summary>Rows around twelve centres. A row's cluster leaves only the noise unknown.</summary>
    public static GaussianTable Clustered(int rows, int columns = 8)
    {
        var random = new RandomStream(11);
        double[] centres = new double[12 * columns];
        random.FillNormal(centres);
        return Of(rows, random, () =>
        {
            int first = (int)random.NextIndex(12) * columns;
            return Arrays.Tabulate(columns, j => 2 * centres[first + j] + Noise * random.NextNormal());
        });
    }

    /// <summary>Independent autoregressive series. Its two neighbours leave a cell a deviation of 0.14.</summary>
    public static GaussianTable Series(int rows, int columns = 6)
    {
        var random = new RandomStream(12);
        double[] state = new double[columns];
        return Of(rows, random, () =>
            state = Array.ConvertAll(state, value => 0.98 * value + Noise * random.NextNormal())
        );
    }

    /// <summary>Points on a closed curve, whose coordinates are uncorrelated.</summary>
    public static GaussianTable Curve(int rows)
    {
        var random = new RandomStream(13);
        return Of(rows, random, () =>
        {
            double angle = 2 * Math.PI * random.NextDouble();
            return Arrays.Tabulate(6, j =>
                Math.Sin((1 + j / 2) * angle + j % 2 * Math.PI / 2) + 0.02 * random.NextNormal()
            );
        });
    }

    public static GaussianTable Transposed(this GaussianTable table)
    {
        double[,] full = new double[table.Columns, table.Rows];
        double[,] given = new double[table.Columns, table.Rows];
        for (int i = 0; i < table.Rows; i++)
        {
            for (int j = 0; j < table.Columns; j++)
                (full[j, i], given[j, i]) = (table.Full[i, j], table.Given[i, j]);
        }
        return new(full, given);
    }

    private static GaussianTable Of(int rows, RandomStream random, Func<double[]> nextRow)
    {
        double[][] lines = Arrays.Tabulate(rows, _ => nextRow());
        double[,] full = new double[rows, lines[0].Length];
        double[,] given = new double[rows, lines[0].Length];
        for (int i = 0; i < rows; i++)
        {
            // Every row keeps a cell.
            for (int j = 0; j < lines[i].Length; j++)
            {
                full[i, j] = lines[i][j];
                given[i, j] = j != i % lines[i].Length && random.NextDouble() < 0.22 ? double.NaN : full[i, j];
            }
        }
        return new(full, given);
    }
}
