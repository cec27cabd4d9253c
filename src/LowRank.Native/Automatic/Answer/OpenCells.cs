using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>The cells in which the fits of an answer that is not unique differ.</summary>
internal static class OpenCells
{
    /// <summary>If a fit to cells is not unique, the same with wide error bars in the cells that are open.</summary>
    public static Fit Mark(Fit fit, ILinearOperator problem, FitContext context)
    {
        if (
            !fit.Result.Warnings.HasFlag(SolveWarnings.NotUnique)
            || OperatorTraits.Of(problem) is not { IsSparse: true, IsComplex: false }
        )
        {
            return fit;
        }

        double residual = Grading.IsOneOfMany(fit.Result, context.Options.Tolerance) ? fit.Result.RelativeResidual : 0;
        var doubt = Doubts.OfUnseen(
            problem,
            fit.Model,
            Uniqueness.ResolvedRank(fit.Model.SingularValues, residual),
            residual,
            context.Options.Threads,
            context
        );
        return fit with { Model = new(fit.Model.Parts with { Doubt = doubt }) };
    }

    /// <summary>Sentences on the block of them that crosses the most doubtful one; empty if none is known.</summary>
    public static string Describe(LowRankModel model, FitOptions options)
    {
        const double Open = 0.5;
        var doubt = model.Parts.Doubt;
        if (doubt?.Worst() is not var (worstRow, worstColumn) || doubt.ShareAt(worstRow, worstColumn) < Open)
            return "";
        string? rows = LineNames.Name("row", model.Rows, options.RowIds, row =>
            doubt.ShareAt(row, worstColumn) >= Open
        );
        string? columns = LineNames.Name("column", model.Columns, options.ColumnIds, column =>
            doubt.ShareAt(worstRow, column) >= Open
        );
        return $" They differ, for one, in the gaps of {rows}, in {columns}. The error bars of all such gaps "
            + "are as wide as the data.";
    }
}
