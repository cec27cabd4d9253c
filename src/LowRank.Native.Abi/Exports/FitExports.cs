using System.Runtime.InteropServices;
using LowRank.Native.Automatic;
using LowRank.Native.Operators;

namespace LowRank.Native.Abi.Exports;

/// <summary>The functions of the header that fit models.</summary>
internal static unsafe class FitExports
{
    [UnmanagedCallersOnly(EntryPoint = "lowrank_fit")]
    public static int Fit(NativeMatrix* data, nint options, nint* model)
    {
        try
        {
            Handles.Prepare(model);
            return Complete(KnownCells.Of(NativeMatrix.View(data, "the data")), Settings.OrDefaults(options), model);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_fit_cells")]
    public static int FitCells(
        long rows,
        long columns,
        long count,
        int* cellRows,
        int* cellColumns,
        double* values,
        nint options,
        nint* model
    )
    {
        try
        {
            Handles.Prepare(model);
            var cells = KnownCells.FromTriplets(
                Caller.Rows(rows),
                Caller.Columns(columns),
                Caller.Items(cellRows, count, "the rows of the cells"),
                Caller.Items(cellColumns, count, "the columns of the cells"),
                Caller.Items(values, count, "the values")
            );
            return Complete(cells, Settings.OrDefaults(options), model);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_recover")]
    public static int Recover(nint linearOperator, long count, double* y, nint options, nint* model)
    {
        try
        {
            Handles.Prepare(model);
            var given = Settings.OrDefaults(options);
            using var poll = Poll.Begin();
            var fit = Recovery.Fit(
                OperatorExports.Of(linearOperator),
                Caller.Items(y, count, "the measurements"),
                given,
                poll?.Token ?? default
            );
            Handles.Give(new HeldModel(fit, given, (int)count, isRecovery: true), model);
            return Status.Of(fit.Result);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    private static int Complete(KnownCells cells, FitOptions options, nint* model)
    {
        using var poll = Poll.Begin();
        var fit = Completion.Fit(cells, options, poll?.Token ?? default);
        Handles.Give(new HeldModel(fit, options, cells.Count, isRecovery: false), model);
        return Status.Of(fit.Result);
    }
}
