using BenchmarkDotNet.Attributes;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Benchmarks.Streams;

/// <summary>
/// A drifting wave of 128 x 128, with another 40% of it known in each frame. Times are for one frame.
/// </summary>
public class ChangingMasks
{
    private const int Side = 128;
    private const int Count = 20;

    private readonly double[] frame = new double[Side * Side];
    private double[][] frames = [];
    private AlsSolver solver = null!;
    private LowRankModel? last;

    private MatrixView Frame => new(frame, Side, Side, MatrixOrder.RowMajor);

    [GlobalSetup]
    public void SetUp()
    {
        var random = new RandomStream(1);
        frames = Arrays.Tabulate(Count, time =>
            Arrays.Tabulate(frame.Length, cell =>
                random.NextDouble() < 0.4
                    ? Math.Sin(0.3 * (cell % Side) + 0.2 * (cell / Side) + 0.01 * time)
                    : double.NaN
            )
        );
        frames[0].CopyTo(frame, 0);
        solver = new(new(KnownCells.FromMatrix(Frame)), rank: 2);
    }

    [GlobalCleanup]
    public void CleanUp() => solver.Dispose();

    [Benchmark(OperationsPerInvoke = Count)]
    public void OneSolver()
    {
        foreach (double[] given in frames)
        {
            given.CopyTo(frame, 0);
            solver.Fill(Frame, warmStart: true);
        }
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Count)]
    public void ASolverForEach()
    {
        foreach (double[] given in frames)
        {
            var cells = KnownCells.FromMatrix(new(given, Side, Side, MatrixOrder.RowMajor));
            using var own = new AlsSolver(new(cells), rank: 2);
            if (last is not null)
                own.StartFrom(last);
            own.Solve(cells.Values, Frame);
            last = own.ToModel();
        }
    }
}
