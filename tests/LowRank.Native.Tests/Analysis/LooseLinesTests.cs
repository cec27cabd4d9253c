using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Tests.Analysis;

public sealed class LooseLinesTests
{
    private const int Rows = 9;
    private const int Columns = 8;

    // A cell is determined when its gradient with respect to the factors lies in the span of the known cells'
    // gradients.
    [Theory]
    [InlineData(1, 16)]
    [InlineData(2, 32)]
    [InlineData(3, 43)]
    public void EveryLineFoundHasAGapThatTheKnownCellsDoNotFix(int rank, int count)
    {
        var random = new RandomStream(rank);
        int found = 0;
        for (int trial = 0; trial < 300; trial++)
        {
            int[] cells = [.. Enumerable.Range(0, Rows * Columns).OrderBy(_ => random.NextBits()).Take(count)];
            var pattern = new SampledEntries(
                Rows,
                Columns,
                [.. cells.Select(cell => cell / Columns)],
                [.. cells.Select(cell => cell % Columns)]
            ).Pattern;
            if (LooseLines.Find(pattern, new(pattern), rank) is not { } isLoose)
                continue;
            double[] factors = new double[(Rows + Columns) * rank];
            random.FillNormal(factors);
            List<double[]> basis = [];
            foreach (int cell in cells)
            {
                if (NewDirection(cell, factors, basis) is { } direction)
                    basis.Add(direction);
            }

            foreach (int line in Enumerable.Range(0, Rows + Columns).Where(line => isLoose[line]))
            {
                found++;
                Assert.Contains(Enumerable.Range(0, Rows * Columns), cell =>
                    (cell / Columns == line || cell % Columns == line - Rows)
                    && NewDirection(cell, factors, basis) is not null
                );
            }
        }

        Assert.InRange(found, 20, int.MaxValue);
    }

    // The part of a cell's gradient outside an orthonormal basis; null if there is none.
    private static double[]? NewDirection(int cell, double[] factors, List<double[]> basis)
    {
        int rank = factors.Length / (Rows + Columns);
        int row = cell / Columns * rank;
        int column = (Rows + cell % Columns) * rank;
        double[] gradient = new double[factors.Length];
        Array.Copy(factors, column, gradient, row, rank);
        Array.Copy(factors, row, gradient, column, rank);
        foreach (double[] known in basis.Concat(basis))
            Vectors.AddScaled(-Vectors.Dot(known, gradient), known, gradient);
        double length = Vectors.Norm(gradient);
        return length < 1e-9 ? null : [.. gradient.Select(value => value / length)];
    }
}
