using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

/// <summary>One of a row's highest unseen columns.</summary>
/// <param name="Column">The 0-based column.</param>
/// <param name="Value">Its predicted value.</param>
public readonly record struct RankedColumn(int Column, double Value);

/// <summary>
/// Ranks the columns that rows have not seen. A product in single precision screens them, and those within its rounding
/// error of a place are scored exactly. Several threads may use it at once.
/// </summary>
internal sealed class TopColumns
{
    private const int Height = SingleTile.Height;
    private const int PanelsAtOnce = 8;
    private const double SingleRounding = 1.2e-7;

    private readonly LowRankModel model;

    // The columns that have something known, by descending offset, so that the likeliest raise the bar early.
    private readonly int[] order;

    // For each of them (V scale, scale) over the first unit, and then (offset − level) over the second.
    private readonly SingleFactor loadings = new(new(threads: 1));
    private readonly double[] largestLoadings;
    private readonly double level;
    private readonly double loadingUnit;
    private readonly double offsetUnit;

    public TopColumns(LowRankModel model)
    {
        this.model = model;
        double[] offsets = model.Parts.ColumnOffsets;
        order = Arrays.IndicesWhere(model.Columns, column => !model.IsEmptyColumn(column));
        Array.Sort(order, (a, b) => offsets[b].CompareTo(offsets[a]));
        level = order.Length > 0 ? offsets[order[order.Length / 2]] : 0;
        offsetUnit = UnitOf(Array.ConvertAll(order, column => offsets[column] - level));
        loadingUnit = UnitOf(model.ColumnScales) * Math.Max(1, Vectors.MaxMagnitude(model.Parts.V));

        int rank = model.Rank;
        double[] row = new double[rank + 2];
        loadings.Resize(order.Length, row.Length);
        for (int place = 0; place < order.Length; place++)
        {
            row[rank] = model.ColumnScales[order[place]] / loadingUnit;
            row[rank + 1] = (offsets[order[place]] - level) / offsetUnit;
            Vectors.Scale(row[rank], model.V.Line(order[place]), row.AsSpan(0, rank));
            loadings.SetRow(place, 1, row);
        }

        loadings.PackPanels();
        largestLoadings = new double[row.Length];
        for (int place = 0; place < order.Length; place++)
        {
            for (int k = 0; k < row.Length; k++)
                largestLoadings[k] = Math.Max(largestLoadings[k], Math.Abs(loadings.Row(place)[k]));
        }
    }

    /// <summary><see cref="LowRankModel.Top"/> for a run of rows.</summary>
    public RankedColumn[][] Of(int firstRow, int rows, int count)
    {
        var tops = new RankedColumn[rows][];
        var rankings = Arrays.Tabulate(Math.Min(rows, Height), _ => new Ranking(this, count));
        float[] weights = new float[Height * loadings.Stride];
        for (int top = 0; top < rows; top += Height)
        {
            var live = rankings.AsSpan(0, Math.Min(Height, rows - top));
            for (int line = 0; line < live.Length; line++)
                live[line].Begin(firstRow + top + line, weights.AsSpan(line * loadings.Stride));
            if (count > 0)
                Screen(weights, live);
            for (int line = 0; line < live.Length; line++)
                tops[top + line] = live[line].End();
        }

        return tops;
    }

    private static double UnitOf(ReadOnlySpan<double> values) =>
        Vectors.MaxMagnitude(values) is var largest && double.IsNormal(largest) ? largest : 1;

    private void Screen(ReadOnlySpan<float> weights, ReadOnlySpan<Ranking> rankings)
    {
        Span<float> scores = stackalloc float[Height * PanelsAtOnce * SingleTile.Width];
        for (int panel = 0; panel < loadings.Panels; panel += PanelsAtOnce)
        {
            int width = Math.Min(PanelsAtOnce, loadings.Panels - panel) * SingleTile.Width;
            SingleTile.MultiplyPanels(weights, loadings, panel, width / SingleTile.Width, scores);
            for (int line = 0; line < rankings.Length; line++)
                rankings[line].Scan(panel * SingleTile.Width, scores.Slice(line * width, width));
        }
    }

    /// <summary>The best columns of one row so far.</summary>
    private sealed class Ranking(TopColumns owner, int count)
    {
        private readonly LowRankModel model = owner.model;
        private readonly PriorityQueue<int, float> leaders = new();
        private readonly List<RankedColumn> contenders = [];
        private readonly double[] exactWeights = new double[owner.loadings.Columns];
        private int row;
        private bool isEmpty;

        private double margin;

        // A screened score below this cannot win a place.
        private float bar;

        public void Begin(int ofRow, Span<float> weights)
        {
            row = ofRow;
            isEmpty = model.IsEmptyRow(row);
            bar = float.NegativeInfinity;
            leaders.Clear();
            contenders.Clear();
            int rank = model.Rank;
            Array.Clear(exactWeights);
            Vectors.Multiply(
                isEmpty ? model.Fallback.RowFactors : model.U.Line(row),
                model.SingularValues,
                exactWeights.AsSpan(0, rank)
            );
            exactWeights[rank] = isEmpty ? model.Fallback.RowOffset : model.RowOffsets[row];
            Vectors.Scale(owner.loadingUnit, exactWeights, exactWeights);
            exactWeights[rank + 1] = owner.offsetUnit;
            double unit = UnitOf(exactWeights);
            Vectors.Narrow(1 / unit, exactWeights, weights);

            // The exact scores have their own rounding error, which grows with the level.
            double largestSum = float.Epsilon / SingleRounding + SingleRounding * Math.Abs(owner.level) / unit;
            for (int k = 0; k < exactWeights.Length; k++)
                largestSum += Math.Abs(weights[k]) * owner.largestLoadings[k];
            margin = 2 * (exactWeights.Length + 4) * SingleRounding * largestSum;
        }

        public void Scan(int firstPlace, ReadOnlySpan<float> scores)
        {
            var vectors = MemoryMarshal.Cast<float, Vector256<float>>(scores);
            var bars = Vector256.Create(bar);
            for (int k = 0; k < vectors.Length; k += 2)
            {
                if (Vector256.LessThanAll(Vector256.MaxNative(vectors[k], vectors[k + 1]), bars))
                    continue;
                Consider(firstPlace + k * SingleFactor.Lanes, scores.Slice(k * SingleFactor.Lanes, SingleTile.Width));
                bars = Vector256.Create(bar);
            }
        }

        public RankedColumn[] End()
        {
            contenders.RemoveAll(contender => contender.Value < bar);
            foreach (ref var contender in CollectionsMarshal.AsSpan(contenders))
            {
                contender = contender with
                {
                    Value = isEmpty
                        ? model.Fallback.At(null, contender.Column)
                        : model.Unclipped(row, contender.Column),
                };
            }

            // Of equal scores, the later column is the worse.
            contenders.Sort((a, b) => a.Value == b.Value ? a.Column - b.Column : b.Value.CompareTo(a.Value));
            return Arrays.Tabulate(Math.Min(count, contenders.Count), place =>
                contenders[place] with
                {
                    Value = model.Clip(contenders[place].Value, contenders[place].Column),
                }
            );
        }

        private void Consider(int firstPlace, ReadOnlySpan<float> scores)
        {
            var known = model.KnownCells is { } cells ? cells.ColumnsIn(row) : [];
            for (int k = 0; k < Math.Min(scores.Length, owner.order.Length - firstPlace); k++)
            {
                int column = owner.order[firstPlace + k];
                if (!(scores[k] < bar) && known.BinarySearch(column) < 0)
                    Offer(column, scores[k]);
            }
        }

        private void Offer(int column, float score)
        {
            contenders.Add(new(column, score));
            if (leaders.Count < count)
                leaders.Enqueue(column, score);
            else
                leaders.EnqueueDequeue(column, score);
            if (leaders.Count == count && leaders.TryPeek(out _, out float last))
                bar = (float)(last - margin);
        }
    }
}
