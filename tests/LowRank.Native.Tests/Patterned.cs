using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Tests;

/// <summary>Planted matrices whose known cells lie in a pattern.</summary>
internal static class Patterned
{
    public const int Side = 120;

    public static Func<int, int, bool> Named(string name) =>
        name switch
        {
            "band" => (row, column) => Math.Abs(row - column) < 12,
            "staircase" => (row, column) => row + column < Side + 10,
            "chain" => (row, column) => Math.Abs(row - (column / 30 * 30 + 15)) < 20,
            "corner" => (row, column) => row < 14 || column < 14,
            "hinge" => (row, column) => column < 60 ? row < 62 : row >= 60,
            _ => (row, column) => new RandomStream(row * 1009 + column).NextDouble() < 0.5,
        };

    public static PlantedProblem Draw(
        string pattern,
        int rank = 3,
        double noise = 0,
        bool shuffled = false,
        double? condition = null
    )
    {
        // These multipliers share no factor with the side, so they permute the lines.
        var isKnown = Named(pattern);
        return Draw(
            shuffled ? (row, column) => isKnown(row * 37 % Side, column * 53 % Side) : isKnown,
            rank,
            noise,
            condition
        );
    }

    public static PlantedProblem Draw(
        Func<int, int, bool> isKnown,
        int rank,
        double noise = 0,
        double? condition = null
    )
    {
        var whole = PlantedProblem.Draw(OperatorKind.Entries, Side, Side, rank, Side * Side, seed: 5, noise, condition);
        int[] cells = [.. Enumerable.Range(0, Side * Side).Where(cell => isKnown(cell / Side, cell % Side))];
        var entries = new SampledEntries(
            Side,
            Side,
            [.. cells.Select(cell => cell / Side)],
            [.. cells.Select(cell => cell % Side)]
        );
        return new(entries, [.. cells.Select(cell => whole.Y[cell])], whole.Truth);
    }

    public static double ErrorOf(this PlantedProblem problem, Fit fit) =>
        problem.ErrorOf([
            .. Enumerable
                .Range(0, problem.Truth.Length)
                .Select(at => fit.Model.Predict(at % problem.Rows, at / problem.Rows)),
        ]);

    /// <summary>Adds a large number to every so many measurements, and returns their places.</summary>
    public static long[] Spoil(this PlantedProblem problem, int every, double size = 20)
    {
        long[] places = [.. Enumerable.Range(0, problem.Y.Length / every).Select(k => (long)k * every + k % 7)];
        foreach (long place in places)
            problem.Y[place] += place % 2 == 0 ? size : -size;
        return places;
    }
}
