using System.Numerics;
using LowRank.Native.Automatic;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Tests.Operators;

public class ComplexOperatorTests
{
    private const int Height = 6;
    private const int Width = 5;
    private const int Rows = Height * Width;
    private const int Columns = 24;
    private const int Count = 420;

    private readonly Random random = new(1);

    public static TheoryData<string> Kinds => ["entries", "by rows", "by columns", "fourier", "maps"];

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    [InlineData(45)]
    [InlineData(61)]
    [InlineData(256)]
    public void TheFftIsTheDirectSumOnEveryInstructionSet(int length)
    {
        const int Lines = 11;
        var given = Draw(length * Lines);
        foreach (var set in Enum.GetValues<DctInstructionSet>().Where(set => set <= DctPlan.BestInstructionSet))
        {
            using var plan = FftPlan.Create(length, set);
            Complex[] down = [.. given];
            Complex[] across = [.. given];
            plan.Run(down, alongRows: false);
            plan.Run(across, alongRows: true, inverse: true);
            for (int place = 0; place < given.Length; place++)
            {
                var (line, k) = Math.DivRem(place, length);
                var forward = Sum(length, j => given[line * length + j] * Turn(-j * k, length));
                var inverse = Sum(length, j => given[line + j * Lines] * Turn(j * k, length));
                Assert.Equal(0, (down[place] - forward).Magnitude, 1e-10);
                Assert.Equal(0, (across[line + k * Lines] - inverse).Magnitude, 1e-10);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void AnOperatorIsItsDefinitionAndHasItsAdjoint(string kind)
    {
        var (measuring, element) = Make(kind);
        var matrix = Draw(Rows * Columns);
        var y = new Complex[Count];
        measuring.Forward(matrix, y);
        for (int k = 0; k < Count; k += 7)
            Assert.Equal(0, (y[k] - Sum(matrix.Length, cell => element(k, cell) * matrix[cell])).Magnitude, 1e-10);
        Assert.InRange(AdjointTest.Mismatch(measuring), 0, 1e-12);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void TheComplexRankIsFound(string kind)
    {
        var (measuring, truth, y) = Plant(kind);
        var fit = Recovery.Fit(measuring, y);
        Assert.Equal((StopReason.Converged, 2), (fit.Result.Stop, fit.Model.Complex.Rank));
        var (u, s, v) = fit.Model.Complex.Components();
        for (int cell = 0; cell < truth.Length; cell++)
        {
            var (column, row) = Math.DivRem(cell, Rows);
            Assert.Equal(0, (fit.Model.Complex.Predict(row, column) - truth[cell]).Magnitude, 1e-4);
            Assert.Equal(0, (Sum(2, k => u[row, k] * s[k] * v[column, k]) - truth[cell]).Magnitude, 1e-4);
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void SolversRepeatWithoutAllocating(string kind)
    {
        var (measuring, truth, y) = Plant(kind);
        var answer = new Complex[truth.Length];
        foreach (var solver in new Solver[] { new TarmSolver(measuring, 2), new GaussNewtonSolver(measuring, 2) })
        {
            using var owned = solver;
            solver.Solve(y, answer);
            long before = GC.GetAllocatedBytesForCurrentThread();
            var result = solver.Solve(y, answer);
            Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
            Assert.True(result.Succeeded);
            Assert.InRange(answer.Zip(truth, (a, b) => (a - b).Magnitude).Max(), 0, 1e-4);
        }
    }

    [Fact]
    public void AMethodThatStaysRealSaysSo()
    {
        var (measuring, _, y) = Plant("entries");
        var fault = Assert.ThrowsAny<Exception>(() => Recovery.Fit(measuring, y, new() { Solver = SolverKind.Barm }));
        Assert.Contains("only real numbers", fault.Message, StringComparison.Ordinal);
    }

    private static Complex Turn(int steps, int length) => Complex.FromPolarCoordinates(1, 2 * Math.PI * steps / length);

    private static Complex Sum(int count, Func<int, Complex> term)
    {
        Complex sum = 0;
        for (int k = 0; k < count; k++)
            sum += term(k);
        return sum;
    }

    private Complex[] Draw(int count) =>
        [.. Enumerable.Range(0, count).Select(_ => new Complex(random.NextDouble() - 0.5, random.NextDouble() - 0.5))];

    private (ComplexOperator Operator, Complex[] Truth, Complex[] Y) Plant(string kind)
    {
        var (u, v) = (Draw(2 * Rows), Draw(2 * Columns));
        Complex[] truth =
        [
            .. Enumerable
                .Range(0, Rows * Columns)
                .Select(cell => Sum(2, k => u[2 * (cell % Rows) + k] * v[2 * (cell / Rows) + k])),
        ];
        var measuring = Make(kind).Operator;
        var y = new Complex[Count];
        measuring.Forward(truth, y);
        return (measuring, truth, y);
    }

    // An operator, and the element of its matrix for a measurement and a cell.
    private (ComplexOperator Operator, Func<int, int, Complex> Element) Make(string kind)
    {
        const int Size = Rows * Columns;
        int[] places = [.. Enumerable.Range(0, Size).OrderBy(_ => random.Next()).Take(Count)];
        var a = Draw(Count * Size);
        return kind switch
        {
            "entries" => (
                ComplexOperator.Entries(
                    Rows,
                    Columns,
                    Array.ConvertAll(places, place => place % Rows),
                    Array.ConvertAll(places, place => place / Rows)
                ),
                (k, cell) => places[k] == cell ? 1 : 0
            ),
            "by rows" => (ComplexOperator.Dense(Rows, Columns, a, MatrixOrder.RowMajor), (k, cell) =>
                a[k * Size + cell]
            ),
            "by columns" => (ComplexOperator.Dense(Rows, Columns, a, MatrixOrder.ColumnMajor), (k, cell) =>
                a[cell * Count + k]
            ),
            "maps" => (ComplexOperator.FromMaps(Rows, Columns, Count, Forward, Adjoint), (k, cell) =>
                a[k * Size + cell]
            ),
            _ => (ComplexOperator.Fourier(Height, Width, Columns, places), (k, cell) => Wave(places[k], cell)),
        };

        void Forward(ReadOnlySpan<Complex> matrix, Span<Complex> y)
        {
            y.Clear();
            for (int place = 0; place < a.Length; place++)
                y[place / Size] += a[place] * matrix[place % Size];
        }

        void Adjoint(ReadOnlySpan<Complex> y, Span<Complex> matrix)
        {
            matrix.Clear();
            for (int place = 0; place < a.Length; place++)
                matrix[place % Size] += Complex.Conjugate(a[place]) * y[place / Size];
        }

        static Complex Wave(int place, int cell) =>
            place / Rows != cell / Rows
                ? 0
                : Turn(-(place % Height) * (cell % Height), Height)
                    * Turn(-(place / Height) * (cell / Height), Width)
                    / Math.Sqrt(Rows);
    }
}
