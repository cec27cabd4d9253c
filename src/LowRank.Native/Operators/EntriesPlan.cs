using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// Sampled entries, with measurements in the order of <see cref="Pattern"/>. Products with factors form no dense
/// matrix.
/// </summary>
internal class EntriesPlan(SampledEntries entries, Workspace workspace) : OperatorPlan(entries, workspace)
{
    private readonly PooledBuffer arranged = NewScratch(workspace, entries.Pattern);

    private CellPattern Pattern => entries.Pattern;

    public override SparseProducts Products { get; } = new(workspace, entries.Pattern);

    public override MatrixOrder Order => MatrixOrder.RowMajor;

    public override ReadOnlySpan<double> Arrange(ReadOnlySpan<double> y)
    {
        if (entries.Order is not { } order)
            return y;
        var sorted = arranged.Resize(Count);
        for (int cell = 0; cell < sorted.Length; cell++)
            sorted[cell] = y[order[cell]];
        return sorted;
    }

    public override void Forward(ReadOnlyMatrixView x, Span<double> y) => Pattern.Pick(x, y);

    public override void Forward(Factor left, Factor right, Span<double> y) => Products.Sample(left, right, y);

    public override void Forward(Factor left, Factor right, Factor otherLeft, Factor otherRight, Span<double> y)
    {
        Products.Sample(left, right, y);
        Products.Sample(otherLeft, otherRight, y, add: true);
    }

    public override void AddForward(Factor left, Factor right, Span<double> y) =>
        Products.Sample(left, right, y, add: true);

    public override void Adjoint(ReadOnlySpan<double> y, MatrixView x)
    {
        Elementwise.Fill(0, x);
        Pattern.AddTo(1, y, x);
    }

    public override double ResidualNorm(Factorization z, ReadOnlySpan<double> y) =>
        Math.Sqrt(Products.SquaredResidual(y, z.ScaledU(), z.V));

    public override (double Residual, double Iterate) GradientStep(Matrix x, ReadOnlySpan<double> y, double step)
    {
        int parts = Workspace.Team.PartsFor(4.0 * Size);
        Span<double> squares = stackalloc double[parts];
        double residual = Workspace.Team.Run(new StepJob(Pattern, x, y, step, squares), parts);
        double iterate = 0;
        foreach (double square in squares)
            iterate += square;
        return (residual, iterate);
    }

    public override BackProjection NewBackProjection() =>
        new SparseBackProjection(Products, NewVector(), Workspace.Algebra);

    private readonly ref struct StepJob(
        CellPattern pattern,
        Matrix x,
        ReadOnlySpan<double> y,
        double step,
        Span<double> squares
    ) : IJob
    {
        private readonly ReadOnlySpan<double> y = y;
        private readonly Span<double> squares = squares;

        public double Run(int part, int parts)
        {
            double residual = 0;
            double iterate = 0;
            var view = x.View;
            for (var (row, end) = pattern.Share(part, parts); row < end; row++)
            {
                residual += StepRow(
                    pattern.IndicesIn(row),
                    y.Slice(pattern.Starts[row], pattern.CountIn(row)),
                    view.Line(row),
                    step
                );
                iterate += Vectors.SumOfSquares(view.Line(row));
            }

            squares[part] = iterate;
            return residual;
        }

        private static double StepRow(
            ReadOnlySpan<int> columns,
            ReadOnlySpan<double> values,
            Span<double> row,
            double step
        )
        {
            double sum = 0;
            for (int cell = 0; cell < columns.Length; cell++)
            {
                ref double element = ref row[columns[cell]];
                double error = values[cell] - element;
                element += step * error;
                sum += error * error;
            }

            return sum;
        }
    }
}
