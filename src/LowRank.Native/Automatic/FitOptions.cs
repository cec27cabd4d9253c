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

    internal Checkpoints? Checkpoints { get; init; }

    internal void Validate(int rows, int columns)
    {
        Validate();
        Require(
            Enum.IsDefined(Solver) && Enum.IsDefined(Center),
            "The solver or the centering is not one of the defined values."
        );
        Require(
            Rank is null || (Rank >= 1 && Rank <= Math.Min(rows, columns)),
            $"The rank must be from 1 to {Math.Min(rows, columns)} for a {rows} x {columns} matrix, not {Rank}."
        );
        Require(
            LowerBound <= UpperBound && LowerBound < double.PositiveInfinity && UpperBound > double.NegativeInfinity,
            $"The bounds {LowerBound} and {UpperBound} leave no room for a value."
        );
        Require(
            (RowIds?.Count ?? rows) == rows && (ColumnIds?.Count ?? columns) == columns,
            $"The ids do not match the {rows} x {columns} matrix in number."
        );
    }
}
