using LowRank.Native.Execution;
using LowRank.Native.Interop;

namespace LowRank.Native.Matrices;

/// <summary>
/// Dense products on OpenBLAS for one solver, spread over its team. Operands may be of either order, so <c>a.T</c> is
/// free. Scratch grows to the largest call seen and is then reused. Inside a job, use <see cref="Blas"/> instead.
/// </summary>
internal sealed class Algebra(Workspace workspace)
{
    // Slices of a product start on whole register tiles of the BLAS kernels.
    private const int SliceMultiple = 8;

    private readonly Team team = workspace.Team;
    private readonly PooledBuffer partialSums = workspace.Vector();

    public Decompositions Decompose { get; } = new(workspace);

    /// <summary>
    /// The real numbers in each number of the workspace's problem: 2 for the <see cref="Stacked"/> form.
    /// </summary>
    public int Parts { get; set; } = 1;

    /// <summary>For a left factor or a core: <see cref="Stacked.MakeBlocks"/>, if the problem is complex.</summary>
    public void MakeBlocks(MatrixView matrix)
    {
        if (Parts > 1)
            Stacked.MakeBlocks(matrix);
    }

    /// <summary>c = alpha a b + beta c.</summary>
    public void Multiply(ReadOnlyMatrixView a, ReadOnlyMatrixView b, MatrixView c, double alpha = 1, double beta = 0)
    {
        Elementwise.RequireShape(b, a.Columns, b.Columns);
        Elementwise.RequireShape(c, a.Rows, b.Columns);
        int parts = PartsFor(2.0 * a.Rows * a.Columns * b.Columns);
        if (parts > 1 && a.Columns > 4L * Math.Max(c.Rows, c.Columns))
            SumOverInner(a, b, c, alpha, beta, parts, symmetric: false);
        else if (c.Rows >= c.Columns)
            team.Run(new ProductJob(a, b, c, alpha, beta), parts);
        else
            team.Run(new ProductJob(b.T, a.T, c.T, alpha, beta), parts);
    }

    /// <summary>y = alpha a x + beta y.</summary>
    public void Multiply(
        ReadOnlyMatrixView a,
        ReadOnlySpan<double> x,
        Span<double> y,
        double alpha = 1,
        double beta = 0
    ) =>
        Multiply(
            a,
            new ReadOnlyMatrixView(x, x.Length, 1, MatrixOrder.ColumnMajor),
            new MatrixView(y, y.Length, 1, MatrixOrder.ColumnMajor),
            alpha,
            beta
        );

    /// <summary>a = a square, a band of rows at a time, so that a tall a needs no second copy.</summary>
    public void MultiplyInPlace(MatrixView a, ReadOnlyMatrixView square)
    {
        Elementwise.RequireShape(square, a.Columns, a.Columns);
        int parts = PartsFor(2.0 * a.Rows * a.Columns * a.Columns);
        team.Run(new InPlaceJob(a, square, partialSums.Resize((long)parts * InPlaceJob.Band * a.Columns)), parts);
    }

    /// <summary>c = alpha aᵀ a + beta c, for a symmetric c, with both triangles written.</summary>
    public void Gram(ReadOnlyMatrixView a, MatrixView c, double alpha = 1, double beta = 0)
    {
        LowerGram(a, c, alpha, beta);
        Elementwise.MirrorLower(c);
    }

    /// <summary>As <see cref="Gram"/>, but only the lower triangle is defined afterwards.</summary>
    public void LowerGram(ReadOnlyMatrixView a, MatrixView c, double alpha = 1, double beta = 0)
    {
        Elementwise.RequireShape(c, a.Columns, a.Columns);
        int parts = PartsFor((double)a.Rows * a.Columns * a.Columns);
        if (parts > 1 && a.Rows > 4L * a.Columns)
            SumOverInner(a.T, a, c, alpha, beta, parts, symmetric: true);
        else
            team.Run(new GramJob(a, c, alpha, beta), parts);
    }

    /// <summary>b = triangle⁻¹ b. For b triangle⁻¹, pass both transposed.</summary>
    public void SolveTriangular(ReadOnlyMatrixView triangle, Triangle part, MatrixView b) =>
        team.Run(new TriangularJob(triangle, part, b, inverse: true), PartsFor((double)b.Rows * b.Rows * b.Columns));

    /// <summary>b = triangle b. For b triangle, pass both transposed.</summary>
    public void MultiplyTriangular(ReadOnlyMatrixView triangle, Triangle part, MatrixView b) =>
        team.Run(new TriangularJob(triangle, part, b, inverse: false), PartsFor((double)b.Rows * b.Rows * b.Columns));

    /// <summary>The parts for a job that calls BLAS: one if the library runs threads of its own.</summary>
    public int PartsFor(double flops) =>
        team.PartsFor(flops) is > 1 and var parts && NativeLibraries.Blas.Threads.Count == 1 ? parts : 1;

    private void SumOverInner(
        ReadOnlyMatrixView a,
        ReadOnlyMatrixView b,
        MatrixView c,
        double alpha,
        double beta,
        int parts,
        bool symmetric
    )
    {
        int size = c.Rows * c.Columns;
        var extra = partialSums.Resize((long)size * (parts - 1));
        if (symmetric)
            extra.Clear();
        team.Run(new InnerJob(a, b, c, extra, alpha, beta, symmetric), parts);
        for (int part = 1; part < parts; part++)
        {
            var partial = new MatrixView(extra[((part - 1) * size)..], c.Rows, c.Columns, c.Order);
            for (int line = 0; line < c.Lines; line++)
                Vectors.AddScaled(1, partial.Line(line), c.Line(line));
        }
    }

    private readonly ref struct ProductJob(
        ReadOnlyMatrixView a,
        ReadOnlyMatrixView b,
        MatrixView c,
        double alpha,
        double beta
    ) : IJob
    {
        private readonly ReadOnlyMatrixView a = a;
        private readonly ReadOnlyMatrixView b = b;
        private readonly MatrixView c = c;

        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(c.Rows, part, parts, SliceMultiple);
            Blas.Multiply(a.RowRange(start, count), b, c.RowRange(start, count), alpha, beta);
            return 0;
        }
    }

    private readonly ref struct InPlaceJob(MatrixView a, ReadOnlyMatrixView square, Span<double> scratch) : IJob
    {
        public const int Band = 256;

        private readonly MatrixView a = a;
        private readonly ReadOnlyMatrixView square = square;
        private readonly Span<double> scratch = scratch;

        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(a.Rows, part, parts, SliceMultiple);
            for (int first = start; first < start + count; first += Band)
            {
                var band = a.RowRange(first, Math.Min(Band, start + count - first));
                var product = new MatrixView(scratch[(part * Band * a.Columns)..], band.Rows, a.Columns, a.Order);
                Blas.Multiply(band, square, product);
                Elementwise.Copy(product, band);
            }

            return 0;
        }
    }

    private readonly ref struct InnerJob(
        ReadOnlyMatrixView a,
        ReadOnlyMatrixView b,
        MatrixView c,
        Span<double> extra,
        double alpha,
        double beta,
        bool symmetric
    ) : IJob
    {
        private readonly ReadOnlyMatrixView a = a;
        private readonly ReadOnlyMatrixView b = b;
        private readonly MatrixView c = c;
        private readonly Span<double> extra = extra;

        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(a.Columns, part, parts, SliceMultiple);
            var sum =
                part == 0 ? c : new MatrixView(extra[((part - 1) * c.Rows * c.Columns)..], c.Rows, c.Columns, c.Order);
            if (symmetric)
                Blas.LowerGram(b.RowRange(start, count), sum, alpha, part == 0 ? beta : 0);
            else
                Blas.Multiply(a.ColumnRange(start, count), b.RowRange(start, count), sum, alpha, part == 0 ? beta : 0);
            return 0;
        }
    }

    private readonly ref struct GramJob(ReadOnlyMatrixView a, MatrixView c, double alpha, double beta) : IJob
    {
        private readonly ReadOnlyMatrixView a = a;
        private readonly MatrixView c = c;

        public double Run(int part, int parts)
        {
            // Bands of the lower triangle with equal areas.
            int start = (int)(c.Rows * Math.Sqrt((double)part / parts));
            int count = (int)(c.Rows * Math.Sqrt((part + 1.0) / parts)) - start;
            var band = a.ColumnRange(start, count);
            Blas.Multiply(band.T, a.ColumnRange(0, start), c.Block(start, 0, count, start), alpha, beta);
            Blas.LowerGram(band, c.Block(start, start, count, count), alpha, beta);
            return 0;
        }
    }

    private readonly ref struct TriangularJob(ReadOnlyMatrixView triangle, Triangle half, MatrixView b, bool inverse)
        : IJob
    {
        private readonly ReadOnlyMatrixView triangle = triangle;
        private readonly MatrixView b = b;

        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(b.Columns, part, parts, SliceMultiple);
            Blas.ApplyTriangular(triangle, half, b.ColumnRange(start, count), inverse);
            return 0;
        }
    }
}
