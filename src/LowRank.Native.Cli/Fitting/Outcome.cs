using System.Text.Json;
using LowRank.Native.Automatic;
using LowRank.Native.Cli.Running;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Cli.Fitting;

/// <summary>How a solve went, for the summary, the report and the plot.</summary>
internal sealed record Outcome(
    SolverKind Solver,
    SolveResult Result,
    string Reason,
    double? ValidationRmse,
    IReadOnlyList<double> Residuals
)
{
    /// <summary>The time of everything but reading and writing files.</summary>
    public double Seconds { get; init; }

    /// <summary>With --truth, the relative error after each iteration.</summary>
    public IReadOnlyList<double>? Errors { get; init; }

    /// <summary>With --truth, the relative error of the answer.</summary>
    public double? Error { get; init; }

    /// <inheritdoc cref="Fit.Summary"/>
    public string? Summary { get; init; }

    public IReadOnlyList<BlendShare> Blend { get; init; } = [];

    public ColumnSummary? Columns { get; init; }

    /// <inheritdoc cref="Fit.HeldOut"/>
    public Miss[] Misses { get; init; } = [];

    public IReadOnlyList<Outlier> Outliers { get; init; } = [];

    /// <summary>What was held out, in the plural.</summary>
    public string HeldOut { get; init; } = "cells";

    public ExitStatus Status => Result.Succeeded ? ExitStatus.Done : ExitStatus.NotConverged;

    /// <summary>Why the answer should not be taken as final, and what may help; null after a success.</summary>
    public string? Shortfall =>
        Result.Succeeded
            ? null
            : $"Not converged ({Names.Of(Result.Stop)}): {Advice}. The output is the best answer so far.";

    private string Advice =>
        Result.Stop switch
        {
            StopReason.Cancelled => "the solve was interrupted",
            StopReason.TimeLimit => "the time ran out, and a longer --time-limit may help",
            StopReason.IterationLimit => "the iterations ran out, and a higher --max-iterations may help",
            StopReason.Diverged => "the iterates grew, and another --solver or --rank may help",
            _ when Result.Warnings.HasFlag(SolveWarnings.NotUnique) =>
                "the data does not determine the answer, and only more measurements or a lower --rank can help",
            _ => "progress stopped on an answer that should not be trusted, and another --solver or --rank may help",
        };

    public void Summarise(Terminal terminal)
    {
        if (Columns?.Kinds() is { } kinds)
            terminal.Say(kinds);
        terminal.Say($"Solver: {Names.Of(Solver)}, rank {Result.Rank}. {Summary ?? Reason}");
        terminal.Say(
            $"Stop: {Names.Of(Result.Stop)}, after {Wording.Count(Result.Iterations, "iteration")} and {Seconds:F2} s, "
                + $"at a relative residual of {Wording.Number(Result.RelativeResidual)}."
        );
        if (ValidationRmse is { } rmse && double.IsFinite(rmse))
        {
            string errors = Columns?.Errors() ?? Wording.Number(rmse);
            terminal.Say($"Error on held-out {HeldOut}: {errors} (root mean square, in the data's units).");
        }
        if (Error is { } error)
            terminal.Say($"Error relative to the truth: {Wording.Number(error)}.");
    }

    public void AddTo(Utf8JsonWriter json)
    {
        json.WriteString("solver", Names.Of(Solver));
        json.WriteNumber("rank", Result.Rank);
        json.WriteString("reason", Reason);
        json.WriteNumber("iterations", Result.Iterations);
        json.WriteString("stop", Names.Of(Result.Stop));
        json.WriteFinite("relative_residual", Result.RelativeResidual);
        json.WriteFinite("solve_seconds", Seconds);
        json.WriteFinite("validation_rmse", ValidationRmse);
        json.WriteNumber("outliers", Outliers.Count);
        if (Error is not null)
            json.WriteFinite("relative_error", Error);
        if (Blend.Count > 0)
            AddBlendTo(json);
    }

    public void AddHistoryTo(Utf8JsonWriter json)
    {
        json.WriteNumbers("residual_history", [.. Residuals]);
        if (Errors is not null)
            json.WriteNumbers("error_history", [.. Errors]);
    }

    private void AddBlendTo(Utf8JsonWriter json)
    {
        json.WriteStartArray("blend");
        foreach (var share in Blend)
        {
            json.WriteStartObject();
            json.WriteString("member", share.Name);
            json.WriteFinite("weight", share.Weight);
            json.WriteFinite("validation_rmse", share.ValidationRmse);
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }
}
