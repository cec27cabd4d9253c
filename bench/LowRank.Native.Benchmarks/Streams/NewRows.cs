using BenchmarkDotNet.Attributes;
using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Benchmarks.Streams;

/// <summary>
/// New rows of rank 8 plus noise, with a tenth of their cells missing. For the blend, each of twelve clusters scales
/// the columns in its own way. Times are for one row.
/// </summary>
public class NewRows
{
    private const int Fitted = 3000;
    private const int Count = 500;

    private double[] rows = [];
    private double[] filled = [];
    private double[] deviations = [];
    private RowFiller filler = null!;

    public static (SolverKind Solver, int Columns)[] Models =>
        [
            (SolverKind.Als, 50),
            (SolverKind.Variational, 50),
            (SolverKind.BarmTable, 50),
            (SolverKind.Blend, 50),
            (SolverKind.Variational, 200),
            (SolverKind.BarmTable, 200),
        ];

    [ParamsSource(nameof(Models))]
    public (SolverKind Solver, int Columns) Model { get; set; }

    private int Columns => Model.Columns;

    [GlobalSetup]
    public void SetUp()
    {
        const int Rank = 8;
        int size = (Fitted + Count) * Columns;
        var random = new RandomStream(1);
        var problem = PlantedProblem.Draw(
            OperatorKind.Entries,
            Fitted + Count,
            Columns,
            Rank,
            size,
            seed: 0,
            noise: 0.1
        );
        double[] table = Array.ConvertAll(problem.Y, value => random.NextDouble() < 0.1 ? double.NaN : value);
        if (Model.Solver == SolverKind.Blend)
            AddClusters(table, random);
        var options = new FitOptions { Solver = Model.Solver, Rank = Model.Solver == SolverKind.Als ? Rank : null };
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

    private void AddClusters(double[] table, RandomStream random)
    {
        const int Clusters = 12;
        double[] centres = new double[Clusters * Columns];
        random.FillNormal(centres);
        for (int start = 0; start < table.Length; start += Columns)
        {
            var row = table.AsSpan(start, Columns);
            Vectors.Multiply(centres.AsSpan((int)random.NextIndex(Clusters) * Columns, Columns), row, row);
        }
    }

    private void FillEach(Span<double> spreads)
    {
        for (int start = 0; start < rows.Length; start += Columns)
            filler.Fill(rows.AsSpan(start, Columns), filled.AsSpan(0, Columns), spreads);
    }
}
