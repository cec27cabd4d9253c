using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>
/// Products between factors and a matrix S that is zero off the known cells, spread over a team and over the pattern's
/// processes.
/// </summary>
internal sealed class SparseProducts(Workspace workspace, CellPattern pattern)
{
    // A gathered number costs several times a flop of a dense product.
    private const int GatherCost = 6;

    private readonly Team team = workspace.Team;
    private readonly Factor[] partialSums = Arrays.Tabulate(workspace.Team.Threads - 1, _ => workspace.Factor());

    private double[]? ones;

    public CellPattern Pattern => pattern;

    public int PartsFor(int rank) => team.PartsFor(Flops(rank));

    /// <summary>values = the known cells of left rightᵀ, added to what is there if <paramref name="add"/>.</summary>
    public void Sample(Factor left, Factor right, Span<double> values, bool add = false)
    {
        Check(left, right, values.Length);
        team.RunPieces(new SampleJob(pattern, left, right, values, add), PiecesFor(left.Columns));
    }

    /// <summary>Σ (values − left rightᵀ)² over the known cells.</summary>
    public double SquaredResidual(ReadOnlySpan<double> values, Factor left, Factor right)
    {
        Check(left, right, values.Length);
        return pattern.Peers.Sum(
            team.RunPieces(new ResidualJob(pattern, values, left, right), PiecesFor(left.Columns))
        );
    }

    /// <summary>left = S right.</summary>
    public void Multiply(ReadOnlySpan<double> values, Factor right, Factor left)
    {
        Check(left, right, values.Length);
        Multiply(new LineValues(values, isShared: false), right, left);
    }

    /// <summary>right = Sᵀ left.</summary>
    public void MultiplyTransposed(ReadOnlySpan<double> values, Factor left, Factor right)
    {
        Check(left, right, values.Length);
        MultiplyTransposed(new LineValues(values, isShared: false), left, right);
    }

    /// <summary>The product with the matrix that is 1 at every known cell, or with its transpose.</summary>
    public void MultiplyPattern(Factor factor, Factor result, bool transposed)
    {
        var values = new LineValues(ones ??= Arrays.Filled(pattern.Width, 1), isShared: true);
        Check(transposed ? factor : result, transposed ? result : factor, pattern.Count);
        if (transposed)
            MultiplyTransposed(values, factor, result);
        else
            Multiply(values, factor, result);
    }

    private void Multiply(LineValues values, Factor right, Factor left)
    {
        team.RunPieces(new MultiplyJob(pattern, values, right, left), PiecesFor(left.Columns));
        pattern.Gather(left.Span);
    }

    private void MultiplyTransposed(LineValues values, Factor left, Factor right)
    {
        // Each part scatters into a copy of the result, which pays only while a part has several cells per column.
        int parts = Math.Clamp(pattern.Count / pattern.Width / 4, 1, PartsFor(left.Columns));
        for (int part = 1; part < parts; part++)
            partialSums[part - 1].Resize(right.Rows, right.Columns);
        team.Run(new ScatterJob(pattern, values, left, right, partialSums), parts);
        if (parts > 1)
            team.Run(new SumJob(partialSums, right), parts);
        pattern.Peers.Sum(right.Span);
    }

    private double Flops(int rank) => (double)GatherCost * pattern.Count * (rank + Factor.Lanes);

    private int PiecesFor(int rank) => team.PiecesFor(Flops(rank));

    private void Check(Factor left, Factor right, int values)
    {
        Elementwise.RequireShape(left, pattern.Lines, right.Columns);
        Elementwise.RequireShape(right, pattern.Width, left.Columns);
        ArgumentOutOfRangeException.ThrowIfNotEqual(values, pattern.Count);
    }

    /// <summary>The values of all the cells, or those that every line shares.</summary>
    private readonly ref struct LineValues(ReadOnlySpan<double> values, bool isShared)
    {
        private readonly ReadOnlySpan<double> values = values;

        public ReadOnlySpan<double> From(int cell) => isShared ? values : values[cell..];
    }

    private readonly ref struct SampleJob(CellPattern pattern, Factor left, Factor right, Span<double> values, bool add)
        : IJob
    {
        private readonly Span<double> values = values;

        public double Run(int part, int parts)
        {
            for (var (line, end) = pattern.Share(part, parts); line < end; line++)
            {
                var cells = values.Slice(pattern.Starts[line], pattern.CountIn(line));
                if (!add)
                    cells.Clear();
                LineKernels.AddDots(pattern.IndicesIn(line), left.Row(line), right, cells);
            }

            return 0;
        }
    }

    private readonly ref struct ResidualJob(CellPattern pattern, ReadOnlySpan<double> values, Factor left, Factor right)
        : IJob
    {
        private const int Batch = 128;

        private readonly ReadOnlySpan<double> values = values;

        public double Run(int part, int parts)
        {
            Span<double> batch = stackalloc double[Batch];
            double sum = 0;
            for (var (line, end) = pattern.Share(part, parts); line < end; line++)
            {
                for (int cell = pattern.Starts[line], last = pattern.Starts[line + 1]; cell < last; cell += Batch)
                {
                    var fitted = batch[..Math.Min(Batch, last - cell)];
                    fitted.Clear();
                    LineKernels.AddDots(pattern.Indices.AsSpan(cell, fitted.Length), left.Row(line), right, fitted);
                    sum += Vectors.SquaredDistance(values.Slice(cell, fitted.Length), fitted);
                }
            }

            return sum;
        }
    }

    private readonly ref struct MultiplyJob(CellPattern pattern, LineValues values, Factor right, Factor left) : IJob
    {
        private readonly LineValues values = values;

        public double Run(int part, int parts)
        {
            var (line, end) = pattern.Share(part, parts);
            left.Span[(line * left.LeadingDimension)..(end * left.LeadingDimension)].Clear();
            for (; line < end; line++)
                LineKernels.AddRows(pattern.IndicesIn(line), values.From(pattern.Starts[line]), right, left.Row(line));
            return 0;
        }
    }

    private readonly ref struct ScatterJob(
        CellPattern pattern,
        LineValues values,
        Factor left,
        Factor right,
        Factor[] partialSums
    ) : IJob
    {
        private readonly LineValues values = values;

        public double Run(int part, int parts)
        {
            var sum = part == 0 ? right : partialSums[part - 1];
            sum.Span.Clear();
            for (var (line, end) = pattern.Share(part, parts); line < end; line++)
                LineKernels.Scatter(pattern.IndicesIn(line), values.From(pattern.Starts[line]), left.Row(line), sum);
            return 0;
        }
    }

    private readonly struct SumJob(Factor[] partialSums, Factor total) : IJob
    {
        public double Run(int part, int parts)
        {
            var (start, count) = Team.Share(total.Span.Length, part, parts, Factor.Lanes);
            foreach (var partial in partialSums.AsSpan(0, parts - 1))
                Vectors.AddScaled(1, partial.Span.Slice(start, count), total.Span.Slice(start, count));
            return 0;
        }
    }
}
