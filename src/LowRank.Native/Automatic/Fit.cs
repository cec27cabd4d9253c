using LowRank.Native.Columns;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>A model, with how it was found and how far it can be trusted.</summary>
public sealed record Fit
{
    internal Fit(LowRankModel model, SolverKind solver, SolveResult result)
    {
        Model = model;
        Solver = solver;
        Result = result;
    }

    /// <summary>The answer.</summary>
    public LowRankModel Model { get; internal init; }

    /// <summary>The method that gave the answer.</summary>
    public SolverKind Solver { get; internal init; }

    /// <summary>
    /// How that method's solve ended. Its time covers the whole fit, and its residual is relative to the data as given.
    /// </summary>
    public SolveResult Result { get; internal init; }

    /// <inheritdoc cref="SolveResult.Succeeded"/>
    public bool Succeeded => Result.Succeeded;

    /// <summary>Why this method and rank, in a sentence or two.</summary>
    public string Reason { get; internal init; } = "The solver was given.";

    /// <summary>
    /// The root-mean-square error to expect in the gaps, in the data's units; null when no cells were held out. Each of
    /// the model's <see cref="LowRankModel.ColumnForms"/> has its own.
    /// </summary>
    public double? ValidationRmse { get; internal init; }

    /// <summary>All that a user should know before relying on the answer, the reason for a failure included.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The relative residual after each iteration of the solve that gave the answer.</summary>
    public IReadOnlyList<double> Residuals { get; internal init; } = [];

    /// <summary>The measurements that were set aside as wild, in order.</summary>
    public IReadOnlyList<Outlier> Outliers { get; internal init; } = [];

    /// <summary>Whether <see cref="ValidationRmse"/> follows from the method, with nothing held out.</summary>
    internal bool IsErrorInferred { get; init; }

    /// <summary>For a blend, each member that was tried; otherwise empty.</summary>
    public IReadOnlyList<BlendShare> Blend { get; internal init; } = [];

    /// <summary>Whether the matrix was taken as symmetric.</summary>
    public bool IsSymmetric { get; internal init; }

    /// <summary>For series, the tones that they share, strongest first; otherwise empty.</summary>
    public IReadOnlyList<Tone> Tones { get; internal init; } = [];

    /// <summary>Its misses on held-out cells.</summary>
    internal Miss[] HeldOut { get; init; } = [];

    /// <summary>Misses like those to expect in the gaps, from which the errors are reported.</summary>
    internal Miss[] Expected { get; init; } = [];

    /// <summary>What was used, in one plain sentence; null if the reason is plain enough.</summary>
    internal string? Summary { get; init; }

    /// <summary>Those of the held-out errors.</summary>
    internal Tails? Tails { get; init; }

    /// <summary>If the cells were standardised: how, and the model of them as they then were.</summary>
    internal (Units Units, LowRankModel Model)? Standard { get; private init; }

    /// <summary>Whether the model has all the rows and columns of these cells, rather than a sample's.</summary>
    internal bool Covers(KnownCells cells) => Model.Rows == cells.Rows && Model.Columns == cells.Columns;

    /// <summary>Whether the model has all the rows of these cells, or all their columns.</summary>
    internal bool SharesASideWith(KnownCells cells) => Model.Rows == cells.Rows || Model.Columns == cells.Columns;

    /// <summary>A fit to standardised cells, as one to the cells themselves.</summary>
    internal Fit In(Units units, KnownCells cells, int threads) =>
        (this with { Model = Model.In(units), Standard = (units, Model) }).MeasuredOn(cells, threads);

    /// <summary>The same fit, with |values − model| / |values| over these cells as its residual.</summary>
    internal Fit MeasuredOn(KnownCells cells, int threads) =>
        this with
        {
            Result = Result with { RelativeResidual = ModelResidual.Relative(Model, cells, threads) },
        };

    /// <summary>
    /// For a sample that gave no estimate, being all zeros or a breakdown: the zero matrix of the cells' shape.
    /// </summary>
    internal Fit WithoutEstimate(KnownCells cells)
    {
        var stop = cells.LargestMagnitude() > 0 ? StopReason.Diverged : Result.Stop;
        return this with { Model = LowRankModel.Zero(cells.Rows, cells.Columns), Result = Result with { Stop = stop } };
    }
}
