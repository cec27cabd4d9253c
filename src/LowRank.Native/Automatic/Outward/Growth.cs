using System.Runtime.InteropServices;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// Carries the factors of a well-filled block to the whole matrix. The lines with the most cells in the part already
/// fitted come in by least squares, so that all share one basis. From a spectral start, each stretch of a band would
/// settle on a basis of its own.
/// </summary>
internal sealed class Growth
{
    // A line comes in once it has this share of the best line's cells inside.
    private const double ShareOfBest = 0.6;

    // Each stage sweeps the lines of this many stages. All are swept whenever their number has doubled.
    private const int RecentStages = 4;
    private const int Sweeps = 2;

    // The ridge only steadies thin lines. A full one would shrink the factors anew at every stage.
    private const double RidgeShare = 0.1;

    private readonly Side rows;
    private readonly Side columns;
    private readonly double[] ridge;

    private Growth(Workspace workspace, KnownCells cells, Neighbourhood block, LowRankModel model, double noise)
    {
        rows = new(workspace, cells, model.Rank);
        columns = new(workspace, cells.Transposed(workspace.Team), model.Rank);
        double lines = Math.Sqrt((double)model.Rows * model.Columns);
        ridge = Array.ConvertAll(model.Parts.S, size => RidgeShare * noise * noise * lines / size);
        double[] roots = Array.ConvertAll(model.Parts.S, Math.Sqrt);
        rows.Seed(block.Rows, model.U, roots, columns);
        columns.Seed(block.Columns, model.V, roots, rows);
    }

    /// <summary>
    /// Factors of all the cells, from a model of the block and the deviation of its noise; null if it was cut short or
    /// broke down.
    /// </summary>
    public static StartingFactors? From(
        KnownCells cells,
        Neighbourhood block,
        LowRankModel model,
        double noise,
        int threads,
        IInterruptible work
    )
    {
        using var workspace = new Workspace(threads);
        var growth = new Growth(workspace, cells, block, model, noise);
        return growth.TryRun(model.Rank, work) ? new(growth.rows.Factor, growth.columns.Factor) : null;
    }

    private bool TryRun(int rank, IInterruptible work)
    {
        int sweptAt = rows.Inside + columns.Inside;
        while (rows.Admit(rank, columns, ridge) + columns.Admit(rank, rows, ridge) > 0)
        {
            if (work.IsInterrupted())
                return false;
            bool hasDoubled = rows.Inside + columns.Inside >= 2 * sweptAt;
            sweptAt = hasDoubled ? rows.Inside + columns.Inside : sweptAt;
            Sweep(hasDoubled ? int.MaxValue : RecentStages);
        }

        // Past a joint that determines nothing, least squares would leave the factors short of their rank.
        var random = new RandomStream(0);
        rows.GuessTheRest(random);
        columns.GuessTheRest(random);
        Sweep(int.MaxValue);
        return Vectors.AllFinite(rows.Factor.Span) && Vectors.AllFinite(columns.Factor.Span);
    }

    private void Sweep(int stages)
    {
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            rows.Refit(stages, columns, ridge);
            columns.Refit(stages, rows, ridge);
        }
    }

    /// <summary>
    /// The rows, or the columns. A line outside has a factor of zeros, and so counts in no regression.
    /// </summary>
    private sealed class Side(Workspace workspace, KnownCells cells, int rank)
    {
        private readonly LineRefit refit = new(workspace, cells.Pattern);
        private readonly List<int> admitted = [];
        private readonly List<int> stageStarts = [];

        // For a line outside, its cells in the lines inside; far below zero for a line inside.
        private readonly int[] support = new int[cells.Rows];

        public Factor Factor { get; } = workspace.Factor(cells.Rows, rank);

        public int Inside => admitted.Count;

        public void Seed(int[] lines, ReadOnlyMatrixView vectors, double[] scales, Side other)
        {
            for (int place = 0; place < lines.Length; place++)
            {
                Vectors.Multiply(vectors.Line(place), scales, Factor.Row(lines[place])[..rank]);
                Enter(lines[place], other);
            }
            stageStarts.Add(0);
        }

        /// <summary>
        /// Lets in the lines with the most cells inside, if they have the least number. Returns how many.
        /// </summary>
        public int Admit(int least, Side other, double[] ridge)
        {
            double needed = Math.Max(least, ShareOfBest * Arrays.Max(support));
            stageStarts.Add(Inside);
            for (int line = 0; line < support.Length; line++)
            {
                if (support[line] >= needed)
                    Enter(line, other);
            }
            Refit(stages: 1, other, ridge);
            return Inside - stageStarts[^1];
        }

        public void Refit(int stages, Side other, double[] ridge)
        {
            var lines = CollectionsMarshal.AsSpan(admitted)[stageStarts[Math.Max(0, stageStarts.Count - stages)]..];
            if (!lines.IsEmpty)
                refit.Improve(cells.Values, Factor, other.Factor, ridge, relaxation: 1, lines);
        }

        /// <summary>Lets in all that have any cells, with random factors of the size of an inside line's.</summary>
        public void GuessTheRest(RandomStream random)
        {
            double[] sizes = new double[rank];
            foreach (int line in admitted)
                Vectors.AddScaledSquares(1.0 / Inside, Factor.Row(line)[..rank], sizes);
            foreach (
                int line in Arrays.IndicesWhere(cells.Rows, line =>
                    support[line] >= 0 && cells.Pattern.CountIn(line) > 0
                )
            )
            {
                for (int k = 0; k < rank; k++)
                    Factor[line, k] = Math.Sqrt(sizes[k]) * random.NextNormal();
                admitted.Add(line);
            }
        }

        private void Enter(int line, Side other)
        {
            admitted.Add(line);
            support[line] = int.MinValue;
            foreach (int position in cells.ColumnsIn(line))
                other.support[position]++;
        }
    }
}
