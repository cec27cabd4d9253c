using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>Predictions for the gaps of a table, in the order of its list of them and in the data's units.</summary>
/// <param name="Gaps">The list.</param>
/// <param name="Means">The predictions.</param>
/// <param name="Deviations">Their standard deviations; null from a method that gives none.</param>
internal sealed record GapFills(CellPattern Gaps, double[] Means, double[]? Deviations)
{
    private delegate void Filler(ReadOnlySpan<double> rows, Span<double> means, Span<double> variances);

    /// <summary>The mixtures whose average gave them, if any did.</summary>
    public Mixture[] Mixtures { get; init; } = [];

    public static GapFills For(GappedTable table, bool hasDeviations = true) =>
        new(table.Gaps, new double[table.Gaps.Count], hasDeviations ? new double[table.Gaps.Count] : null);

    /// <summary>The predictions of one Gaussian.</summary>
    public static GapFills By(FixedGaussian gaussian, StandardLines source, Team team) =>
        InBatches(source, team, workspace =>
        {
            var batch = new RowBatch(workspace, gaussian, source.Size);
            return (rows, means, variances) => gaussian.Fill(batch, rows, means, variances);
        });

    /// <summary>The average of the predictions of some mixtures.</summary>
    public static GapFills By(Mixture[] mixtures, StandardLines source, Team team) =>
        InBatches(source, team, workspace =>
        {
            var batch = new MixtureBatch(workspace, source.Size);
            return (rows, means, variances) =>
            {
                means.Clear();
                variances.Clear();
                foreach (var mixture in mixtures)
                    batch.AddMoments(mixture, 1.0 / mixtures.Length, rows, means, variances);
                Vectors.AddScaledSquares(-1, means, variances);
            };
        }) with
        {
            Mixtures = mixtures,
        };

    /// <summary>Takes one gap's mean and variance in standard units.</summary>
    public void Take(int line, int position, double mean, double variance, Units units) =>
        Take(PlaceOf(line, position), mean, variance, units);

    /// <summary>Those of the gaps that are among some cells, in their order.</summary>
    public GapFills At(CellPattern cells)
    {
        int[] places = new int[cells.Count];
        for (int line = 0; line < cells.Lines; line++)
        {
            for (int cell = cells.Starts[line]; cell < cells.Starts[line + 1]; cell++)
                places[cell] = PlaceOf(line, cells.Indices[cell]);
        }
        return new(cells, Pick(Means), Deviations is null ? null : Pick(Deviations));

        double[] Pick(double[] values) => Array.ConvertAll(places, place => values[place]);
    }

    public GapFills Transposed()
    {
        return new(Gaps.Transposed, Turn(Means), Deviations is null ? null : Turn(Deviations));

        double[] Turn(double[] values) => new KnownCells(Gaps, values).Transposed().Values.ToArray();
    }

    private static GapFills InBatches(StandardLines source, Team team, Func<Workspace, Filler> newFiller)
    {
        const int Batch = 128;
        var fills = For(source.Table);
        int size = source.Size;
        team.Run(FillBatches, Math.Min(team.Threads, (source.Count + Batch - 1) / Batch));
        return fills;

        void FillBatches(int part, int parts)
        {
            using var workspace = new Workspace(threads: 1);
            var fill = newFiller(workspace);
            var memory = workspace.Scratch(3 * Batch * size).Span;
            for (int first = part * Batch; first < source.Count; first += parts * Batch)
            {
                int count = Math.Min(Batch, source.Count - first);
                var rows = memory[..(count * size)];
                var means = memory.Slice(rows.Length, rows.Length);
                var variances = memory.Slice(2 * rows.Length, rows.Length);
                for (int line = 0; line < count; line++)
                    source.Read(first + line, rows.Slice(line * size, size));
                fill(rows, means, variances);
                for (int line = 0; line < count; line++)
                    fills.TakeLine(first + line, means[(line * size)..], variances[(line * size)..], source.Units);
            }
        }
    }

    private int PlaceOf(int line, int position) => Gaps.Starts[line] + Gaps.IndicesIn(line).BinarySearch(position);

    private void TakeLine(int line, ReadOnlySpan<double> means, ReadOnlySpan<double> variances, Units units)
    {
        for (int gap = Gaps.Starts[line]; gap < Gaps.Starts[line + 1]; gap++)
            Take(gap, means[Gaps.Indices[gap]], variances[Gaps.Indices[gap]], units);
    }

    private void Take(int gap, double mean, double variance, Units units)
    {
        int position = Gaps.Indices[gap];
        Means[gap] = units.Restore(mean, 0, position);
        if (Deviations is not null)
            Deviations[gap] = units.ScaleOf(position) * Math.Sqrt(Math.Max(0, variance));
    }
}
