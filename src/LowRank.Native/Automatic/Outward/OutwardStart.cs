using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// A start for cells that lie in a band, a staircase or a chain of blocks: one block is fitted, which gives the rank,
/// and grown.
/// </summary>
internal sealed class OutwardStart
{
    // Errors add up along the way, so the block is fitted far more closely than the whole need be.
    private const double BlockTolerance = 1e-12;
    private const double BlockWork = 1e9;
    private const double LeastOversampling = 1.15;

    /// <summary>A component that passes for noise leaves at least this share of the cells.</summary>
    public const double MissedShare = 0.1;

    private readonly KnownCells cells;
    private readonly double scale;
    private readonly Neighbourhood block;
    private readonly KnownCells inBlock;
    private readonly FitContext context;
    private readonly FitContext quiet;

    private OutwardStart(KnownCells cells, FitContext context)
    {
        // Growth squares its numbers, which must neither overflow nor vanish.
        scale = Units.SafeFactor(cells.LargestMagnitude());
        cells = scale == 1 ? cells : new Units(null, Arrays.Filled(cells.Columns, 1 / scale), null).Standardize(cells);
        this.cells = cells;
        this.context = context;
        block = Neighbourhood.Of(cells.Pattern);
        inBlock = cells.Submatrix(block.Rows, block.Columns);

        // Each process fits the same block, and no clock may part them.
        quiet = context.Aside();
        quiet = quiet.With(quiet.Options with { Noise = context.Options.Noise * scale });
    }

    /// <summary>Null if the cells are too many for each process to hold.</summary>
    public static OutwardStart? For(KnownCells cells, FitContext context) =>
        cells.AllInOne() is { } all ? new(all, context) : null;

    /// <summary>
    /// The start at the block's own rank, or at a given one; null if there is none, or the block is fitted no better
    /// than the given relative residual.
    /// </summary>
    public StartingFactors? Grow(int highestRank, int? rank = null, double mostResidual = 1)
    {
        var traits = OperatorTraits.Of(inBlock.Pattern);
        int highest = Math.Min(highestRank, traits.HighestDeterminedRank(LeastOversampling));
        if (highest < (rank ?? 1))
            return null;
        var fit = rank is null
            ? Search(highest)
            : quiet.Solve(
                SolverKind.GaussNewton,
                new SampledEntries(inBlock),
                inBlock.Values,
                rank,
                new() { Tolerance = BlockTolerance }
            );
        if (fit.Model.Rank == 0 || fit.Model.Rank < rank || fit.Result.RelativeResidual > mostResidual)
            return null;

        double noise =
            fit.Result.RelativeResidual
            * Vectors.Norm(inBlock.Values)
            / Math.Sqrt(traits.Measurements - traits.Freedom(fit.Model.Rank));
        return Growth.From(cells, block, fit.Model, noise, context.Options.Threads, context)?.Times(1 / scale);
    }

    private Fit Search(int highest)
    {
        var search = new ExactSearch(
            new SampledEntries(inBlock),
            inBlock.ValueMemory,
            quiet,
            highest,
            new() { Tolerance = BlockTolerance }
        );
        search.TryGaussNewton(start: null, workLimit: 4 * BlockWork);

        // In a small block, missing components look like noise.
        if (inBlock.Count <= Rules.SmallCells && search.Best!.Result.RelativeResidual > MissedShare)
            search.TryNearLimit(BlockWork);
        return search.Best!;
    }
}
