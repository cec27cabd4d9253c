using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Tests.Solvers;

public sealed class ChangingCellsTests
{
    private readonly RandomStream random = new(7);

    public static TheoryData<SolverKind> Kinds =>
        [SolverKind.Tarm, SolverKind.Als, SolverKind.GaussNewton, SolverKind.Rfit, SolverKind.Niht, SolverKind.Rgrad];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void FramesWithNewMasksAreFilledWithoutAllocating(SolverKind kind)
    {
        using var solver = Create(kind, Frame(200, 150, time: 0, known: 0.5));
        int cold = solver.Fill(Frame(200, 150, time: 0, known: 0.4)).Iterations;
        solver.Fill(Frame(200, 150, time: 0.5, known: 0.4), warmStart: true);
        for (int time = 1; time <= 6; time++)
        {
            double[,] frame = Frame(200, 150, time, known: 0.3 + 0.1 * (time * 4 % 7));
            long before = Allocated(solver);
            var result = solver.Fill(frame, warmStart: true);
            Assert.Equal(0, Allocated(solver) - before);
            Assert.True(result.Succeeded && result.Iterations <= cold, $"{result}");
            Assert.InRange(WorstError(frame, time), 0, 1e-4);
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void NewCellsGiveTheBitsOfANewSolver(SolverKind kind)
    {
        using var reused = Create(kind, Frame(30, 24, 0, 0.6));
        for (int time = 0; time < 4; time++)
        {
            // In descending order, which is not the solver's own.
            int[] cells = [.. random.Choose(400 + 50 * (time % 3), 30 * 24).Reverse()];
            int[] rows = Array.ConvertAll(cells, cell => cell / 24);
            int[] columns = Array.ConvertAll(cells, cell => cell % 24);
            double[] y = Array.ConvertAll(cells, cell => Scene(cell / 24, cell % 24, time));
            double[,] expected = new double[30, 24];
            double[,] found = new double[30, 24];
            using var fresh = Catalogue.Of(kind).Create(new SampledEntries(30, 24, rows, columns), 2, new());
            Assert.True(fresh.Solve(y, expected).Succeeded);

            long before = Allocated(reused);
            reused.SetCells(rows, columns);
            reused.Solve(y, found);
            Assert.True(time == 0 || Allocated(reused) == before);
            Assert.Equal(expected, found);
        }
    }

    [Theory]
    [InlineData(SolverKind.Variational)]
    [InlineData(SolverKind.Barm)]
    [InlineData(SolverKind.BarmTable)]
    public void OtherMethodsTakeNewCellsToo(SolverKind kind)
    {
        using var solver = Create(kind, Frame(30, 12, 0, 0.8));
        for (int time = 0; time < 3; time++)
        {
            double[,] frame = Frame(30, 12, time, 0.8);
            solver.Fill(frame, warmStart: true);
            Assert.InRange(WorstError(frame, time), 0, 0.1);
        }
    }

    [Fact]
    public void APatternThatLeavesTheAnswerOpenIsCaughtAfterOneThatDidNot()
    {
        using var solver = new GaussNewtonSolver(Patterned.Draw("band").Operator, rank: 3);
        Assert.True(SolveOn("staircase").Succeeded);
        Assert.True(SolveOn("band").Succeeded);
        var open = SolveOn("hinge");
        Assert.Equal((StopReason.Stalled, SolveWarnings.NotUnique), (open.Stop, open.Warnings));
        Assert.Collection(
            open.Explain(),
            first => Assert.Contains("not unique", first),
            last => Assert.StartsWith("Not converged", last)
        );

        SolveResult SolveOn(string pattern)
        {
            var problem = Patterned.Draw(pattern);
            var cells = problem.Cells.Pattern;
            solver.StartFrom(Completion.Fit(Patterned.Draw("scattered").Cells).Model);
            solver.SetCells(Arrays.Tabulate(cells.Count, cells.LineOf), cells.Indices);
            return solver.Solve(problem.Y);
        }
    }

    [Fact]
    public void EmptyLinesStayEmptyAndRefusedCellsChangeNothing()
    {
        using var solver = Create(SolverKind.Als, Frame(30, 24, 0, 0.7));
        double[,] frame = Frame(30, 24, 0, 0.7);
        for (int column = 0; column < 24; column++)
            frame[4, column] = double.NaN;
        double[] y = [.. KnownCells.FromMatrix(frame).Values];
        Assert.Equal(SolveWarnings.ThinLines, solver.Fill(frame).Warnings);
        Assert.Equal(24, frame.Cast<double>().Count(double.IsNaN));

        Assert.Throws<ArgumentException>(() => solver.SetCells([1, 1], [2, 2]));
        Assert.Throws<ArgumentException>(() => solver.SetCells([30], [0]));
        Assert.Throws<ArgumentException>(() => solver.Fill(new double[3, 3]));
        Assert.True(solver.Solve(y).Succeeded);

        using var ofDct = new TarmSolver(PartialDct.Random(30, 24, 400), rank: 2);
        Assert.Throws<InvalidOperationException>(() => ofDct.SetCells([0], [0]));
    }

    private static double Scene(int row, int column, double time) => Math.Sin(0.9 * row + 0.7 * column + 0.002 * time);

    private static long Allocated(Solver solver) =>
        GC.GetAllocatedBytesForCurrentThread() + solver.Workspace.Team.AllocatedBytes();

    private static Solver Create(SolverKind kind, double[,] frame) =>
        Catalogue.Of(kind).Create(new SampledEntries(KnownCells.FromMatrix(frame)), 2, new());

    private static double WorstError(double[,] frame, double time)
    {
        int columns = frame.GetLength(1);
        return Vectors.MaxMagnitude([
            .. frame.Cast<double>().Select((value, at) => value - Scene(at / columns, at % columns, time)),
        ]);
    }

    private double[,] Frame(int rows, int columns, double time, double known)
    {
        double[,] frame = new double[rows, columns];
        for (int cell = 0; cell < frame.Length; cell++)
        {
            var (row, column) = Math.DivRem(cell, columns);
            frame[row, column] = random.NextDouble() < known ? Scene(row, column, time) : double.NaN;
        }

        return frame;
    }
}
