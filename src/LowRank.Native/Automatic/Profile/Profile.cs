using LowRank.Native.Analysis;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// The first step of a fit: what the cells are like. Each part is measured when it is first asked for.
/// </summary>
internal sealed class Profile(KnownCells cells)
{
    // An exact fit proves little once this share of the rows or columns has fewer cells than its rank.
    private const double ThinShare = 0.3;

    // Columns this far apart in size would hide each other in the residual. With few cells, sizes differ that much by
    // chance.
    private const double DifferentUnits = 30;
    private const double LeastDensityToTell = 0.2;

    private int? highestRank;
    private Evidence? evidence;
    private bool? isRemote;
    private bool wildWasSought;

    public KnownCells Cells => cells;

    /// <summary>
    /// Whether the search for an exact fit ended at a few components and white noise, with cells to spare.
    /// </summary>
    public bool HasPlainRank { get; set; }

    /// <summary>Whether that search, at a given rank, ended without success.</summary>
    public bool StuckAtGivenRank { get; set; }

    /// <summary>What <see cref="SeekWild"/> has found.</summary>
    public int[]? Wild { get; private set; }

    /// <summary>Whether wild cells may be sought before anything shows signs of them.</summary>
    public bool MayHaveWild { get; set; }

    public OperatorTraits Traits { get; } = OperatorTraits.Of(cells.Pattern);

    public Identifiability Pattern => field ??= new(cells.Pattern);

    public LineMoments Columns => field ??= LineMoments.OfColumns(cells);

    /// <summary>Whether each cell's mirror is known too, and the answer is to be symmetric.</summary>
    public bool IsSymmetric { get; init; }

    public ColumnSurvey Survey => field ??= new(cells, Columns, IsSymmetric);

    public LineMoments Rows => field ??= LineMoments.OfRows(cells);

    /// <summary>The highest rank at which fitting the cells would prove something.</summary>
    public int HighestRank =>
        highestRank ??= Math.Min(Traits.HighestDeterminedRank(), Pattern.RankSupportedByLines(ThinShare));

    /// <summary>
    /// The units in which to seek an exact fit; null for the data's own. They have no offsets, which would raise the
    /// rank.
    /// </summary>
    public Units? ExactUnits()
    {
        double[] sizes = Arrays.Tabulate(cells.Columns, column => Columns.Size(column, centred: false));
        double largest = Vectors.MaxMagnitude(sizes);
        bool differ =
            Traits.Density >= LeastDensityToTell
            && Array.Exists(sizes, size => size > 0 && largest > DifferentUnits * size);
        return differ ? new(null, Array.ConvertAll(sizes, size => size > 0 ? size : 1), null) : null;
    }

    /// <summary>In these units, the norm of the data about its column means over its whole norm.</summary>
    public double VaryingShare(Units? units)
    {
        double whole = Columns.PooledSize(centred: false, units?.ColumnScales);
        return whole > 0 ? Columns.PooledSize(centred: true, units?.ColumnScales) / whole : 0;
    }

    /// <inheritdoc cref="Mixing.IsRemote"/>
    public bool IsRemote(FitContext context)
    {
        using var team = new Team(context.Options.Threads);
        return isRemote ??= Mixing.IsRemotePattern(cells.Pattern, team);
    }

    /// <inheritdoc cref="WildCells.Find"/>
    public int[]? SeekWild(FitContext context)
    {
        Wild = wildWasSought ? Wild : WildCells.Find(cells, context);
        wildWasSought = true;
        return Wild;
    }

    /// <summary>A fresh profile of the cells but those at these ascending places.</summary>
    public Profile Without(int[] places)
    {
        var rest = places.Length == 0 && cells.Peers == Peers.Alone ? cells : cells.Without(places, Team.Lone);
        rest.Pattern.IsMirrored = cells.Pattern.IsMirrored;
        return new(rest) { IsSymmetric = IsSymmetric };
    }

    public Evidence EvidenceFor(FitContext context) => evidence ??= NoiseProbe.Judge(this, context);

    /// <summary>The profile as plain numbers, for the rules of a plan.</summary>
    public Facts FactsFor(FitContext context)
    {
        bool isWide = cells.Columns > cells.Rows;
        return new(cells.Rows, cells.Columns, cells.Total, context.Options)
        {
            ColumnRatio = new(() => !isWide || Columns.IsWellMeasured() ? Columns.DeviationRatio() : 1),
            RowRatio = new(() => isWide ? Rows.DeviationRatio() : 1),
            Evidence = new(() => EvidenceFor(context)),
            IsGraded = new(IsGraded),
            LooksNormal = transposed => NormalLook.OfVariables(cells, transposed),
            RowsAreOrdered = new(() => Ordering.Holds(cells, Axis.Rows)),
            ColumnsAreOrdered = new(() => Ordering.Holds(cells, Axis.Columns)),
            RankIsOutOfReach = new(() => RankFloor.Exceeds(HighestRank, cells)),
            IsRemote = new(() => IsRemote(context)),
            HasPlainRank = HasPlainRank,
        };
    }

    private bool IsGraded()
    {
        const int MostGrades = 21;
        const int CellsConsulted = 2000;
        List<double> grades = [];
        var values = cells.Values;
        for (
            int cell = 0;
            cell < values.Length && grades.Count <= MostGrades;
            cell += 1 + values.Length / CellsConsulted
        )
        {
            if (!grades.Contains(values[cell]))
                grades.Add(values[cell]);
        }

        return cells.Peers.Max(grades.Count) <= MostGrades;
    }
}
