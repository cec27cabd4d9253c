using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Tests.Models;

namespace LowRank.Native.Tests.Automatic;

public sealed class EmbeddingTests
{
    [Theory]
    [InlineData(1, 0, null)]
    [InlineData(1, 0, 0.0)]
    [InlineData(3, 30, 1e-12)]
    public void TheRoundingOfFloatsIsNoComponent(int rank, double offset, double? tolerance)
    {
        var table = GaussianTable.Draw(1000, 12, rank, noise: 0, hidden: 0.03);
        float[,] singles = new float[1000, 12];
        for (int cell = 0; cell < singles.Length; cell++)
            singles[cell / 12, cell % 12] = (float)(table.Given[cell / 12, cell % 12] + offset);

        var fit = Completion.Fill(singles, new() { Tolerance = tolerance });
        Assert.Equal((true, rank + Math.Sign(offset)), (fit.Succeeded, fit.Result.Rank));
        Assert.Empty(fit.Warnings);
        Assert.All(table.Hidden, cell =>
            Assert.Equal(table.Full[cell.Row, cell.Column] + offset, singles[cell.Row, cell.Column], 1e-3)
        );
    }

    [Fact]
    public void ASolverTakesFloatsWithoutAllocating()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Dct, 30, 20, rank: 2, measurements: 300, seed: 1);
        float[] y = Array.ConvertAll(problem.Y, value => (float)value);
        float[] answer = new float[600];
        using var solver = new TarmSolver(problem.Operator, rank: 2);
        solver.Solve(y, new(answer, 30, 20, MatrixOrder.ColumnMajor));

        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Solve(y, new(answer, 30, 20, MatrixOrder.ColumnMajor));
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.InRange(problem.ErrorOf(Array.ConvertAll(answer, value => (double)value)), 0, 1e-5);
        Assert.InRange(problem.ErrorOf(Recovery.Fit(problem.Operator, y)), 0, 1e-5);
    }

    [Fact]
    public void WholeNumbersInACollectionAreStillDoubles()
    {
        var fit = Recovery.Fit(new SampledEntries(1, 2, [0, 0], [0, 1]), [16_777_217, 1]);
        Assert.Equal(16_777_217, fit.Model.ToArray()[0, 0], 0.1);
    }

    [Fact]
    public void DelegatesAndASeedMakeOperators()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Dct, 30, 20, rank: 2, measurements: 300, seed: 1);
        var dct = PartialDct.Random(30, 20, 300, seed: 4);
        double[] y = new double[300];
        PartialDct.Random(30, 20, 300, seed: 4).Forward(problem.Truth, y);

        var fit = Recovery.Fit(new DelegateOperator(30, 20, 300, dct.Forward, dct.Adjoint), y);
        double[] answer = new double[600];
        fit.Model.CopyTo(problem.View(answer));
        Assert.True(fit.Succeeded);
        Assert.InRange(problem.ErrorOf(answer), 0, 1e-5);
    }

    [Theory]
    [InlineData(30, SolverKind.Variational)]
    [InlineData(6, SolverKind.BarmTable)]
    public void AStartFromAModelHasItsOffsets(int columns, SolverKind kind)
    {
        var table = GaussianTable.Draw(80, columns, rank: 2, noise: 0.1, hidden: 0.1, offsets: 3);
        var model = Completion.Fit(table.Cells, new() { Solver = kind, InferBounds = false }).Model;
        var start = StartingFactors.OfWhole(model);
        for (int cell = 0; cell < 80 * columns; cell++)
        {
            var (row, column) = Math.DivRem(cell, columns);
            Assert.Equal(model.Predict(row, column), Vectors.Dot(start.Left.Line(row), start.Right.Line(column)), 1e-9);
        }

        using var solver = new TarmSolver(PartialDct.Random(5, 5, 20), rank: 1);
        Assert.Throws<ArgumentException>(() => solver.StartFrom(model));
    }

    [Fact]
    public void AFailureIsAmongTheWarnings()
    {
        var table = GaussianTable.Draw(40, 30, rank: 3, noise: 0, hidden: 0.4);
        var fit = Completion.Fit(
            table.Cells,
            new()
            {
                Solver = SolverKind.Tarm,
                Rank = 3,
                MaxIterations = 1,
            }
        );
        Assert.False(fit.Succeeded);
        Assert.StartsWith("Not converged (iteration-limit)", fit.Warnings[^1]);
    }
}
