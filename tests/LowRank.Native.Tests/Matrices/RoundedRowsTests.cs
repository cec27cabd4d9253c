using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Solvers;

namespace LowRank.Native.Tests.Matrices;

public sealed class RoundedRowsTests
{
    [Theory]
    [InlineData(MatrixOrder.RowMajor, 1)]
    [InlineData(MatrixOrder.ColumnMajor, 1e60)]
    [InlineData(MatrixOrder.ColumnMajor, 1e-60)]
    [InlineData(MatrixOrder.RowMajor, 1e60, true, 2e-4)]
    [InlineData(MatrixOrder.ColumnMajor, 1, true, 2e-4)]
    public void TheGradientMatchesPlainLoops(MatrixOrder order, double unit, bool coarse = false, double within = 1e-6)
    {
        const int Rows = 601;
        const int Columns = 203;
        using var workspace = new Workspace(threads: 3);
        var random = new RandomStream(1);
        double[] elements = new double[Rows * Columns];
        double[] x = new double[Columns];
        double[] b = new double[Rows];
        double[] expected = new double[Columns];
        double[] actual = new double[Columns];
        foreach (double[] numbers in (double[][])[elements, x, b])
            random.FillNormal(numbers);
        Vectors.Scale(unit, elements, elements);
        Vectors.Scale(unit, b, b);
        var a = new ReadOnlyMatrixView(elements, Rows, Columns, order);
        double squares = 0;
        for (int row = 0; row < Rows; row++)
        {
            double error = b[row];
            for (int column = 0; column < Columns; column++)
                error -= a[row, column] * x[column];
            for (int column = 0; column < Columns; column++)
                expected[column] += error * a[row, column];
            squares += error * error;
        }

        Assert.Equal(
            1,
            new RoundedRows(a, unit, workspace.Team, coarse).Gradient(b, x, actual, workspace.Team, workspace.Vector())
                / squares,
            within
        );
        Assert.InRange(Math.Sqrt(Vectors.SquaredDistance(expected, actual)) / Vectors.Norm(expected), 0, within);
        elements[^1] = -9 * unit;
        Assert.Equal(coarse, new RoundedRows(a, unit, workspace.Team, coarse).HasOverflowed);
    }

    [Fact]
    public void RoundingDoesNotLimitTheAnswer()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Gaussian, 37, 35, 2, 900, seed: 3);
        using Solver tarm = new TarmSolver(problem.Operator, 2, new() { Tolerance = 1e-13 });
        using Solver gaussNewton = new GaussNewtonSolver(problem.Operator, 2, new() { Tolerance = 1e-13 });
        double[] found = new double[problem.Truth.Length];
        foreach (var solver in (Solver[])[tarm, gaussNewton])
        {
            Assert.Equal(
                StopReason.Converged,
                solver.Solve(problem.Y, problem.View(found), cancellation: TestContext.Current.CancellationToken).Stop
            );
            Assert.InRange(
                Math.Sqrt(Vectors.SquaredDistance(problem.Truth, found)) / Vectors.Norm(problem.Truth),
                0,
                1e-12
            );
        }
    }
}
