using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// The components that Gauss-Newton is fitting, as balanced factors. It drops those that die and takes new ones from
/// the residual.
/// </summary>
internal sealed class ComponentSet(
    Workspace workspace,
    OperatorPlan plan,
    RandomStream random,
    int? rank,
    int limit,
    bool assumeExact
)
{
    private const int SpectrumPasses = 6;
    private const int FewestCandidates = 4;
    private const long LongAspect = 2;

    // Beside a strong direction, noise-like ones rise above the noise edge too. A newcomer needs this share of the
    // leader's excess.
    private const double ShareOfLeader = 0.4;

    // A newcomer starts at this share of its estimated size, since the estimate runs high.
    private const double StartingShare = 0.3;

    // Components that start together take longer to part, so they are dropped only this far below ε.
    private const double LongDead = 0.01;

    private readonly ResidualSpectrum spectrum = new(workspace, plan);
    private readonly PooledBuffer sizes = workspace.Vector();
    private readonly PooledBuffer roots = workspace.Vector();
    private int atOnce;

    /// <summary>The last iterate, without the newcomers that have not yet taken a step.</summary>
    public Factorization Current { get; } = new(workspace, plan.Rows, plan.Columns, rank ?? 0);

    /// <summary>U √S and V √S, then the newcomers.</summary>
    public FactorPair Factors { get; } = new(workspace);

    /// <summary>The columns that a component takes. All counts here are of columns.</summary>
    private int Parts => plan.Traits.Parts;

    /// <summary>The singular value of each column of <see cref="Factors"/>.</summary>
    public ReadOnlySpan<double> Sizes => sizes.Span;

    /// <summary>
    /// Begins again. If <paramref name="together"/>, the rank that an earlier attempt reached, is not 0, all components
    /// come at once.
    /// </summary>
    public void Restart(Factorization? start, int together)
    {
        atOnce = together == 0 ? 0 : rank ?? Math.Min(limit, assumeExact ? 2 * together : together);
        if (start is null)
            Current.Resize(0);
        else
            Current.Assign(start);
        Current.Truncate(Math.Min(Current.Rank, limit));
        Balance(newcomers: 0);
    }

    /// <summary>Becomes the product of the pair, which is overwritten.</summary>
    public bool TryAssign(FactorPair pair)
    {
        bool finite = Current.TryAssignProduct(pair.Left, pair.Right, pair.Left.Columns);
        Balance(newcomers: 0);
        return finite;
    }

    /// <summary>
    /// Clears the lines that components have piled up on, and the lines that cross them at a known cell, which have
    /// bent to suit them. The next step refits those from their other cells. Returns whether there were any.
    /// </summary>
    public bool TryRelease()
    {
        if (plan.Traits is not { Cells: { } cells, IsComplex: false } || plan.Peers != Peers.Alone)
            return false;
        Balance(newcomers: 0);
        bool inRows = Release(cells, Current.U, Factors.Left, Factors.Right);
        bool inColumns = Release(cells.Transposed, Current.V, Factors.Right, Factors.Left);
        return (inRows || inColumns) && TryAssign(Factors);

        static bool Release(CellPattern pattern, Factor vectors, Factor own, Factor other)
        {
            bool isFound = false;
            for (int line = 0; line < pattern.Lines; line++)
            {
                if (!ErrorEstimate.IsSpiky(vectors, line))
                    continue;
                isFound = true;
                own.Row(line).Clear();
                foreach (int position in pattern.IndicesIn(line))
                    other.Row(position).Clear();
            }

            return isFound;
        }
    }

    public void DropLast()
    {
        Current.Truncate(Current.Rank - Parts);
        Balance(newcomers: 0);
    }

    /// <summary>
    /// Replaces the components smaller than <paramref name="epsilon"/> by what the residual shows. Returns whether
    /// anything changed.
    /// </summary>
    public bool Renew(ReadOnlySpan<double> residual, double epsilon)
    {
        int alive = 0;
        int before = Current.Rank;
        while (alive < before && Current.S[alive] >= (atOnce > 0 ? LongDead : 1) * epsilon)
            alive++;
        if (alive == limit)
            return false;

        spectrum.Load(residual);
        int least = before == 0 ? atOnce : 0;
        int candidates = Math.Min(limit - alive, Math.Max(least, Math.Max(FewestCandidates * Parts, alive)));
        bool isFound = spectrum.TryFind(candidates, SpectrumPasses, random) && TryKeepDefinite(spectrum.Leading);
        int newcomers = isFound ? Math.Min(spectrum.Leading.Rank, Math.Max(least, CountNewcomers(alive))) : 0;
        Current.Truncate(alive);
        Balance(newcomers);
        return newcomers > 0 || alive < before;
    }

    private int CountNewcomers(int alive)
    {
        // On a short side each component confines the noise markedly, which would then pass for the next.
        bool hasShortSide = Math.Max(plan.Traits.Height, plan.Columns) > LongAspect * plan.Traits.FullRank;
        int count = spectrum.CountAboveNoise(hasShortSide ? alive : 0);
        while (count > 1 && spectrum.Strength(count - 1) - 1 < ShareOfLeader * (spectrum.Strength(0) - 1))
            count--;
        return Math.Max(count, rank is not null || assumeExact || alive == 0 ? Parts : 0);
    }

    // A newcomer of a semidefinite matrix must be positive. Steps keep it so.
    private bool TryKeepDefinite(Factorization candidates) =>
        plan.Traits.Symmetry == SymmetryKind.None
        || workspace.Shared(static owner => new SymmetricForm(owner)).TryImpose(candidates, plan.Traits.Symmetry);

    private void Balance(int newcomers)
    {
        int kept = Current.Rank;
        int width = kept + newcomers;
        sizes.Resize(width);
        roots.Resize(width);
        for (int k = 0; k < width; k++)
        {
            sizes[k] = k < kept ? Current.S[k] : StartingShare * spectrum.Amplitude(k - kept);
            roots[k] = Math.Sqrt(sizes[k]);
        }

        Factors.Resize(plan.Rows, plan.Columns, width);
        Place(Current, 0, kept);
        Place(spectrum.Leading, kept, newcomers);
    }

    private void Place(Factorization source, int first, int count)
    {
        var scales = roots.Span.Slice(first, count);
        Elementwise.ScaleColumns(
            source.U.View.ColumnRange(0, count),
            scales,
            Factors.Left.View.ColumnRange(first, count)
        );
        Elementwise.ScaleColumns(
            source.V.View.ColumnRange(0, count),
            scales,
            Factors.Right.View.ColumnRange(first, count)
        );
    }
}
