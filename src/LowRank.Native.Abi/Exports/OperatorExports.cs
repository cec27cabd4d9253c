using System.Runtime.InteropServices;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Abi.Exports;

/// <summary>The functions of the header that make operators.</summary>
internal static unsafe class OperatorExports
{
    // An operator that works in single precision stays well below this.
    private const double MostMismatch = 1e-3;

    public static ILinearOperator Of(nint handle) => Handles.Get<ILinearOperator>(handle, "operator");

    [UnmanagedCallersOnly(EntryPoint = "lowrank_operator_dense")]
    public static int Dense(long rows, long columns, NativeMatrix* a, nint* place)
    {
        try
        {
            Handles.Prepare(place);
            int size = OperatorShape.DenseSize(Caller.Rows(rows), Caller.Columns(columns));
            var view = NativeMatrix.View(a, "the operator's matrix");
            view.RequireShape(view.Rows, size);
            var (elements, order) = NativeMatrix.Elements(a, "the operator's matrix");
            ILinearOperator dense = view.IsComplex
                ? ComplexOperator.Of(new ComplexDenseOperator((int)rows, (int)columns, elements, order))
                : new DenseOperator((int)rows, (int)columns, elements, order);
            return Handles.Give(dense, place);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_operator_dct")]
    public static int Dct(long rows, long columns, long count, int* coefficients, sbyte* signs, nint* place)
    {
        try
        {
            Handles.Prepare(place);
            int size = OperatorShape.DenseSize(Caller.Rows(rows), Caller.Columns(columns));
            var chosen = Caller.Items(coefficients, count, "the coefficients");
            return Handles.Give(
                new PartialDct((int)rows, (int)columns, chosen, new(signs, signs is null ? 0 : size)),
                place
            );
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_operator_fourier")]
    public static int Fourier(long height, long width, long frames, long count, int* coefficients, nint* place)
    {
        try
        {
            Handles.Prepare(place);
            var fourier = ComplexOperator.Fourier(
                Caller.Count(height, "height"),
                Caller.Count(width, "width"),
                Caller.Columns(frames),
                Caller.Items(coefficients, count, "the coefficients")
            );
            return Handles.Give(fourier, place);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_operator_cells")]
    public static int Cells(
        long rows,
        long columns,
        NativeType type,
        long count,
        int* cellRows,
        int* cellColumns,
        nint* place
    )
    {
        try
        {
            Handles.Prepare(place);
            var entries = new SampledEntries(
                Caller.Rows(rows),
                Caller.Columns(columns),
                Caller.Items(cellRows, count, "the rows of the cells"),
                Caller.Items(cellColumns, count, "the columns of the cells")
            );
            return Handles.Give(Caller.Parts(type) == 1 ? entries : ComplexOperator.Of(entries.ToComplex()), place);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_operator_maps")]
    public static int Maps(
        long rows,
        long columns,
        NativeType type,
        long count,
        nint forward,
        nint adjoint,
        nint user,
        nint* place
    )
    {
        try
        {
            Handles.Prepare(place);
            int parts = Caller.Parts(type);
            var maps = new DelegateOperator(
                Caller.Rows(parts * rows),
                Caller.Columns(columns),
                Caller.Count(parts * count, "count"),
                Map(forward, user, "forward"),
                Map(adjoint, user, "adjoint")
            );
            if (AdjointTest.Mismatch(maps) is not < MostMismatch and double mismatch)
            {
                throw new ArgumentException(
                    $"The adjoint does not belong to the forward map: their mismatch is {mismatch:G2}. "
                        + "Each must be linear, and overwrite all of its output."
                );
            }

            return Handles.Give(parts == 1 ? maps : ComplexOperator.Of(maps), place);
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    private static Action<ReadOnlySpan<double>, Span<double>> Map(nint function, nint user, string name)
    {
        _ = Caller.Require((byte*)function, $"the {name} map");
        return (input, output) =>
        {
            // An interpreter may skip a callback and still return 0, so a mark shows whether it wrote.
            output[..Math.Min(output.Length, 1)].Fill(double.NaN);
            int status;
            fixed (double* from = input)
            fixed (double* to = output)
            {
                status = ((delegate* unmanaged<nint, double*, double*, int>)function)(user, from, to);
            }

            if (status != 0)
                throw new OperationCanceledException($"The {name} map returned {status}.");
            if (output is [double.NaN, ..] && Vectors.AllFinite(input))
                throw new ArgumentException($"The {name} map wrote NaN, or nothing.");
        };
    }
}
