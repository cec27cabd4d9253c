using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// Whether a table's lines could be draws from one Gaussian, in which case no clusters are worth seeking.
/// </summary>
internal static class NormalLook
{
    private const int Components = 4;
    private const int MostLines = 2000;

    // A skewness or a kurtosis counts from this many standard errors on.
    private const double Significance = 4.5;

    /// <summary>Judged on each variable, in evenly spaced lines.</summary>
    public static bool OfVariables(KnownCells cells, bool alongColumns)
    {
        int all = alongColumns ? cells.Columns : cells.Rows;
        int[] lines = Arrays.Spaced(Math.Min(all, MostLines), all);
        var byVariable = alongColumns
            ? cells.Submatrix(rows: null, lines).Replicated()
            : cells.Submatrix(lines, columns: null).Replicated().Transposed();
        for (int variable = 0; variable < byVariable.Rows; variable++)
        {
            if (!Holds(byVariable.ValuesIn(variable)))
                return false;
        }
        return true;
    }

    /// <summary>Judged on the leading components of a table as its Gaussian fills it.</summary>
    public static bool OfComponents(LowRankModel filled, bool alongColumns)
    {
        var scores = alongColumns ? filled.V : filled.U;
        for (int k = 0; k < Math.Min(Components, filled.Rank / 2); k++)
        {
            if (!Holds(Elementwise.ToRowMajor(scores.ColumnRange(k, 1))))
                return false;
        }
        return true;
    }

    private static bool Holds(ReadOnlySpan<double> values)
    {
        int count = values.Length;
        double[] standard = new double[count];
        double[] squares = new double[count];
        Vectors.Scale(Units.SafeFactor(Vectors.MaxMagnitude(values)), values, standard);
        Vectors.AddScaled(-Vectors.Sum(standard) / count, Arrays.Filled(count, 1), standard);
        Vectors.Multiply(standard, standard, squares);
        double variance = Vectors.Sum(squares) / count;
        double skewness = Vectors.Dot(squares, standard) / count / Math.Pow(variance, 1.5);
        double kurtosis = Vectors.SumOfSquares(squares) / count / (variance * variance) - 3;

        // In small samples the kurtosis strays far upward by chance, so it is the logarithm that is judged.
        return !(Math.Abs(skewness) > Significance * Math.Sqrt(6.0 / count))
            && !(3 * Math.Abs(Math.Log(1 + kurtosis / 3)) > Significance * Math.Sqrt(24.0 / count));
    }
}
