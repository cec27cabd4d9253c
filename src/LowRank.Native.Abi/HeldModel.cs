using LowRank.Native.Automatic;
using LowRank.Native.IO;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Reports;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.Abi;

/// <summary>The model behind a handle, and whatever text and bytes the host has been lent.</summary>
internal sealed class HeldModel
{
    private readonly Fit? fit;
    private readonly FitOptions? options;
    private readonly int count;
    private readonly bool isRecovery;
    private readonly Lazy<StartingFactors?> factors;
    private readonly Lazy<byte[][]> warnings;
    private readonly Lazy<byte[]> report;
    private readonly Lazy<byte[]> file;

    public HeldModel(LowRankModel model)
    {
        Model = model;
        factors = new(() => StartingFactors.OfWhole(model));
        warnings = new(() => [.. Fit.Warnings.Select(warning => Caller.Pinned(warning))]);
        report = new(WriteReport);
        file = new(WriteFile);
    }

    /// <summary>The count is that of the known cells, or of the measurements.</summary>
    public HeldModel(Fit fit, FitOptions options, int count, bool isRecovery)
        : this(fit.Model)
    {
        this.fit = fit;
        this.options = options;
        this.count = count;
        this.isRecovery = isRecovery;
    }

    private enum Part
    {
        Filled,
        Predicted,
        Deviations,
        Left,
        Right,
        Points,
    }

    public LowRankModel Model { get; }

    public Fit Fit => fit ?? throw new ArgumentException("A model that was loaded has no account of its fit.");

    /// <summary>The doubles in one of its numbers.</summary>
    public int Parts => Model.Parts.IsComplex ? 2 : 1;

    public int Rows => Model.Rows / Parts;

    public int Width => HasPoints ? Model.Points.Columns : (factors.Value?.Rank ?? 0) / Parts;

    public byte[][] Warnings => warnings.Value;

    public byte[] Report => report.Value;

    /// <summary>As .npz, and a final zero.</summary>
    public byte[] File => file.Value;

    private bool HasPoints => Model.Parts.Points is not null;

    public static HeldModel Of(nint handle) => Handles.Get<HeldModel>(handle, "model");

    public void Write(int what, CallerMatrix destination)
    {
        destination.RequireKind(Parts > 1 && (Part)what != Part.Deviations);
        (int Rows, int Columns, Action<int, Span<double>> RowOf) source = (Part)what switch
        {
            Part.Filled => (Model.Rows, Model.Columns, (row, values) =>
                Model.FillRow(row, values, options?.Denoise ?? false)
            ),
            Part.Predicted => (Model.Rows, Model.Columns, Model.PredictRow),
            Part.Points when HasPoints => (Rows, Width, (row, values) => Model.Points.Line(row).CopyTo(values)),
            Part.Points => throw new ArgumentException("Only a model of distances has points."),
            > Part.Predicted and < Part.Points when HasPoints => throw new ArgumentException(
                "A model of distances has points, and neither factors nor deviations."
            ),
            Part.Deviations when Parts > 1 => throw new ArgumentException("A complex model has no deviations."),
            Part.Left or Part.Right when Parts > 1 => ComplexFactor((Part)what),
            Part.Deviations => (Model.Rows, Model.Columns, Model.StandardDeviations),
            Part.Left => (Model.Rows, Width, (row, values) => factors.Value?.Left.Line(row).CopyTo(values)),
            Part.Right => (Model.Columns, Width, (row, values) => factors.Value?.Right.Line(row).CopyTo(values)),
            _ => throw new ArgumentException($"{what} names no part of a model."),
        };
        destination.WriteRows(source.Rows, source.Columns, source.RowOf);
    }

    private (int, int, Action<int, Span<double>>) ComplexFactor(Part part)
    {
        var (u, s, v) = Model.Complex!.Components();
        var factor = part == Part.Left ? u : v;
        return (2 * factor.GetLength(0), s.Length, WriteRow);

        void WriteRow(int row, Span<double> values)
        {
            for (int k = 0; k < s.Length; k++)
                values[k] = Math.Sqrt(s[k]) * (row % 2 == 0 ? factor[row / 2, k].Real : factor[row / 2, k].Imaginary);
        }
    }

    private byte[] WriteReport()
    {
        var outcome = Outcome.Of(Fit, Fit.Result.Elapsed.TotalSeconds) with
        {
            Columns = Parts > 1 || StructuredCompletion.Applies(options!) ? null : (Model, Fit.IsSymmetric),
        };
        return Caller.Pinned(Json.Object(json => outcome.WriteReport(json, Fit.Warnings, options!, AddFields)).Span);

        void AddFields(System.Text.Json.Utf8JsonWriter json)
        {
            if (isRecovery)
            {
                ReportFields.AddMeasurements(json, Model, count);
                return;
            }

            long empty = ReportFields.CountEmptyCells(Model);
            long filled = (long)Rows * Model.Columns - count - empty;
            ReportFields.AddCells(json, outcome, Model, (Rows, Model.Columns), (count, filled, empty));
        }
    }

    private byte[] WriteFile()
    {
        using var stream = new MemoryStream();
        ModelFile.Write(Model, stream, ArrayFormat.Npz);
        return Caller.Pinned(stream.ToArray());
    }
}
