using System.Numerics;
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
            var view = NativeMatrix.View(data, "the data");
            return Complete(KnownCells.Of(view), view.IsComplex, Settings.OrDefaults(options), model);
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
        NativeType type,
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
            int parts = Caller.Parts(type);
            var (height, width) = (Caller.Rows(rows), Caller.Columns(columns));
            var atRows = Caller.Items(cellRows, count, "the rows of the cells");
            var atColumns = Caller.Items(cellColumns, count, "the columns of the cells");
            var numbers = Caller.Items(values, parts * count, "the values");
            var cells =
                parts == 1
                    ? KnownCells.FromTriplets(height, width, atRows, atColumns, numbers)
                    : ComplexCells
                        .FromTriplets(height, width, atRows, atColumns, MemoryMarshal.Cast<double, Complex>(numbers))
                        .Stacked;
            return Complete(cells, isComplex: parts > 1, Settings.OrDefaults(options), model);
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
            var problem = OperatorExports.Of(linearOperator);
            var fit = Recovery.Fit(
                problem,
                Caller.Items(y, OperatorTraits.Of(problem).Parts * count, "the measurements"),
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

    private static int Complete(KnownCells cells, bool isComplex, FitOptions options, nint* model)
    {
        using var poll = Poll.Begin();
        var fit = Completion.Fit(cells, isComplex, options, poll?.Token ?? default);
        Handles.Give(new HeldModel(fit, options, cells.Count / (isComplex ? 2 : 1), isRecovery: false), model);
        return Status.Of(fit.Result);
    }
}
