using System.Text.Json;
using LowRank.Native.Automatic;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.Columns;
using LowRank.Native.IO;
using LowRank.Native.IO.Reports;
using LowRank.Native.Models;

namespace LowRank.Native.Cli.Fitting;

/// <summary>What complete found, by a low-rank model or by the patch model, which leaves none.</summary>
internal sealed record Filling(Outcome Outcome, RowReader Values, RowReader Deviations, LowRankModel? Model)
{
    /// <summary>The cells that stay empty because their row or column has nothing known.</summary>
    public long EmptyCells { get; } = Model is null ? 0 : ReportFields.CountEmptyCells(Model);

    /// <summary>With their gaps filled; null unless that was asked for.</summary>
    public IReadOnlyList<Category>? Categories { get; private init; }

    public static Filling ByModel(GappedInput input, FitRun run, FitOptions given)
    {
        var options = given with
        {
            Categories = input.Labels?.Categories ?? [],
            RowIds = input.Labels is { HasRowLabels: true } ? input.Labels.RowIds : null,
            ColumnIds = input.Labels is { HasColumnLabels: true } ? input.Labels.ColumnIds : null,
        };
        var (fit, outcome) = run.Solve(cancellation =>
            Completion.Fit(input.Cells(), input.IsComplex, options, cancellation)
        );
        bool hasColumns = input is TableInput && !input.IsComplex && !StructuredCompletion.Applies(options);
        return Of(
            outcome with
            {
                Columns = hasColumns ? (fit.Model, fit.IsSymmetric) : null,
            },
            fit.Model,
            options.Denoise
        );
    }

    public static Filling Of(Outcome outcome, LowRankModel model, bool denoise) =>
        new(outcome, (row, values) => model.FillRow(row, values, denoise), model.StandardDeviations, model);

    public static Filling ByPatches(GappedInput input, FitRun run, bool withDeviations)
    {
        var image = input.ToImage(input.ReadRow);
        var options = run.Options;
        if (input is ImageInput)
        {
            options = options with
            {
                LowerBound = Math.Clamp(options.LowerBound, 0, byte.MaxValue),
                UpperBound = Math.Clamp(options.UpperBound, 0, byte.MaxValue),
            };
            if (input.KnownCount == (long)input.Rows * input.Columns)
            {
                run.Terminal.Warn(
                    "The image has no gaps. Make the pixels to fill transparent, or mark them with --mask FILE."
                );
            }
        }

        var (found, seconds) = run.Watch(cancellation =>
            Inpainting.Fill(image.Width, image.Height, image.Planes, options, withDeviations, cancellation)
        );
        run.Terminal.Warn(found.Warnings);
        var values = ImageInput.RowsOf(image.Planes);
        string reason =
            options.Solver == SolverKind.Auto
                ? "The input is an image; the rank is that of its small patches."
                : "The solver was given.";
        var outcome = new Outcome(SolverKind.Patches, found.Result, reason, found.ValidationRmse, found.Residuals)
        {
            Seconds = seconds,
            Error = options.Truth.IsEmpty ? null : TruthFile.ErrorOf(values, input.Rows, options.Truth.Span),
        };
        return new(outcome, values, ImageInput.RowsOf(found.StandardDeviations ?? []), Model: null);
    }

    public Filling WithCategories() =>
        this with
        {
            Categories = Model is null ? [] : new CategoryFiller(Model).FillFittedRows(),
        };

    /// <summary>The values as a file of this name is to hold them.</summary>
    public RowReader ValuesFor(string path, Rounding rounding, bool denoise)
    {
        if (!rounding.AppliesTo(path) || (Model is null && rounding.Decimals is null))
            return Values;
        var plain = new ColumnForm();
        return (row, values) =>
        {
            Values(row, values);

            // The mirror of a known cell is known to the model, and must stay its equal.
            var known = denoise || Model is null ? [] : Model.KnownCells!.ColumnsIn(row);
            for (int column = 0, next = 0; column < values.Length; column++)
            {
                if (next < known.Length && known[next] == column)
                    next++;
                else
                    values[column] = rounding.Of(values[column], Model?.ColumnForms[column] ?? plain);
            }
        };
    }

    /// <summary>Reports on the run, and gives its exit status.</summary>
    public ExitStatus Finish(
        FitRun run,
        GappedInput source,
        bool isWritten,
        bool denoise,
        Action<Utf8JsonWriter>? addFields = null
    )
    {
        var text = new TextGaps(source.Labels, Categories ?? []);
        var (rows, known) = (source.Rows / source.Parts, source.KnownCount / source.Parts);
        long filled = (long)rows * source.Columns - known - EmptyCells + text.Filled;
        long empty = EmptyCells + text.Left;
        text.Report(run.Terminal, wasAskedToFill: Categories is not null);
        if (source is TableInput && filled + EmptyCells == 0 && !denoise && isWritten)
            run.Terminal.Warn(NothingToFill.Warning(source.Labels!, Model));
        string headline =
            $"{source.Describe(known)} {(denoise ? "denoised" : "known")}, "
            + $"{filled / source.Channels:N0} {(isWritten ? "filled" : "that the model can fill")} "
            + $"and {empty / source.Channels:N0} left empty.";
        run.WriteOutliers(Outcome, Model);
        return run.Finish(Outcome, headline, json =>
        {
            ReportFields.AddCells(json, Outcome, Model, (rows, source.Columns), (known, filled, empty));
            addFields?.Invoke(json);
        });
    }
}
