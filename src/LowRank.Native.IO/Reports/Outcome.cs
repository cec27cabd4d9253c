using System.Text.Json;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.IO.Reports;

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

    /// <summary>For a table: its model, and whether it was taken as symmetric.</summary>
    public (LowRankModel Model, bool IsSymmetric)? Columns { get; init; }

    /// <inheritdoc cref="Fit.HeldOut"/>
    public Miss[] Misses { get; init; } = [];

    public IReadOnlyList<Outlier> Outliers { get; init; } = [];

    /// <summary>What was held out, in the plural.</summary>
    public string HeldOut { get; init; } = "cells";

    /// <inheritdoc cref="Fit.Tones"/>
    public IReadOnlyList<Tone> Tones { get; init; } = [];

    /// <summary>Whether the error in the gaps follows from the model, with nothing held out.</summary>
    public bool IsErrorInferred { get; init; }

    public static Outcome Of(Fit fit, double seconds) =>
        new(fit.Solver, fit.Result, fit.Reason, fit.ValidationRmse, fit.Residuals)
        {
            Seconds = seconds,
            Outliers = fit.Outliers,
            Summary = fit.Summary,
            Blend = fit.Blend,
            Misses = fit.HeldOut,
            Tones = fit.Tones,
            IsErrorInferred = fit.IsErrorInferred || (!fit.Model.Parts.HasRowModel && fit.HeldOut.Length == 0),
        };

    /// <summary>Writes the fields of the report, with those of its kind of problem in the middle.</summary>
    public void WriteReport(
        Utf8JsonWriter json,
        IEnumerable<string> warnings,
        FitOptions options,
        Action<Utf8JsonWriter> addFields
    )
    {
        AddTo(json);
        json.WriteStrings("warnings", warnings);
        addFields(json);
        if (
            options.Structure > MatrixStructure.Symmetric
            || (options.Structure == MatrixStructure.Symmetric && Columns is null)
        )
        {
            json.WriteString("structure", Names.Of(options.Structure));
        }

        if (options.Structure == MatrixStructure.Series)
            AddTonesTo(json);
        json.WriteNumber("threads", options.Threads);
        json.WriteNumber("seed", options.Seed);
        AddHistoryTo(json);
    }

    private void AddTo(Utf8JsonWriter json)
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

    private void AddHistoryTo(Utf8JsonWriter json)
    {
        json.WriteNumbers("residual_history", [.. Residuals]);
        if (Errors is not null)
            json.WriteNumbers("error_history", [.. Errors]);
    }

    private void AddTonesTo(Utf8JsonWriter json)
    {
        json.WriteStartArray("tones");
        foreach (var tone in Tones)
        {
            json.WriteStartObject();
            json.WriteFinite("frequency", tone.Frequency);
            json.WriteFinite("damping", tone.Damping);
            json.WriteFinite("amplitude", tone.Amplitude);
            json.WriteEndObject();
        }

        json.WriteEndArray();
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
