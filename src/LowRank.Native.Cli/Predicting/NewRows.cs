using System.Globalization;
using LowRank.Native.Cli.Fitting;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.IO;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Cli.Predicting;

/// <summary>
/// The rows of predict --rows.
/// <paramref name="modelColumnOf"/> gives each of the file's columns its place in the model, or -1.
/// </summary>
internal sealed class NewRows(LowRankModel model, Dataset data, int[] modelColumnOf, Terminal terminal)
{
    private readonly double[] values = new double[model.Columns];
    private readonly RowSupport[] support = new RowSupport[data.Cells.Rows];

    // The file's column for each of the model's categories.
    private readonly Category?[] categories =
    [
        .. model.Categories.Select(category =>
            data.Table?.TextColumns.FirstOrDefault(column => column.Name == category.Name)?.Values
        ),
    ];

    public static NewRows Read(LowRankModel model, string path, ReadOptions options, Terminal terminal)
    {
        options = options with { ExpectedColumns = model.ColumnIds };
        var data = DataFile.Read(path, options);
        if (options.Header is null && StartsWithLabels(model, data))
        {
            bool canBeReadAgain = File.Exists(path) && new FileInfo(path).Length > 0;
            if (!canBeReadAgain)
            {
                throw new InvalidDataException(
                    "The first line of the new rows looks like the model's column labels; "
                        + "say whether it is with --header yes or --header no."
                );
            }
            data = DataFile.Read(path, options with { Header = true });
        }

        terminal.Relay(data.Notes, data.Warnings);
        int[] places = MatchColumns(model, data, path, terminal);
        return data is { IsSparse: true, HasColumnLabels: true }
            ? new(model, Widened(model, data, places), [.. Enumerable.Range(0, model.Columns)], terminal)
            : new(model, data, places, terminal);
    }

    public void Fill(Outputs outputs, string path, string? deviationsPath, Rounding rounding, bool fillsCategories)
    {
        foreach (string dense in new[] { path, deviationsPath }.OfType<string>())
            outputs.Check(() => DataFile.CheckOutput(dense, data));
        var levels = fillsCategories ? FilledCategories() : [];
        var ofValues = rounding.AppliesTo(path) ? rounding : null;
        outputs.WriteMatrix(
            path,
            data,
            (row, destination) => FillRow(row, destination, [], ofValues),
            new() { Categories = levels }
        );
        new TextGaps(data, levels).Report(terminal, fillsCategories);
        if (deviationsPath is not null)
        {
            double[] deviations = new double[model.Columns];
            outputs.WriteMatrix(
                deviationsPath,
                data,
                (row, destination) => FillRow(row, destination, deviations),
                new() { ReplaceKnown = true }
            );
        }

        string[] empty = RowsWith(RowSupport.Empty);
        if (empty.Length > 0)
        {
            terminal.Warn(
                $"Nothing that the model can use is known in {Wording.Count(empty.Length, "row")}, "
                    + $"whose gaps stay empty: {Wording.List(empty)}."
            );
        }
        string[] scant = RowsWith(RowSupport.TooFewCells);
        if (scant.Length > 0)
        {
            terminal.Warn(
                $"Too few cells are known to determine {Wording.Count(scant.Length, "row")}, "
                    + $"whose gaps get a fallback that leans on the typical row: {Wording.List(scant)}."
            );
        }
        string[] blank = [.. data.ColumnIds.Where((_, column) => IsEmptyInModel(column))];
        if (blank.Length > 0)
        {
            terminal.Warn(
                $"The model knows nothing of {Wording.Count(blank.Length, "column")}, whose gaps stay empty: "
                    + $"{Wording.List(blank)}."
            );
        }
        int filled = support.Count(row => row != RowSupport.Empty);
        terminal.Say($"Filled {Wording.Count(filled, "new row")}.");
    }

    /// <summary>
    /// Whether the first row of a table read without a header is made of the model's labels, as years would be.
    /// </summary>
    private static bool StartsWithLabels(LowRankModel model, Dataset data)
    {
        bool isBareTable = data.Table is not null && !data.HasColumnLabels;
        if (!isBareTable || model.ColumnIndex.ArePositions)
            return false;
        double[] firstRow = data.Cells.ValuesIn(0).ToArray();
        if (firstRow.Length != data.Cells.Columns)
            return false;
        int[] places = Array.ConvertAll(firstRow, value =>
            model.ColumnIndex.Find(value.ToString(CultureInfo.InvariantCulture))
        );
        return places.All(place => place >= 0) && places.Distinct().Count() == places.Length;
    }

    private static int[] MatchColumns(LowRankModel model, Dataset data, string path, Terminal terminal)
    {
        int[] places = [.. data.ColumnIds.Select(model.IndexOfColumn)];
        string[] strangers = [.. data.ColumnIds.Where((_, column) => places[column] < 0)];
        bool modelHasLabels = !model.ColumnIndex.ArePositions;
        if (!data.HasColumnLabels || (!modelHasLabels && !data.IsSparse && strangers.Length > 0))
        {
            if (places.Length != model.Columns)
            {
                throw new InvalidDataException(
                    $"{path}: it has {Wording.Count(places.Length, "column")} and the model has {model.Columns:N0}, "
                        + "and without labels on both they cannot be matched."
                );
            }
            if (modelHasLabels || data.HasColumnLabels)
            {
                terminal.Warn(
                    $"{path}: {(modelHasLabels ? "it" : "the model")} has no column labels, "
                        + "so columns are matched by position."
                );
            }
            return [.. Enumerable.Range(0, model.Columns)];
        }

        if (strangers.Length == places.Length)
        {
            throw new InvalidDataException(
                $"{path}: none of its columns ({Wording.List(strangers)}) "
                    + $"is among the model's ({Wording.List(model.ColumnIds)})."
            );
        }
        if (strangers.Length > 0)
        {
            terminal.Warn(
                $"{path}: the model lacks {Wording.Count(strangers.Length, "column")}, "
                    + $"which will be {(data.IsSparse ? "left out" : "left unfilled")}: {Wording.List(strangers)}."
            );
        }
        string[] absent = data.IsSparse ? [] : [.. model.ColumnIds.Except(data.ColumnIds)];
        if (absent.Length > 0)
        {
            terminal.Say(
                $"{path}: it lacks {absent.Length:N0} of the model's columns, which are taken as gaps: "
                    + $"{Wording.List(absent)}."
            );
        }
        return places;
    }

    /// <summary>Triplets name only the columns that they know, and the answer should hold all of the model's.</summary>
    private static Dataset Widened(LowRankModel model, Dataset data, int[] places)
    {
        List<int> rows = [];
        List<int> modelColumns = [];
        List<double> known = [];
        for (int row = 0; row < data.Cells.Rows; row++)
        {
            var columns = data.Cells.ColumnsIn(row);
            for (int k = 0; k < columns.Length; k++)
            {
                if (places[columns[k]] < 0)
                    continue;
                rows.Add(row);
                modelColumns.Add(places[columns[k]]);
                known.Add(data.Cells.ValuesIn(row)[k]);
            }
        }

        var cells = KnownCells.FromTriplets(data.Cells.Rows, model.Columns, [.. rows], [.. modelColumns], [.. known]);
        return new(cells, new(""), data.RowIds, model.ColumnIds) { IsSparse = true, RowIdName = data.RowIdName };
    }

    private string?[] LevelsIn(int row) => Array.ConvertAll(categories, category => category?[row]);

    private Category[] FilledCategories()
    {
        var filler = new CategoryFiller(model);
        double[] ignored = new double[data.Cells.Columns];
        string?[][] rows = Arrays.Tabulate(data.Cells.Rows, row =>
        {
            FillRow(row, ignored, []);
            return support[row] == RowSupport.Empty ? LevelsIn(row) : filler.FillNewRow(values, LevelsIn(row));
        });
        return
        [
            .. model.Categories.Select(
                (category, place) => new Category(category.Name, rows.Select(row => row[place]))
            ),
        ];
    }

    private bool IsEmptyInModel(int column) =>
        modelColumnOf[column] >= 0
        && model.IsEmptyColumn(modelColumnOf[column])
        && data.Cells.Pattern.PositionCounts[column] < data.Cells.Rows;

    private string[] RowsWith(RowSupport kind) => [.. data.RowIds.Where((_, row) => support[row] == kind)];

    /// <summary>
    /// Gives a row's values in the file's order of columns, or their deviations if there is room for those.
    /// </summary>
    private void FillRow(int row, Span<double> destination, Span<double> deviations, Rounding? rounding = null)
    {
        values.AsSpan().Fill(double.NaN);
        var known = data.Cells.ColumnsIn(row);
        for (int k = 0; k < known.Length; k++)
        {
            int place = modelColumnOf[known[k]];
            if (place >= 0)
                values[place] = data.Cells.ValuesIn(row)[k];
        }

        support[row] = model.FillNewRowWith(LevelsIn(row), values, values, deviations);
        for (int column = 0; column < values.Length && rounding is not null; column++)
            values[column] = rounding.Of(values[column], model.ColumnForms[column]);
        var answer = deviations.IsEmpty ? values : deviations;
        for (int column = 0; column < destination.Length; column++)
            destination[column] = modelColumnOf[column] < 0 ? double.NaN : answer[modelColumnOf[column]];
        if (deviations.IsEmpty)
            data.KeepLimits(row, destination);
    }
}
