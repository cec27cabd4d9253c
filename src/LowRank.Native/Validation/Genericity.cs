using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Validation;

/// <summary>
/// Tells the problems that are like random ones. Their answers are unique, and their errors follow from counts, so they
/// are spared <see cref="ErrorDraws"/>, which costs as much as a solve.
/// </summary>
internal static class Genericity
{
    // Multiples of the degrees of freedom, below which even random measurements may leave something open.
    private const double CellOversampling = 1.8;
    private const double OtherOversampling = 1.2;

    // Normal numbers have a kurtosis of 3. A component with this much on both sides could hide in a small hole.
    private const double ConfinedKurtosis = 9;

    public static bool Holds(OperatorPlan plan, Factorization answer, int rank, Team team)
    {
        double oversampling = (double)plan.Total / plan.Freedom(rank);
        if (plan.Traits.Sites is not { } cells)
            return plan.Traits.IsRandom && oversampling >= OtherOversampling;
        return !plan.Traits.IsWeighted
            && oversampling >= CellOversampling
            && !HasConfinedComponent(answer, rank)
            && cells.MixingBy(team).IsEven
            && !ThinLinesMeet(cells, rank / plan.Traits.Parts);
    }

    private static bool HasConfinedComponent(Factorization answer, int rank)
    {
        for (int k = 0; k < rank; k++)
        {
            if (IsConfined(answer.U, k) && IsConfined(answer.V, k))
                return true;
        }
        return false;
    }

    private static bool IsConfined(Factor vectors, int component)
    {
        double sum = 0;
        for (int line = 0; line < vectors.Rows; line++)
        {
            double square = vectors[line, component] * vectors[line, component];
            sum += square * square;
        }
        return sum * vectors.Rows > Math.Min(ConfinedKurtosis, vectors.Rows / 3.0);
    }

    // Whether a thin row needs its cells in thin columns to make up the rank, or the other way round.
    private static bool ThinLinesMeet(CellPattern cells, int rank)
    {
        int[] inColumn = cells.PositionCounts;
        bool meet = false;
        for (int row = 0; row < cells.Lines && !meet; row++)
        {
            int count = cells.CountIn(row);
            if (count > 2 * rank)
                continue;
            int firm = count;
            foreach (int column in cells.IndicesIn(row))
            {
                firm -= inColumn[column] <= 2 * rank ? 1 : 0;
                meet |= inColumn[column] <= rank + 1;
            }
            meet |= firm < Math.Min(count, rank);
        }
        return cells.Peers.Max(meet ? 1 : 0) > 0;
    }
}
