using LowRank.Native.Execution;

namespace LowRank.Native.Columns;

/// <summary>Tells ids and codes from quantities.</summary>
internal static class CodeColumns
{
    private const int LeastCells = 10;
    private const double LeastLongNumber = 1e4;

    // In a table that is too wide to judge by column, ids stand at the left.
    private const int Leading = 3;

    /// <summary>Whether a column holds whole numbers under a telling name, or a few long ones that repeat.</summary>
    public static bool Holds(ColumnSurvey survey, int column, string name)
    {
        bool isOpenToDoubt =
            survey.IsByColumn
            || (!survey.IsUniform && column < Leading && survey.Moments.Count(column) > survey.Cells.Rows / 2.0);
        if (!isOpenToDoubt || !double.IsInteger(survey.Moments.Highest(column)) || survey.Moments.Lowest(column) < 0)
            return false;
        var sample = survey.Of(column);
        return sample.IsWhole
            && (
                ColumnNames.IsCode(name)
                || (ColumnNames.IsCounter(name) && CountsUp(survey, column))
                || (
                    name.Length > 0
                    && AreLongAndUneven(sample)
                    && sample.Distinct.Length is > 2 and var levels
                    && 3 * levels <= sample.Count
                )
            );
    }

    /// <summary>Whether they are whole numbers of one length, five digits or more, and mostly not round.</summary>
    public static bool AreLongAndUneven(ValueSample sample) =>
        sample is { Count: >= LeastCells, Lowest: >= LeastLongNumber, IsWhole: true }
        && Math.Floor(Math.Log10(sample.Lowest)) == Math.Floor(Math.Log10(sample.Highest))
        && 2 * Array.FindAll(sample.Distinct, value => value % 10 is 0 or 5 or 9).Length <= sample.Distinct.Length;

    private static bool CountsUp(ColumnSurvey survey, int column)
    {
        var (rows, values) = survey.CellsOf(column);
        int steps = Arrays
            .IndicesWhere(rows.Length, k => k > 0 && values[k] - values[k - 1] == rows[k] - rows[k - 1])
            .Length;
        return 2 * steps > rows.Length;
    }
}
