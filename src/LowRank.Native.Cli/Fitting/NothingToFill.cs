using LowRank.Native.Cli.Running;
using LowRank.Native.Columns;
using LowRank.Native.IO;
using LowRank.Native.Models;

namespace LowRank.Native.Cli.Fitting;

/// <summary>What to tell of a table that has no empty cell.</summary>
internal static class NothingToFill
{
    private const string Opening = "No cell is empty, so nothing was filled.";

    public static string Warning(Dataset data, LowRankModel? model)
    {
        // A code that the fit found has a warning of its own.
        if (model?.ColumnForms.Any(form => form.GapCodes.Length > 0) == true)
            return Opening;

        var survey = new ColumnSurvey(data.Cells, LineMoments.OfColumns(data.Cells), isUniform: false);
        string[] likely =
        [
            .. data.ColumnIds.Where((_, column) => survey.IsByColumn && GapCodes.IsZeroLikely(survey.Of(column))),
        ];
        if (likely.Length == 0 && !GapCodes.IsZeroLikely(survey.Pooled))
            return $"{Opening} If some value marks a gap, name it with --missing.";
        string place = likely.Length == 0 ? "" : $" in {Wording.List(likely)}";
        return $"{Opening} Zeros stand apart from the other values{place}. "
            + "If they mark gaps, give --missing 0, or --missing NAME=0 for one column.";
    }
}
