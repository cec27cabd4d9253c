using System.Globalization;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Which offsets are fitted beside the low-rank part.</summary>
public enum Centering
{
    /// <summary>Offsets for noisy data, and none for data that is exactly low-rank.</summary>
    Auto,

    /// <summary>No offsets.</summary>
    None,

    /// <summary>One offset for each column.</summary>
    Columns,

    /// <summary>One offset for each column and one for each row.</summary>
    Both,
}

/// <summary>The options of the one-call functions. None is needed.</summary>
public sealed record FitOptions : SolverOptions
{
    /// <summary>The method.</summary>
    public SolverKind Solver { get; init; }

    /// <summary>The rank, offsets not counted; null to find it.</summary>
    public int? Rank { get; init; }

    /// <summary>The offsets to fit. Only completion has them.</summary>
    public Centering Center { get; init; }

    /// <summary>No filled value is below this.</summary>
    public double LowerBound { get; init; } = double.NegativeInfinity;

    /// <summary>No filled value is above this.</summary>
    public double UpperBound { get; init; } = double.PositiveInfinity;

    /// <summary>Whether known cells are replaced by the model's values too.</summary>
    public bool Denoise { get; init; }

    /// <summary>
    /// An earlier model to start from. Its rows and columns are matched by id, so the data may have grown.
    /// </summary>
    public LowRankModel? WarmStart { get; init; }

    /// <summary>The rows' names in warnings and in the model; null for 1-based positions.</summary>
    public IReadOnlyList<string>? RowIds { get; init; }

    /// <summary>The columns' names in warnings and in the model; null for 1-based positions.</summary>
    public IReadOnlyList<string>? ColumnIds { get; init; }

    /// <summary>
    /// Whether to look for wild measurements, and fit without them. If null, <see cref="SolverKind.Auto"/> looks where
    /// its first fit shows signs of them, and a named solver never does.
    /// </summary>
    public bool? Robust { get; init; }

    /// <summary>
    /// A weight for each measurement, or for each known cell, row after row; empty if all count alike. See
    /// <see cref="WeightedOperator"/>.
    /// </summary>
    public ReadOnlyMemory<double> Weights { get; init; }

    /// <summary>
    /// Whether the fills of noisy data keep to limits that the known cells show, such as zero or the ends of a scale.
    /// </summary>
    public bool InferBounds { get; init; } = true;

    /// <summary>What is known of some columns, by their ids, or without ids by their 1-based positions.</summary>
    public IReadOnlyDictionary<string, ColumnOptions>? Columns { get; init; }

    /// <summary>Columns of text beside the matrix, which may inform its numbers.</summary>
    public IReadOnlyList<Category> Categories { get; init; } = [];

    /// <summary>
    /// What is known of the matrix besides its low rank. Distances and series are for completion alone.
    /// </summary>
    public MatrixStructure Structure { get; init; }

    internal Checkpoints? Checkpoints { get; init; }

    /// <summary>
    /// Whether the model may be of logarithms and categories. A rank, a noise or an offset would not be theirs.
    /// </summary>
    internal bool MayRecode =>
        this
            is {
                Solver: SolverKind.Auto or SolverKind.Blend,
                Rank: null,
                Noise: null,
                Center: Centering.Auto,
                Weights.IsEmpty: true
            };

    internal SymmetryKind Symmetry =>
        Structure switch
        {
            MatrixStructure.Symmetric => SymmetryKind.Symmetric,
            MatrixStructure.Psd => SymmetryKind.Semidefinite,
            _ => SymmetryKind.None,
        };

    internal bool AsksForLogarithms => Columns?.Values.Any(column => column.Kind == ColumnKind.Logarithmic) == true;

    /// <summary>The same, having noted whether the values were once in single precision.</summary>
    internal FitOptions ForValues(ReadOnlySpan<double> values, Peers peers) =>
        peers.Max(SingleRounding.Shows(values) ? 0 : 1) == 0
            ? this with
            {
                Shared = Shared with { IsSingle = true },
            }
            : this;

    internal string IdOfColumn(int column) => ColumnIds?[column] ?? (column + 1).ToString(CultureInfo.InvariantCulture);

    internal ColumnOptions? For(int column) =>
        Columns is { Count: > 0 } ? Columns.GetValueOrDefault(IdOfColumn(column)) : null;

    internal void Validate(int rows, int columns, bool isComplex = false)
    {
        Validate();
        Require(
            !isComplex || (double.IsInfinity(LowerBound) && double.IsInfinity(UpperBound)),
            "Complex numbers have no bounds."
        );
        Require(
            (WarmStart?.Parts.IsComplex ?? isComplex) == isComplex,
            "The earlier model and the data must both be real, or both complex."
        );
        Require(
            Enum.IsDefined(Solver) && Enum.IsDefined(Center),
            "The solver or the centering is not one of the defined values."
        );
        Require(
            Rank is null
                || (Rank >= 1 && Rank <= (Structure == MatrixStructure.Series ? rows : Math.Min(rows, columns))),
            $"The rank must be from 1 to {Math.Min(rows, columns)} for a {rows} x {columns} matrix, not {Rank}."
        );
        RequireRoom(LowerBound, UpperBound);
        Require(
            (RowIds?.Count ?? rows) == rows && (ColumnIds?.Count ?? columns) == columns,
            $"The ids do not match the {rows} x {columns} matrix in number."
        );
        Require(
            Structure is >= MatrixStructure.Auto and <= MatrixStructure.Series,
            "The structure is not one of the defined values."
        );
        Require(
            MayRecode || !AsksForLogarithms,
            "Logarithms need the solver auto or blend, and no rank, noise, centring or weights."
        );
        foreach (var category in Categories)
        {
            Require(
                category.Codes.Length == rows,
                $"The category '{category.Name}' has {category.Codes.Length} values for {rows} rows."
            );
        }
        if (Columns is not null)
            ValidateColumns(Columns, new(ColumnIds, columns, "column"));
    }

    private static void ValidateColumns(IReadOnlyDictionary<string, ColumnOptions> columns, IdIndex ids)
    {
        foreach (var (id, own) in columns)
        {
            double lower = own.LowerBound ?? double.NegativeInfinity;
            double upper = own.UpperBound ?? double.PositiveInfinity;
            Require(ids.Find(id) != IdIndex.Absent, $"No column has the id '{id}'.");
            Require(
                Enum.IsDefined(own.Kind ?? default),
                $"The kind of column '{id}' is not one of the defined values."
            );
            RequireRoom(lower, upper);
        }
    }

    private static void RequireRoom(double lower, double upper) =>
        Require(
            lower <= upper && lower < double.PositiveInfinity && upper > double.NegativeInfinity,
            $"The bounds {lower} and {upper} leave no room for a value."
        );
}
