using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;

namespace LowRank.Native.Tests.Matrices;

public class RoundedProductsTests
{
    [Theory]
    [InlineData(7, 5, 1, MatrixOrder.RowMajor, 1)]
    [InlineData(601, 103, 17, MatrixOrder.ColumnMajor, 1e90)]
    [InlineData(99, 1100, 41, MatrixOrder.RowMajor, 1e-90)]
    [InlineData(131, 550, 83, MatrixOrder.ColumnMajor, 1)]
    public void ProductsAreThePlainLoopsOnEveryInstructionSet(
        int rows,
        int columns,
        int rank,
        MatrixOrder order,
        double unit
    )
    {
        using var workspace = new Workspace(threads: 3);
        var random = new RandomStream(1);
        var x = workspace.Matrix(rows, columns, order);
        var z = new Factorization(workspace, rows, columns, rank);
        Elementwise.FillUniform(random, z.U);
        Elementwise.FillUniform(random, z.V);
        for (int k = 0; k < rank; k++)
            z.S[k] = unit / (k + 1);
        foreach (var set in Enum.GetValues<DctInstructionSet>().Where(set => set <= DctPlan.BestInstructionSet))
        {
            var products = new RoundedProducts(workspace, set);
            var (left, right) = (workspace.Factor(rows, rank), workspace.Factor(columns, rank));
            Elementwise.FillUniform(random, x);
            Vectors.Scale(unit, x.Span, x.Span);
            products.Multiply(x, unit, z.V, left);
            products.Multiply(x.T, unit, z.U, right);
            AssertNear(left, (i, k) => Sum(columns, j => x[i, j] * z.V[j, k]));
            AssertNear(right, (j, k) => Sum(rows, i => x[i, j] * z.U[i, k]));

            var before = workspace.Matrix();
            before.Assign(x);
            products.Expand(z, x, alpha: 2, beta: -0.5);
            AssertNear(x, (i, j) => 2 * Sum(rank, k => z.U[i, k] * z.S[k] * z.V[j, k]) - 0.5 * before[i, j]);
        }

        void AssertNear(Matrix actual, Func<int, int, double> expected)
        {
            double squares = Sum(actual.Rows, i =>
                Sum(actual.Columns, j => Math.Pow((actual[i, j] - expected(i, j)) / unit, 2))
            );
            Assert.InRange(Math.Sqrt(squares) / (Vectors.Norm(actual.Span) / unit), 0, 4e-7);
        }
    }

    private static double Sum(int count, Func<int, double> term)
    {
        double sum = 0;
        for (int k = 0; k < count; k++)
            sum += term(k);
        return sum;
    }
}
