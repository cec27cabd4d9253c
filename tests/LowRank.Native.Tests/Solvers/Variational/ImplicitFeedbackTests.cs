using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Tests.Models;

namespace LowRank.Native.Tests.Solvers.Variational;

public sealed class ImplicitFeedbackTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void WhoRatedWhatTellsOfThinLines(bool transposed)
    {
        var table = Ratings(followsTaste: true, transposed);
        Assert.InRange(Error(table, usesFeedback: true) / Error(table, usesFeedback: false), 0.5, 0.95);
    }

    [Fact]
    public void ARandomPatternChangesNothing()
    {
        var table = Ratings(followsTaste: false, transposed: false);
        Assert.Equal(Error(table, usesFeedback: false), Error(table, usesFeedback: true));
    }

    // Users and items are each of one of two camps, and like their own. The truth has no noise.
    private static GaussianTable Ratings(bool followsTaste, bool transposed)
    {
        var random = new RandomStream(4);
        var (rows, columns) = transposed ? (2000, 200) : (200, 2000);
        double[,] full = new double[rows, columns];
        double[,] given = new double[rows, columns];
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                int taste = (i + j) % 2 == 0 ? 1 : -1;
                full[i, j] = 3 + 0.6 * taste;
                given[i, j] =
                    random.NextDouble() < 0.03 + (followsTaste ? 0.015 * taste : 0)
                        ? full[i, j] + 0.7 * random.NextNormal()
                        : double.NaN;
            }
        }
        return new(full, given);
    }

    private static double Error(GaussianTable table, bool usesFeedback)
    {
        var cells = table.Cells;
        using var solver = new VariationalSolver(new SampledEntries(cells), new() { UsesFeedback = usesFeedback });
        Assert.True(solver.Solve(cells.Values, new double[table.Rows, table.Columns]).Succeeded);
        return table.ErrorOf(solver.ToModel());
    }
}
