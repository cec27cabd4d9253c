using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Operators;

/// <summary>
/// An operator of the engine's own, which knows what it can do faster than any <see cref="ILinearOperator"/>.
/// </summary>
internal interface IPlannedOperator
{
    OperatorTraits Traits { get; }

    OperatorPlan NewPlan(Workspace workspace);
}

/// <summary>What an operator is like and what it offers. Methods ask this, and never for an operator's type.</summary>
/// <param name="Rows">The rows of the matrix.</param>
/// <param name="Columns">The columns of the matrix.</param>
/// <param name="Measurements">The measurements of all the processes that share the problem.</param>
internal sealed record OperatorTraits(int Rows, int Columns, long Measurements)
{
    /// <summary>
    /// The measured cells, if each measurement is one. Lines can then be worked one by one, with no dense matrix.
    /// </summary>
    public CellPattern? Cells { get; init; }

    /// <summary>The measurements of all the processes. Plain cells are counted afresh, since they may change.</summary>
    public long Measurements
    {
        get => Cells is null || IsWeighted ? field : Cells.Total;
        init;
    } = Measurements;

    /// <summary>
    /// The real numbers in each number. With 2, all else describes the <see cref="Stacked"/> form, but for ranks.
    /// </summary>
    public int Parts { get; init; } = 1;

    /// <summary>The measured cells as the caller counts them, each with all its parts.</summary>
    public CellPattern? Sites
    {
        get => Cells is null ? null : field ?? Cells;
        init;
    }

    /// <summary>What the answer must be.</summary>
    public SymmetryKind Symmetry { get; init; }

    /// <summary>
    /// Whether its measurements need determine only one triangle, as those of a <see cref="SymmetricOperator"/>.
    /// </summary>
    public bool IsFolded { get; init; }

    public bool IsComplex => Parts > 1;

    /// <summary>The rows as the caller counts them.</summary>
    public int Height => Rows / Parts;

    public int FullRank => Math.Min(Height, Columns);

    /// <summary>The real numbers that a matrix of any rank has free.</summary>
    public long Dimension => GenericFreedom(FullRank);

    /// <summary>Whether A Aᵀ = I.</summary>
    public bool HasOrthonormalRows { get; init; }

    /// <summary>
    /// Whether it looks drawn at random, so that no low-rank matrix escapes it. Cells have <see cref="Mixing"/>.
    /// </summary>
    public bool IsRandom { get; init; }

    /// <summary>Whether it is a <see cref="WeightedOperator"/>.</summary>
    public bool IsWeighted { get; init; }

    /// <summary>Whether the measurements are the whole matrix, in some orthonormal basis.</summary>
    public bool MeasuresAll => HasOrthonormalRows && Measurements >= Size;

    /// <summary>
    /// Whether products with factors cost as much as the measurements, rather than as the whole matrix.
    /// </summary>
    public bool IsSparse => Cells is not null;

    /// <summary>
    /// Whether all low-rank directions are taken to be measured alike. Single cells miss one that sits on a few lines.
    /// </summary>
    public bool IsIsotropic => Cells is null;

    public Peers Peers => Cells?.Peers ?? Peers.Alone;

    public long Size => (long)Rows * Columns;

    public double Density => (double)Measurements / Dimension;

    /// <summary>The elements that a product with factors visits.</summary>
    public long ProductSize => IsSparse ? Measurements : Size;

    public static OperatorTraits Of(ILinearOperator problem) =>
        (problem as IPlannedOperator)?.Traits ?? new(problem.Rows, problem.Columns, problem.Measurements);

    public static OperatorTraits Of(CellPattern cells) =>
        new(cells.Lines, cells.Width, cells.Total) { Cells = cells, HasOrthonormalRows = true };

    /// <summary>The measurements for each degree of freedom of a matrix of this rank.</summary>
    public double Oversampling(int rank) => (double)Measurements / GenericFreedom(rank);

    /// <summary>
    /// The degrees of freedom r (n1 + n2 − r), less what lines with fewer known cells than the rank cannot use.
    /// </summary>
    public long Freedom(int rank)
    {
        if (Sites is not { } pattern)
            return GenericFreedom(rank);

        long sum = -(long)rank * rank;
        int fullRows = 0;
        int fullColumns = 0;
        for (int row = 0; row < pattern.Lines; row++)
            Add(pattern.TotalIn(row), ref fullRows);
        foreach (int count in pattern.PositionCounts)
            Add(count, ref fullColumns);

        // With fewer full lines than the rank, any values can be fitted.
        return Math.Min(fullRows, fullColumns) < rank ? Math.Max(Measurements, Parts * sum) : Parts * sum;

        void Add(int cells, ref int fullLines)
        {
            sum += Math.Min(cells, rank);
            fullLines += cells >= rank ? 1 : 0;
        }
    }

    /// <summary>The highest rank that leaves more than this many measurements for each degree of freedom.</summary>
    public int HighestDeterminedRank(double oversampling = 1)
    {
        int low = 0;
        int high = FullRank;
        while (low < high)
        {
            int middle = (low + high + 1) / 2;
            if (oversampling * Freedom(middle) < Measurements)
                low = middle;
            else
                high = middle - 1;
        }

        return low;
    }

    private long GenericFreedom(int rank)
    {
        long general = Parts * (rank * ((long)Height + Columns - rank));
        return IsFolded ? (general + (IsComplex ? 0 : rank)) / 2 : general;
    }
}
