using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Analysis;

/// <summary>
/// A random problem whose answer is known. The truth has unit mean square, and the operator's rows unit norm.
/// </summary>
internal sealed record PlantedProblem(ILinearOperator Operator, double[] Y, double[] Truth)
{
    // Redrawing a mask gives up after looking at this many cells in all.
    private const double RedrawnCells = 1e9;

    public int Rows => Operator.Rows;

    public int Columns => Operator.Columns;

    public ReadOnlyMatrixView TruthView => new(Truth, Rows, Columns, MatrixOrder.ColumnMajor);

    /// <summary>The measurements of a completion problem, as cells.</summary>
    public KnownCells Cells => new(((SampledEntries)Operator).Pattern, Y);

    /// <summary>
    /// Draws a problem. A mask is redrawn until every row and column holds <paramref name="rank"/> cells.
    /// </summary>
    /// <param name="kind">The operator.</param>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="rank">The rank of the truth.</param>
    /// <param name="measurements">The number of measurements.</param>
    /// <param name="seed">The seed of all that is random.</param>
    /// <param name="noise">The deviation of the noise on each measurement.</param>
    /// <param name="condition">
    /// If given, the singular values are log-spaced over this ratio; otherwise the truth is a product of normal
    /// factors.
    /// </param>
    public static PlantedProblem Draw(
        OperatorKind kind,
        int rows,
        int columns,
        int rank,
        int measurements,
        long seed,
        double noise = 0,
        double? condition = null
    )
    {
        var random = RandomStream.ApartFromSolvers(seed);
        double[] truth = DrawTruth(rows, columns, rank, condition, random);
        double[] y = new double[measurements];
        ILinearOperator linearOperator = kind switch
        {
            OperatorKind.Entries => DrawMask(rows, columns, measurements, rank, random),
            OperatorKind.Dct => PartialDct.Draw(rows, columns, measurements, random),
            _ => DrawGaussian(rows, columns, measurements, random),
        };
        linearOperator.Forward(truth, y);
        foreach (ref double value in y.AsSpan())
            value += noise * random.NextNormal();
        return new(linearOperator, y, truth);
    }

    /// <summary>|answer − truth| / |truth|, for a column-major answer.</summary>
    public double ErrorOf(ReadOnlySpan<double> answer) =>
        Math.Sqrt(Vectors.SquaredDistance(answer, Truth) / Vectors.SumOfSquares(Truth));

    private static double[] DrawTruth(int rows, int columns, int rank, double? condition, RandomStream random)
    {
        using var workspace = new Workspace(threads: 1);
        Matrix left = workspace.Matrix(rows, rank);
        Matrix right = workspace.Matrix(columns, rank);
        random.FillNormal(left.Span);
        random.FillNormal(right.Span);
        if (
            condition is { } ratio
            && workspace.Algebra.Decompose.TryQr(left, default)
            && workspace.Algebra.Decompose.TryQr(right, default)
        )
        {
            Elementwise.ScaleColumns(
                left,
                [.. Enumerable.Range(0, rank).Select(k => Math.Pow(ratio, -k / Math.Max(rank - 1.0, 1)))],
                left
            );
        }
        double[] truth = new double[OperatorShape.DenseSize(rows, columns)];
        Blas.Multiply(left, right.T, new MatrixView(truth, rows, columns, MatrixOrder.ColumnMajor));
        Vectors.Scale(Math.Sqrt(truth.Length) / Vectors.Norm(truth), truth, truth);
        return truth;
    }

    private static SampledEntries DrawMask(int rows, int columns, int count, int perLine, RandomStream random)
    {
        for (int draw = 0; draw <= Math.Min(1e5, RedrawnCells / rows / columns); draw++)
        {
            int[] cells = random.ChooseSparingly(count, rows * columns);
            var entries = new SampledEntries(
                rows,
                columns,
                [.. cells.Select(cell => cell / columns)],
                [.. cells.Select(cell => cell % columns)]
            );
            if (Holds(entries.Pattern) && Holds(entries.Pattern.Transposed))
                return entries;
        }

        throw new ArgumentException(
            $"{count} random cells are too few to put {perLine} in every line of a {rows} x {columns} matrix."
        );

        bool Holds(CellPattern pattern) =>
            Enumerable.Range(0, pattern.Lines).All(line => pattern.CountIn(line) >= perLine);
    }

    private static DenseOperator DrawGaussian(int rows, int columns, int count, RandomStream random)
    {
        double[] elements = new double[checked(count * rows * columns)];
        random.FillNormal(elements);
        Vectors.Scale(1 / Math.Sqrt(rows * columns), elements, elements);
        return new(rows, columns, elements, MatrixOrder.RowMajor);
    }
}
