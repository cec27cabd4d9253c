using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Cli.Experiments;

/// <summary>The ways of measuring that the trust experiment draws from.</summary>
internal enum Layout
{
    Scattered,
    Runs,
    Band,
    Staircase,
    Chain,
    Corner,
    Hinge,
    Dct,
    UnsignedDct,
    SmoothDct,
    Gaussian,
    Uneven,
}

/// <summary>A random problem of the kinds that people have, with its shape, rank and density drawn too.</summary>
/// <param name="Planted">The operator, the measurements and the truth, which has unit mean square.</param>
/// <param name="Rank">The rank of the truth.</param>
/// <param name="Noise">The deviation of the noise, over the size of the measurements.</param>
internal sealed record TrustProblem(PlantedProblem Planted, int Rank, double Noise)
{
    private const int MostRank = 4;

    // A dense operator has a number for each element and each measurement, so its matrix is smaller.
    private const double DenseShare = 0.3;

    public static TrustProblem Draw(Layout layout, int size, double condition, bool isNoisy, bool hasWild, long seed)
    {
        var random = new RandomStream(seed);
        double Between(double low, double high) => low + (high - low) * random.NextDouble();
        double side = layout is Layout.Gaussian or Layout.Uneven ? Math.Max(12, DenseShare * size) : size;
        int rows = (int)(side * Between(0.7, 1.5));
        int columns = (int)(side * Between(0.7, 1.3));
        int rank = 1 + (int)random.NextIndex(Math.Clamp(Math.Min(rows, columns) / 8, 1, MostRank));
        int count = (int)
            Math.Min(0.8 * rows * columns, Between(3, 7) * StateEvolution.Freedom(rows, columns, Math.Max(rank, 2)));
        var kind = layout is Layout.Gaussian or Layout.Uneven ? OperatorKind.Gaussian : OperatorKind.Dct;
        var planted = PlantedProblem.Draw(kind, rows, columns, rank, count, seed, condition: condition);

        double[] truth = layout == Layout.SmoothDct ? Smooth(rows, columns, rank, random) : planted.Truth;
        var measuring = layout switch
        {
            Layout.Dct or Layout.Gaussian => planted.Operator,
            Layout.UnsignedDct or Layout.SmoothDct => new PartialDct(
                rows,
                columns,
                random.Choose(count, rows * columns)
            ),
            Layout.Uneven => Uneven((DenseOperator)planted.Operator, decades: Between(1, 4)),
            _ => Cells(layout, rows, columns, rank, (double)count / truth.Length, random),
        };
        double[] y = new double[measuring.Measurements];
        measuring.Forward(truth, y);

        double noise = isNoisy ? Math.Pow(10, Between(-3, -1)) : 0;
        double wildShare = hasWild ? Between(0.005, 0.08) : 0;
        double wildSize = Between(3, 30);
        double unit = Vectors.Norm(y) / Math.Sqrt(y.Length);
        foreach (ref double value in y.AsSpan())
            value += unit * (random.NextDouble() < wildShare ? wildSize : noise) * random.NextNormal();
        return new(new(measuring, y, truth), rank, noise);
    }

    // Slow decays times slow waves.
    private static double[] Smooth(int rows, int columns, int rank, RandomStream random)
    {
        double[] truth = new double[rows * columns];
        for (int k = 0; k < rank; k++)
        {
            double decay = 3 * random.NextDouble() / rows;
            double wave = 6 * random.NextDouble() / columns;
            for (int element = 0; element < truth.Length; element++)
                truth[element] += Math.Exp(-decay * (element % rows)) * Math.Cos(wave * (element / rows) + k);
        }
        Vectors.Scale(Math.Sqrt(truth.Length) / Vectors.Norm(truth), truth, truth);
        return truth;
    }

    private static DenseOperator Uneven(DenseOperator even, double decades)
    {
        double[] elements = Elementwise.ToRowMajor(even.A);
        var view = new MatrixView(elements, even.Measurements, even.Rows * even.Columns, MatrixOrder.RowMajor);
        for (int row = 0; row < view.Rows; row++)
            Vectors.Scale(Math.Pow(10, -decades * row / view.Rows), view.Line(row), view.Line(row));
        return new(even.Rows, even.Columns, elements, MatrixOrder.RowMajor);
    }

    // Half of the patterns have their lines shuffled, and half lose a tenth of their cells besides.
    private static SampledEntries Cells(
        Layout layout,
        int rows,
        int columns,
        int rank,
        double density,
        RandomStream random
    )
    {
        var isKnown = PatternOf(layout, rows, columns, rank, density, random);
        bool shuffles = random.NextDouble() < 0.5;
        double kept = random.NextDouble() < 0.5 ? 1 : 0.9;
        int[] Order(int lines) => [.. Enumerable.Range(0, lines).OrderBy(_ => shuffles ? random.NextBits() : 0)];
        int[] rowAt = Order(rows);
        int[] columnAt = Order(columns);
        int[] known = Arrays.IndicesWhere(rows * columns, cell =>
            isKnown(rowAt[cell / columns], columnAt[cell % columns]) && random.NextDouble() < kept
        );
        return new(
            rows,
            columns,
            Array.ConvertAll(known, cell => cell / columns),
            Array.ConvertAll(known, cell => cell % columns)
        );
    }

    private static Func<int, int, bool> PatternOf(
        Layout layout,
        int rows,
        int columns,
        int rank,
        double density,
        RandomStream random
    )
    {
        // Lines that meet have from two to four times the rank in common, and at least six.
        double joint = Math.Max(3, rank) * (2 + 2 * random.NextDouble());
        double share = Math.Min(0.45, joint / Math.Min(rows, columns));
        int blocks = 2 + (int)random.NextIndex(3);
        double[] starts = Arrays.Tabulate(rows, _ => 1.5 * random.NextDouble());
        double Down(int row) => (row + 0.5) / rows;
        double Across(int column) => (column + 0.5) / columns;
        return layout switch
        {
            Layout.Scattered => (_, _) => random.NextDouble() < Math.Max(density, 2 * share),
            Layout.Runs => (row, column) => Across(column) < starts[row] || Across(column) > starts[row] + 0.35,
            Layout.Band => (row, column) => Math.Abs(Down(row) - Across(column)) < share,
            Layout.Staircase => (row, column) => Down(row) + Across(column) < 1 + share,
            Layout.Chain => (row, column) =>
                Math.Abs(Down(row) - (Math.Floor(Across(column) * blocks) + 0.5) / blocks) < 0.5 / blocks + share / 2,
            Layout.Corner => (row, column) => Down(row) < share || Across(column) < share,

            // Two blocks that share one row fewer than the rank.
            _ => (row, column) => column < columns / 2 ? row < rows / 2 + rank - 1 : row >= rows / 2,
        };
    }
}
