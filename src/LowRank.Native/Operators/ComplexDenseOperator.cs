using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// An explicit complex A, with real and imaginary parts by turns, which is read once in each application.
/// </summary>
internal sealed class ComplexDenseOperator : ILinearOperator, IPlannedOperator
{
    // The same memory as a real operator, which checks it and knows its norm.
    private readonly DenseOperator real;
    private readonly ReadOnlyMemory<double> elements;
    private readonly bool isRowMajor;

    public ComplexDenseOperator(int rows, int columns, ReadOnlyMemory<double> elements, MatrixOrder order)
    {
        real = new(checked(2 * rows), columns, elements, order);
        isRowMajor = order == MatrixOrder.RowMajor;
        this.elements = elements;
    }

    public int Rows => real.Rows;

    public int Columns => real.Columns;

    public int Measurements => 2 * real.Measurements;

    OperatorTraits IPlannedOperator.Traits => new(Rows, Columns, Measurements) { Parts = 2 };

    public void Forward(ReadOnlySpan<double> matrix, Span<double> measurements)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        using var workspace = new Workspace(threads: 1);
        new Plan(this, workspace).Multiply(matrix, measurements, adjoint: false);
    }

    public void Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        using var workspace = new Workspace(threads: 1);
        new Plan(this, workspace).Multiply(measurements, matrix, adjoint: true);
    }

    OperatorPlan IPlannedOperator.NewPlan(Workspace workspace) => new Plan(this, workspace);

    private sealed class Plan(ComplexDenseOperator source, Workspace workspace) : OperatorPlan(source, workspace)
    {
        private readonly Matrix pair = workspace
            .Matrix()
            .Reserve(2L * Math.Max(source.Measurements, (long)source.Rows * source.Columns));

        // The stored lines are the rows of a real matrix. A product either takes each one's dot with the input, or sums
        // them.
        public void Multiply(ReadOnlySpan<double> input, Span<double> output, bool adjoint)
        {
            int length = source.isRowMajor ? (int)Size : Count;
            var lines = new ReadOnlyMatrixView(
                source.elements.Span,
                source.elements.Length / length,
                length,
                MatrixOrder.RowMajor
            );
            double sign = adjoint ? -1 : 1;
            pair.Resize(length, 2);
            if (source.isRowMajor != adjoint)
            {
                for (int k = 0; k < length; k += 2)
                {
                    (pair[k, 0], pair[k + 1, 0]) = (input[k], -sign * input[k + 1]);
                    (pair[k, 1], pair[k + 1, 1]) = (input[k + 1], sign * input[k]);
                }

                Workspace.Algebra.Multiply(lines, pair, new(output, lines.Rows, 2, MatrixOrder.RowMajor));
                return;
            }

            Workspace.Algebra.Multiply(
                lines.T,
                new ReadOnlyMatrixView(input, lines.Rows, 2, MatrixOrder.RowMajor),
                pair
            );
            for (int k = 0; k < length; k += 2)
            {
                output[k] = pair[k, 0] - sign * pair[k + 1, 1];
                output[k + 1] = pair[k, 1] + sign * pair[k + 1, 0];
            }
        }

        protected override void Apply(ReadOnlySpan<double> x, Span<double> y) => Multiply(x, y, adjoint: false);

        protected override void ApplyAdjoint(ReadOnlySpan<double> y, Span<double> x) => Multiply(y, x, adjoint: true);

        protected override double MeasureRowNorm() => 2 * source.real.SquaredNorm / Count;
    }
}
