using System.Globalization;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>The known cells that are no measurements: ids, codes, and numbers that stand for a gap.</summary>
internal sealed class Exclusions
{
    private readonly KnownCells cells;
    private readonly FitOptions options;
    private readonly int[] places = [];

    /// <summary>Marks the forms of the columns that have such cells.</summary>
    public Exclusions(Profile given, ColumnForm[] forms, FitOptions options)
    {
        cells = given.Cells;
        this.options = options;
        Forms = forms;
        Usable = given;
        if (cells.Peers != Peers.Alone || !options.Weights.IsEmpty)
            return;

        var survey = given.Survey;
        bool seeksCodes = options.Robust ?? options.Solver is SolverKind.Auto or SolverKind.Blend;
        double[][]? gapCodes = seeksCodes ? GapCodes.Find(survey) : null;
        int[] ids = Arrays.IndicesWhere(cells.Columns, column =>
            options.For(column)?.Kind is { } kind
                ? kind == ColumnKind.Code
                : CodeColumns.Holds(survey, column, options.ColumnIds?[column] ?? "")
        );
        foreach (int column in Vectors.Sum(Array.ConvertAll(ids, given.Columns.Count)) < cells.Count ? ids : [])
            forms[column].Kind = ColumnKind.Code;
        for (int column = 0; column < forms.Length && gapCodes is not null; column++)
            forms[column].GapCodes = forms[column].Kind == ColumnKind.Code ? [] : gapCodes[column];
        if (Array.TrueForAll(forms, form => form is { Kind: not ColumnKind.Code, GapCodes: [] }))
            return;

        places = Arrays.IndicesWhere(cells.Count, cell =>
            forms[cells.Pattern.Indices[cell]].Ignores(cells.Values[cell])
        );
        Usable = given.Without(places);
    }

    public ColumnForm[] Forms { get; }

    /// <summary>The cells that are left.</summary>
    public Profile Usable { get; }

    /// <summary>
    /// A fit to the usable cells, as one that holds all the cells, and names those that were left out.
    /// </summary>
    public Fit Restore(Fit fit)
    {
        if (places.Length == 0)
            return fit;
        var model = fit.Model;
        int[] kept = Arrays.IndicesWhere(cells.Count, cell => Array.BinarySearch(places, cell) < 0);
        int[] wild = Array.ConvertAll(model.Parts.SetAside, place => kept[place]);
        int[] all = [.. places, .. wild];
        Array.Sort(all);
        return RobustCompletion.SetAside(fit, cells, wild) with
        {
            Model = new(
                model.Parts with
                {
                    Known = cells,
                    SetAside = all,
                    EmptyRows = Arrays.IndicesWhere(model.Rows, model.IsEmptyRow),
                    EmptyColumns = Arrays.IndicesWhere(model.Columns, model.IsEmptyColumn),
                }
            ),
            Warnings = [.. OfGapCodes(), .. OfCodeColumns(), .. fit.Warnings],
        };
    }

    private IEnumerable<string> OfGapCodes()
    {
        int[] columnOf = cells.Pattern.Indices;
        var coded = places.Where(cell => Forms[columnOf[cell]].Kind != ColumnKind.Code);
        foreach (var ofCode in coded.GroupBy(cell => cells.Values[cell], cell => columnOf[cell]))
        {
            HashSet<int> columns = [.. ofCode];
            int count = ofCode.Count();
            string code = ofCode.Key.ToString(CultureInfo.InvariantCulture);
            bool isRealElsewhere = cells.Values.Count(ofCode.Key) > count;
            string name = columns.Count == 1 ? options.IdOfColumn(columns.First()) : "COLUMN";
            yield return $"{code} looks like a code for a gap, in {count} cell{(count == 1 ? "" : "s")} of "
                + $"{LineNames.Name("column", cells.Columns, options.ColumnIds, columns.Contains)}. "
                + "It had no part in the fit, and stays as typed. "
                + $"To fill those cells, give --missing {(isRealElsewhere ? $"'{name}={code}'" : code)}.";
        }
    }

    private IEnumerable<string> OfCodeColumns()
    {
        int[] counts = cells.Pattern.PositionCounts;
        if (
            LineNames.Name("column", cells.Columns, options.ColumnIds, column =>
                Forms[column].Kind == ColumnKind.Code && counts[column] < cells.Rows
            ) is
            { } named
        )
        {
            yield return $"Ids and codes are not invented, so the gaps stay in {named}. "
                + "If they are quantities, give --column NAME=number.";
        }
    }
}
