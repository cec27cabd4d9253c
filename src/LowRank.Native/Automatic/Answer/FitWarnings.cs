using System.Globalization;
using LowRank.Native.Analysis;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using static LowRank.Native.Automatic.LineNames;

namespace LowRank.Native.Automatic;

/// <summary>Puts what the checks found into words, naming lines by their ids.</summary>
internal static class FitWarnings
{
    public const string MayBeWild =
        "A few values lie far from the fit, and may be wild. A named solver trusts them, unless a "
        + "robust fit is asked for.";

    public const string WildIsTrusted =
        "A few values lie far from the fit, and may be wild. They are not set aside in this kind of matrix.";

    public const string NotSemidefinite =
        "A semidefinite matrix leaves structure in this data, which may have negative eigenvalues.";

    public const string LoneSeries =
        "A gap in a lone column has no other cell in its row to be filled from. If the rows are in order of time, "
        + "give --structure series.";

    public const string WildIsLeft =
        "Some other cells still lie far from the fit. They may be wild too, but could not be told "
        + "from the cells beside them.";

    private const string Undetermined = "The data cannot determine the gaps there.";

    public static IEnumerable<string> OfAnswer(Fit fit, long measurements, FitOptions options) =>
        [
            .. fit.Outliers.Count > 0 ? [Wild(fit.Outliers, options)] : Array.Empty<string>(),
            .. SolveMessages.Warnings(fit.Result, measurements, () => OpenCells.Describe(fit.Model, options)),
            .. options.Structure == MatrixStructure.Psd && fit.Result.Warnings.HasFlag(SolveWarnings.StructureLeft)
                ? [NotSemidefinite]
                : Array.Empty<string>(),
        ];

    /// <summary>What <see cref="OfData"/> would name, for a caller who gave an operator.</summary>
    public static IEnumerable<string> OfMeasurements(Fit fit, OperatorTraits traits)
    {
        // By generalised cross-validation, as a share of the measurements.
        const double Useless = 0.9;
        double spare = 1 - (double)traits.Freedom(fit.Result.Rank) / traits.Measurements;
        if (fit.Result.Stop == StopReason.NoiseFloor && spare > 0 && fit.Result.RelativeResidual > Useless * spare)
        {
            yield return "The data has no low-rank structure worth using: the answer would predict a new measurement "
                + "hardly better than zero does.";
        }
        foreach (string thin in SolveMessages.ThinLines(fit.Result))
            yield return thin;
    }

    /// <summary>What the pattern leaves open, for cells that were fitted as plain measurements.</summary>
    public static IEnumerable<string> OfSites(OperatorTraits traits, Fit fit, FitOptions options)
    {
        var shape = new Identifiability(traits.Sites!);
        int rank = fit.Result.Rank;
        foreach (
            var (noun, ids, counts, length) in new[]
            {
                ("row", options.RowIds, shape.RowCounts, traits.Columns),
                ("column", options.ColumnIds, shape.ColumnCounts, traits.Height),
            }
        )
        {
            if (Name(noun, counts.Length, ids, line => counts[line] == 0) is { } empty)
                yield return Empty(empty);
            if (
                Name(noun, counts.Length, ids, line => counts[line] > 0 && counts[line] < Math.Min(rank, length)) is
                { } thin
            )
            {
                yield return Thin(rank, thin);
            }
        }

        if (shape.Blocks.Count > 0)
            yield return Unconnected(shape, options);
        foreach (string warning in OfMeasurements(fit with { Result = fit.Result with { Warnings = default } }, traits))
            yield return warning;
    }

    public static string Empty(string lines) => $"Nothing is known in {lines}. Those cells stay empty.";

    public static string Thin(int rank, string lines) =>
        $"There are fewer known cells than the rank, {rank}, in {lines}. {Undetermined}";

    public static bool IsOneOfMany(Fit fit, FitOptions options) => Grading.IsOneOfMany(fit.Result, options.Tolerance);

    /// <inheritdoc cref="LooseLines.Find"/>
    public static bool[]? Loose(KnownCells cells, Identifiability shape, int rank) =>
        cells.Peers == Peers.Alone ? LooseLines.Find(cells.Pattern, shape, rank) : null;

    public static IEnumerable<string> OfData(
        KnownCells cells,
        Identifiability shape,
        Fit fit,
        ColumnForm[] forms,
        FitOptions options
    ) =>
        [
            .. OfEmptyLines(shape, fit.Model, forms, options),
            .. OfLines(cells, shape, fit, options),
            .. OfPattern(cells, shape, fit, options),
            .. OfValues(cells, options),
        ];

    private static IEnumerable<string> OfEmptyLines(
        Identifiability shape,
        LowRankModel model,
        ColumnForm[] forms,
        FitOptions options
    )
    {
        string?[] sides =
        [
            Name("row", model.Rows, options.RowIds, model.IsEmptyRow),
            Name("column", model.Columns, options.ColumnIds, column =>
                shape.ColumnCounts[column] == 0 && forms[column].Kind != ColumnKind.Code
            ),
        ];
        bool isLone = sides[0] is not null && shape.ColumnCounts.Count(count => count > 0) == 1;
        return [.. sides.OfType<string>().Select(Empty), .. isLone ? [LoneSeries] : Array.Empty<string>()];
    }

    private static IEnumerable<string> OfLines(KnownCells cells, Identifiability shape, Fit fit, FitOptions options)
    {
        // A method that shrinks all its components has no rank that a line could fall short of.
        int rank = Catalogue.Of(fit.Solver).Rank == RankUse.Shrinks ? options.Rank ?? 0 : fit.Result.Rank;

        // Only an exact fit claims that the data determines the gaps; other warnings cover blocks, and too few cells in
        // all.
        bool isExact = fit is { ValidationRmse: null, Result.Stop: StopReason.Converged } || IsOneOfMany(fit, options);
        bool claimsAll =
            isExact && !fit.Result.Warnings.HasFlag(SolveWarnings.Underdetermined) && shape.Blocks.Count == 0;
        bool[]? isLoose = claimsAll ? Loose(cells, shape, rank) : null;

        // Thin lines are the normal state of ratings. A prior fills them, and their error bars say how well.
        bool hasPrior =
            options.Rank is null
            && fit is { ValidationRmse: not null, Result.Stop: not StopReason.Converged }
            && fit.Model.Parts is not { RowModel: null, Recoded: null };

        // An estimator gives each line an offset too.
        int unknowns = rank + (fit.Model.Parts.RowModel is null ? 0 : 1);
        bool usesAll = fit.Outliers.Count == 0 && options.Weights.IsEmpty;
        var trusted = usesAll ? null : cells.Without(fit.Model.Parts.SetAside, Team.Lone).Pattern;
        Side rows = new("row", options.RowIds, shape.RowCounts, trusted?.LineCounts(), cells.Columns, First: 0);
        Side columns = new(
            "column",
            options.ColumnIds,
            shape.ColumnCounts,
            trusted?.PositionCounts,
            cells.Rows,
            cells.Rows
        );
        foreach (var side in new[] { rows, columns })
        {
            int[] known = side.Known;
            int[] used = side.Trusted ?? known;

            if (
                !hasPrior
                && side.Name(line => known[line] > 0 && known[line] < side.Length && used[line] < rank) is { } thin
            )
            {
                yield return Thin(rank, thin);
            }
            if (fit.Outliers.Count > 0 && side.Name(IsDepleted) is { } depleted)
                yield return $"So many cells were set aside in {depleted} that the rest may be the wrong ones.";
            if (isLoose is not null && side.Name(line => isLoose[side.First + line]) is { } loose)
            {
                yield return $"The known cells are too few for rank {rank}, "
                    + $"since other thin lines rely on them too, in {loose}. {Undetermined}";
            }

            bool IsDepleted(int line) =>
                used[line] >= Math.Max(rank, 1)
                && used[line] < known[line]
                && (2 * used[line] <= known[line] || used[line] <= unknowns);
        }
    }

    private static IEnumerable<string> OfPattern(KnownCells cells, Identifiability shape, Fit fit, FitOptions options)
    {
        // A method with a prior gives an answer regardless, and has not said this itself.
        var traits = OperatorTraits.Of(cells.Pattern);
        bool mayBeTooFew = !fit.Result.Warnings.HasFlag(SolveWarnings.Underdetermined) && cells.Total < traits.Size;
        if (mayBeTooFew && options.Rank is { } asked && traits.Freedom(asked) >= cells.Total)
            yield return SolveMessages.TooFew(cells.Total, asked);

        if (shape.Blocks.Count > 0 && fit.Model.Parts.Recoded is not { Coding.Categories: not [] })
            yield return Unconnected(shape, options);
    }

    private static string Unconnected(Identifiability shape, FitOptions options)
    {
        var named = shape.Blocks.Select(block =>
            $"{block.Rows} x {block.Columns} with row {Id(options.RowIds, block.FirstRow)} and column "
            + $"{Id(options.ColumnIds, block.FirstColumn)}"
        );
        return $"The known cells form {shape.Blocks.Count} unconnected blocks "
            + $"({List(named, shape.Blocks.Count, "; ")}). The data cannot determine the cells between blocks.";
    }

    private static IEnumerable<string> OfValues(KnownCells cells, FitOptions options)
    {
        if (cells.FirstConflict is var (row, column))
        {
            yield return $"{cells.ConflictCount} cell(s) were given more than once with different values, and were "
                + $"averaged. The first is row {Id(options.RowIds, row)}, column {Id(options.ColumnIds, column)}.";
        }
        long outside = (long)cells.Peers.Sum(CountOutside(cells.Values, options));
        if (outside > 0)
            yield return $"{outside} known cell(s) lie outside the bounds.";
    }

    public static string Wild(IReadOnlyList<Outlier> outliers, FitOptions options)
    {
        const int MostShown = 5;
        var worst = outliers
            .OrderByDescending(outlier => Math.Abs(outlier.Value - outlier.Fitted))
            .Take(MostShown)
            .Select(Describe);
        string noun = outliers[0].Cell is null ? "measurement" : "cell";
        string subject = outliers.Count == 1 ? $"1 {noun} lies" : $"{outliers.Count} {noun}s lie";
        string rest = outliers.Count > MostShown ? $"; and {outliers.Count - MostShown} more" : "";
        string shown = string.Join("; ", worst);
        return $"{subject} far from what the others imply, and had no part in the fit: {shown}{rest}.";

        string Describe(Outlier outlier)
        {
            string place = outlier.Cell is var (row, column)
                ? $"row {Id(options.RowIds, row)}, column {Id(options.ColumnIds, column)}"
                : $"number {outlier.Index + 1}";
            return string.Create(
                CultureInfo.InvariantCulture,
                $"{place} is {outlier.Value:G6}, where the model has {outlier.Fitted:G4}"
            );
        }
    }

    private static int CountOutside(ReadOnlySpan<double> values, FitOptions options)
    {
        int count = 0;
        foreach (
            double value in double.IsInfinity(options.LowerBound) && double.IsInfinity(options.UpperBound) ? [] : values
        )
        {
            count += value < options.LowerBound || value > options.UpperBound ? 1 : 0;
        }
        return count;
    }

    /// <summary>The rows or the columns, with their cells as given, and as used if that differs.</summary>
    private sealed record Side(
        string Noun,
        IReadOnlyList<string>? Ids,
        int[] Known,
        int[]? Trusted,
        int Length,
        int First
    )
    {
        public string? Name(Predicate<int> matches) => LineNames.Name(Noun, Known.Length, Ids, matches);
    }
}
