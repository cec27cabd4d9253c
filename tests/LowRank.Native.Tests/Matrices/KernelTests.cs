using CommunityToolkit.HighPerformance;
using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using static LowRank.Native.Tests.Matrices.AlgebraTests;

namespace LowRank.Native.Tests.Matrices;

/// <summary>
/// The managed kernels against plain loops. build.sh runs these again with the vector instructions turned off.
/// </summary>
public sealed class KernelTests : IDisposable
{
    private readonly Workspace workspace = new(threads: 3);
    private readonly RandomStream random = new(2);

    public static TheoryData<int> Ranks => [1, 3, 4, 5, 10, 16, 17, 21, 26, 32, 37, 70];

    public void Dispose() => workspace.Dispose();

    [Fact]
    public void VectorKernelsMatchPlainLoopsAtEveryLength()
    {
        for (int length = 0; length < 40; length++)
        {
            double[] x = Draw(length);
            double[] y = Draw(length);
            double[] result = new double[length];
            Assert.Equal(x.Zip(y, (a, b) => a * b).Sum(), Vectors.Dot(x, y), 1e-12);
            Assert.Equal(x.Zip(y, (a, b) => (a - b) * (a - b)).Sum(), Vectors.SquaredDistance(x, y), 1e-12);
            Assert.Equal(x.Select(Math.Abs).DefaultIfEmpty().Max(), Vectors.MaxMagnitude(x));
            Vectors.Combine(2, x, -3, y, result);
            Assert.Equal(x.Zip(y, (a, b) => 2 * a - 3 * b), result, (a, b) => Math.Abs(a - b) < 1e-14);
            Vectors.Multiply(x, y, result);
            Assert.Equal(x.Zip(y, (a, b) => a * b), result);
            for (int bad = 0; bad < length; bad++)
            {
                Assert.False(
                    Vectors.AllFinite([
                        .. x[..bad],
                        bad % 2 == 0 ? double.NaN : double.NegativeInfinity,
                        .. x[(bad + 1)..],
                    ])
                );
            }
        }
    }

    [Theory]
    [MemberData(nameof(Ranks))]
    public void SparseProductsMatchDenseOnes(int rank)
    {
        var pattern = Pattern(61, 403, 12_000);
        var products = new SparseProducts(workspace, pattern);
        Factor left = DrawFactor(61, rank);
        Factor right = DrawFactor(403, rank);
        Factor rowResult = DrawFactor(61, rank);
        Factor columnResult = DrawFactor(403, rank);
        double[] values = Draw(pattern.Count);
        double[] sampled = Draw(pattern.Count);
        double[] expected = new double[pattern.Count];

        products.Multiply(values, right, rowResult);
        products.MultiplyTransposed(values, left, columnResult);
        AssertClose(Product(Dense(pattern, values), right), rowResult);
        AssertClose(Product(((MatrixView)Dense(pattern, values)).T, left), columnResult);

        pattern.Pick(Product(left, right.T), expected);
        products.Sample(left, right, sampled);
        Assert.True(Vectors.SquaredDistance(expected, sampled) < 1e-20);

        double[] errors = [.. values.Zip(expected, (value, fitted) => value - fitted)];
        double squares = Enumerable
            .Range(0, 61)
            .Sum(line =>
                LineKernels.Gradient(
                    pattern.IndicesIn(line),
                    values.AsSpan(pattern.Starts[line]),
                    left.Row(line),
                    right,
                    rowResult.Row(line)
                )
            );
        Assert.Equal(errors.Sum(error => error * error), squares, 1e-6);
        Assert.Equal(squares, products.SquaredResidual(values, left, right), 1e-6);
        AssertClose(Product(Dense(pattern, errors), right), rowResult);
    }

    [Theory]
    [MemberData(nameof(Ranks))]
    public void ARefitSolvesEachLinesRegressionAndKnowsItsResidual(int rank)
    {
        var pattern = Pattern(45, 90, 2000);
        Factor own = DrawFactor(45, rank);
        Factor other = DrawFactor(90, rank);
        double[] values = Draw(pattern.Count);
        double[] errors = new double[pattern.Count];
        double[] ridge = [.. Enumerable.Range(1, rank).Select(k => 0.1 * k)];
        foreach (double relaxation in (double[])[1.4, 1])
        {
            double claimed = new LineRefit(workspace, pattern).Improve(values, own, other, ridge, relaxation);
            pattern.Pick(Product(own, other.T), errors);
            errors = [.. values.Zip(errors, (value, fitted) => value - fitted)];
            Assert.Equal(errors.Sum(error => error * error), claimed, 1e-6);
        }

        Elementwise.ScaleColumns(own, ridge, own);
        AssertClose(Product(Dense(pattern, errors), other), own);
    }

    [Theory]
    [MemberData(nameof(Ranks))]
    public void LineSystemsSolveEachLinesNormalEquations(int rank)
    {
        var pattern = Pattern(45, 90, 2000);
        Factor other = DrawFactor(90, rank);
        Factor rightSides = DrawFactor(45, rank);
        Factor solutions = workspace.Factor();
        double[] ridge = [.. Enumerable.Range(1, rank).Select(k => 0.1 * k)];
        var systems = new LineSystems(workspace, pattern);
        systems.Factorize(other, ridge);
        double energy = systems.Solve(rightSides, solutions);

        double[,] rebuilt = new double[45, rank];
        for (int line = 0; line < 45; line++)
        {
            for (int k = 0; k < rank; k++)
            {
                rebuilt[line, k] = ridge[k] * solutions[line, k];
                foreach (int position in pattern.IndicesIn(line))
                {
                    rebuilt[line, k] +=
                        other[position, k]
                        * Enumerable.Range(0, rank).Sum(l => other[position, l] * solutions[line, l]);
                }
            }
        }

        AssertClose(rightSides, rebuilt);
        Assert.Equal(Elementwise.Dot(rightSides, solutions), energy, 1e-9);
    }

    [Fact]
    public void SubspaceIterationFindsPlantedSingularValues()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Entries, 70, 50, 4, 2000, seed: 1, condition: 1e6);
        var matrix = workspace.Matrix();
        var found = new Factorization(workspace, 70, 50, 4);
        var subspace = new SubspaceSvd(workspace, 70, 50);
        matrix.Assign(problem.TruthView);
        subspace.Restart(4, random);
        Assert.True(subspace.TryUpdate(new DenseProducts(workspace.Algebra, matrix)));
        subspace.Extract(4, found);
        found.Expand(matrix);
        AssertClose(problem.TruthView, matrix);
        Assert.Equal(1e6, found.S[0] / found.S[3], 1e-2);
    }

    [Fact]
    public void ViewsShareTheCallersMemory()
    {
        double[,] array = new double[4, 5];
        MatrixView block = new Span2D<double>(array, 1, 2, 3, 2);
        block[2, 1] = 7;
        Assert.Equal((3, 2, 5, 7.0), (block.Rows, block.Columns, block.LeadingDimension, array[3, 3]));
        Assert.Throws<IndexOutOfRangeException>(() => ((MatrixView)array)[0, 5]);
        Assert.Throws<ArgumentException>(() =>
        {
            _ = new MatrixView(new double[10], 100_000, 100_000, MatrixOrder.ColumnMajor);
        });
    }

    [Fact]
    public void ATeamRunsEveryPartOnceAndPassesOnFailures()
    {
        for (int round = 0; round < 2000; round++)
        {
            Assert.Equal(1 + 2 + 3, workspace.Team.Run(new NumberedJob(FailingPart: -1), 3));

            // Long enough for the workers to fall asleep.
            if (round % 500 == 0)
                Thread.Sleep(10);
        }

        Assert.Throws<InvalidOperationException>(() => workspace.Team.Run(new NumberedJob(FailingPart: 2), 3));
        Assert.Equal(1 + 2, workspace.Team.Run(new NumberedJob(FailingPart: -1), 2));
    }

    [Fact]
    public void PiecesRunOnceEachAndAddUpInOrderWithoutAllocating()
    {
        const int Pieces = 50;
        double inOrder = Enumerable
            .Range(0, Pieces)
            .Aggregate(0.0, (sum, piece) => sum + default(RoundingJob).Run(piece, Pieces));
        long Allocated() => GC.GetAllocatedBytesForCurrentThread() + workspace.Team.AllocatedBytes();
        for (int round = 0; round < 500; round++)
        {
            long before = Allocated();
            double sum = workspace.Team.RunPieces(default(RoundingJob), Pieces);
            Assert.True(Allocated() == before || round < 100);
            Assert.Equal(inOrder, sum);
        }

        Assert.Throws<InvalidOperationException>(() =>
            workspace.Team.RunPieces(new NumberedJob(FailingPart: 17), Pieces)
        );
        Assert.Equal(Pieces * (Pieces + 1) / 2, workspace.Team.RunPieces(new NumberedJob(FailingPart: -1), Pieces));
    }

    [Theory]
    [InlineData(300, 700, 60_000)]
    [InlineData(2, 40_000, 50_000)]
    [InlineData(9, 5, 20)]
    public void ATeamTransposesCellsAsADenseCopyDoes(int rows, int columns, int count)
    {
        // Not from Pattern, whose transpose may be built already.
        int[] cells = [.. Enumerable.Range(0, rows * columns).OrderBy(_ => Draw(1)[0]).Take(count)];
        var pattern = new SampledEntries(
            rows,
            columns,
            [.. cells.Select(cell => cell / columns)],
            [.. cells.Select(cell => cell % columns)]
        ).Pattern;
        double[] values = Draw(count);
        double[] byColumn = new double[count];

        pattern.TransposeValues<double>(values, new int[columns], byColumn, workspace.Team);

        double[,] dense = Dense(pattern, values);
        var expected =
            from column in Enumerable.Range(0, columns)
            from row in Enumerable.Range(0, rows)
            where dense[row, column] != 0
            select (row, dense[row, column]);
        Assert.Equal(expected, pattern.Transposed.Indices.Zip(byColumn));
    }

    private static CellPattern Pattern(int rows, int columns, int count) =>
        PlantedProblem.Draw(OperatorKind.Entries, rows, columns, 1, count, seed: 3).Cells.Pattern;

    private static double[,] Dense(CellPattern pattern, double[] values)
    {
        double[,] dense = new double[pattern.Lines, pattern.Width];
        pattern.AddTo(1, values, dense);
        return dense;
    }

    private double[] Draw(int length)
    {
        double[] values = new double[length];
        random.FillNormal(values);
        return values;
    }

    private Factor DrawFactor(int rows, int columns)
    {
        var factor = workspace.Factor(rows, columns);
        Elementwise.FillUniform(random, factor);
        return factor;
    }

    // Its sum rounds differently in another order.
    private readonly struct RoundingJob : IJob
    {
        public double Run(int part, int parts) => Math.Pow(-3, part % 7 * 5) / (part + 1);
    }

    private readonly record struct NumberedJob(int FailingPart) : IJob
    {
        public double Run(int part, int parts) =>
            part == FailingPart ? throw new InvalidOperationException() : part + 1;
    }
}
