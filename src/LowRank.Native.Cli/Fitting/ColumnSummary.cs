using LowRank.Native.Cli.Running;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.IO;
using LowRank.Native.IO.Reports;
using LowRank.Native.Models;

namespace LowRank.Native.Cli.Fitting;

/// <summary>What a model takes its columns to be, for the summary.</summary>
internal sealed class ColumnSummary(LowRankModel model, bool isSymmetric)
{
    private const int MostNamed = 3;
    private const int MostRanges = 3;
    private const int MostErrors = 6;

    // Errors that differ by this factor are in different units.
    private const double MixedUnits = 3;

    private readonly IReadOnlyList<ColumnForm> forms = model.ColumnForms;

    private readonly int[] filled = ReportFields.FilledColumns(model);

    public bool AreInOneUnit => Measured.Length < 2 || Measured.Max(ErrorOf) < MixedUnits * Measured.Min(ErrorOf);

    private int[] Measured => field ??= Array.FindAll(filled, column => forms[column].ValidationRmse > 0);

    /// <summary>Null unless the input was a table.</summary>
    public static ColumnSummary? Of(Outcome outcome) =>
        outcome.Columns is var (model, isSymmetric) ? new(model, isSymmetric) : null;

    /// <summary>Null if there is nothing to say.</summary>
    public string? Kinds()
    {
        List<string> parts = isSymmetric ? ["symmetric"] : [];
        Add("left out as ids or codes", Where(ColumnKind.Code), model.Columns);
        Add("on logarithms", Where(ColumnKind.Logarithmic), model.Columns);
        int[] bounded = Array.FindAll(filled, column =>
            double.IsFinite(forms[column].LowerBound) || double.IsFinite(forms[column].UpperBound)
        );
        List<int[]> ranges = [];
        while (bounded.Length > 0 && ranges.Count < MostRanges)
        {
            var first = forms[bounded[0]];
            ranges.Add(Array.FindAll(bounded, column => AreAlike(forms[column], first)));
            bounded = Array.FindAll(bounded, column => !AreAlike(forms[column], first));
        }
        ranges.ForEach(range => Add(Describe(forms[range[0]]), range, filled.Length));
        Add("within other limits", bounded, filled.Length);
        if (model.Parts.Recoded?.Coding.Categories is [_, ..] categories)
            parts.Add($"informed by {Wording.List([.. categories.Select(category => category.Name)])}");
        return parts.Count == 0 ? null : $"Columns: {string.Join("; ", parts)}.";

        void Add(string what, int[] columns, int among)
        {
            if (columns.Length == 0)
                return;
            string named =
                columns.Length <= MostNamed
                    ? Wording.List([.. columns.Select(column => model.ColumnIds[column])])
                    : $"{columns.Length:N0}";
            parts.Add($"{(columns.Length == among && among > MostNamed ? "all" : named)} {what}");
        }
    }

    /// <summary>The errors one by one; null if one number serves.</summary>
    public string? Errors()
    {
        if (AreInOneUnit || model.ColumnIndex.ArePositions)
            return null;
        var shown = Measured
            .Take(MostErrors)
            .Select(column => $"{Wording.Number(ErrorOf(column))} in {Remarks.Quote(model.ColumnIds[column])}");
        int more = Measured.Length - MostErrors;
        return string.Join(", ", shown) + (more > 0 ? $", and {more:N0} more in the report" : "");
    }

    private static bool AreAlike(ColumnForm a, ColumnForm b) =>
        a.LowerBound == b.LowerBound && a.UpperBound == b.UpperBound;

    private static string Describe(ColumnForm form) =>
        (form.LowerBound, form.UpperBound) switch
        {
            (0, double.PositiveInfinity) => "never negative",
            (var lower, double.PositiveInfinity) => $"at least {Wording.Tick(lower)}",
            (double.NegativeInfinity, var upper) => $"at most {Wording.Tick(upper)}",
            var (lower, upper) => $"from {Wording.Tick(lower)} to {Wording.Tick(upper)}",
        };

    private double ErrorOf(int column) => forms[column].ValidationRmse!.Value;

    private int[] Where(ColumnKind kind) => Arrays.IndicesWhere(model.Columns, column => forms[column].Kind == kind);
}
