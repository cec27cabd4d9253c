using BenchmarkDotNet.Attributes;
using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Benchmarks.Streams;

/// <summary>New rows of rank 8 plus noise, with a tenth of their cells missing. Times are for one row.</summary>
public class NewRows
{
    private const int Fitted = 3000;
    private const int Count = 500;

    private double[] rows = [];
    private double[] filled = [];
    private double[] deviations = [];
    private RowFiller filler = null!;

    [Params(50, 200)]
    public int Columns { get; set; }

    [Params(SolverKind.Als, SolverKind.Variational, SolverKind.BarmTable, SolverKind.Blend)]
    public SolverKind Model { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        const int Rank = 8;
        int size = (Fitted + Count) * Columns;
        var random = new RandomStream(1);
        var problem = PlantedProblem.Draw(OperatorKind.Entries, Fitted + Count, Columns, Rank, size, seed: 0, noise: 0.1);
        double[] table = Array.ConvertAll(problem.Y, value => random.NextDouble() < 0.1 ? double.NaN : value);
        var options = new FitOptions { Solver = Model, Rank = Model == SolverKind.Als ? Rank : null };
        filler = new(Completion.Fill(new MatrixView(table, Fitted, Columns, MatrixOrder.RowMajor), options).Model);
        rows = table[(Fitted * Columns)..];
        filled = new double[rows.Length];
        deviations = new double[Columns];
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void Singly() => FillEach([]);

    [Benchmark(OperationsPerInvoke = Count)]
    public void WithDeviations() => FillEach(deviations);

    [Benchmark(OperationsPerInvoke = Count)]
    public void InABatch()
    {
        rows.CopyTo(filled, 0);
        filler.FillRows(new MatrixView(filled, Count, Columns, MatrixOrder.RowMajor));
    }

    private void FillEach(Span<double> spreads)
    {
        for (int start = 0; start < rows.Length; start += Columns)
            filler.Fill(rows.AsSpan(start, Columns), filled.AsSpan(0, Columns), spreads);
    }
}
