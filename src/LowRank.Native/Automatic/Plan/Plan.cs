using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>How hard to look for an exact fit. Each level includes those before it.</summary>
internal enum ExactEffort
{
    None,

    /// <summary>A first-order method, if the rank is plain.</summary>
    FirstOrder,

    /// <summary>Gauss-Newton, taking components from the residual.</summary>
    GaussNewton,

    /// <summary>The methods for data near the limit of recovery.</summary>
    NearLimit,
}

/// <summary>The second step of a fit: what to try on noisy data. <see cref="Rules"/> makes it.</summary>
internal sealed record Plan
{
    /// <summary>
    /// The estimators to compare. A later one must show that it is nearly as good as the best before it, and then wins.
    /// </summary>
    public IReadOnlyList<SolverKind> Estimators { get; init; } = [SolverKind.Variational];

    /// <summary>Whether a table's variables are its rows.</summary>
    public bool Transposed { get; init; }

    /// <summary>The scalings to try for a table's variables, likeliest first.</summary>
    public IReadOnlyList<Scaling> VariableScalings { get; init; } = [Scaling.Common];

    /// <summary>The scalings to try for the columns of a factor model, likeliest first.</summary>
    public IReadOnlyList<Scaling> ColumnScalings { get; init; } = [Scaling.Common];

    /// <summary>
    /// If given, a long table is fitted on enough of its lines to give each variable this many cells.
    /// </summary>
    public int? CellsPerVariable { get; init; }

    /// <summary>If given, candidates are compared on a sample of at most this many rows and columns.</summary>
    public Shape? TrialShape { get; init; }

    /// <summary>
    /// The lines in whose units errors are compared, so that no unit of measurement drowns the others; null for the
    /// data's.
    /// </summary>
    public Axis? ScoredBy { get; init; }

    public bool HoldsOut { get; init; } = true;

    /// <summary>Whether a table's candidates may be blended, with each other and with further members.</summary>
    public bool Blends { get; init; }

    /// <summary>Whether the lines of a table that may be blended are in order.</summary>
    public bool LinesAreOrdered { get; init; }

    /// <summary>The same for its variables.</summary>
    public bool VariablesAreOrdered { get; init; }

    /// <summary>False if the variables of a table that may be blended are plainly not normal.</summary>
    public bool LooksNormal { get; init; } = true;

    /// <summary>Whether a fit that is grown outward from one block is tried too.</summary>
    public bool GrowsOutward { get; init; }

    /// <summary>Each estimator's candidates.</summary>
    public Candidate[][] Families()
    {
        var families = Arrays.Tabulate(Estimators.Count, place =>
            Catalogue.Of(Estimators[place]).Candidates!(this).ToArray()
        );
        return GrowsOutward
            ?
            [
                [new OutwardCandidate()],
                .. families,
            ]
            : families;
    }
}

internal sealed record Shape(int Rows, int Columns)
{
    public bool HasASideOf(KnownCells cells) => Rows >= cells.Rows || Columns >= cells.Columns;
}

internal enum Axis
{
    Rows,
    Columns,
}
