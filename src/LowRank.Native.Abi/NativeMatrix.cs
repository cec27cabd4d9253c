using System.Buffers;
using System.Runtime.InteropServices;
using LowRank.Native.Matrices;

namespace LowRank.Native.Abi;

/// <summary>The header's <c>lowrank_matrix</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly unsafe struct NativeMatrix
{
    private const int RowMajor = 1;

    private readonly byte* data;
    private readonly long rows;
    private readonly long columns;
    private readonly int order;
    private readonly NativeType type;
    private readonly long leadingDimension;

    public static CallerMatrix View(NativeMatrix* matrix, string name)
    {
        var own = *Caller.Require(matrix, name);
        if (own.order is < 0 or > RowMajor || own.type is < 0 or > (NativeType.Complex | NativeType.Float))
            throw new ArgumentException($"The order or the type of {name} is none of the header's values.");
        if (own.data is null && own.rows != 0 && own.columns != 0)
            throw new ArgumentException($"NULL was given for the elements of {name}.");

        bool isComplex = own.type.HasFlag(NativeType.Complex);
        int parts = isComplex ? 2 : 1;
        var order = own.order == RowMajor ? MatrixOrder.RowMajor : MatrixOrder.ColumnMajor;
        int rows = Caller.Rows((long)Caller.Rows(own.rows) * (own.order == RowMajor ? 1 : parts));
        int columns = Caller.Columns((long)Caller.Columns(own.columns) * (own.order == RowMajor ? parts : 1));
        int stride = Caller.Count(own.leadingDimension * parts, "leading dimension");

        // C cannot say how long the memory is, so the views take the extent that the shape implies.
        return own.type.HasFlag(NativeType.Float)
            ? new(new SingleMatrixView(new(own.data, Array.MaxLength), rows, columns, order, stride), isComplex)
            : new(new MatrixView(new(own.data, Array.MaxLength), rows, columns, order, stride), isComplex);
    }

    /// <summary>
    /// All the elements as doubles, which are copied only if they are floats or do not lie end to end.
    /// </summary>
    public static (ReadOnlyMemory<double> Elements, MatrixOrder Order) Elements(NativeMatrix* matrix, string name)
    {
        var view = View(matrix, name);
        int size = view.Rows * view.Columns;
        var order = matrix->order == RowMajor ? MatrixOrder.RowMajor : MatrixOrder.ColumnMajor;
        long line = order == MatrixOrder.RowMajor ? matrix->columns : matrix->rows;
        if (
            !matrix->type.HasFlag(NativeType.Float)
            && (matrix->leadingDimension == 0 || matrix->leadingDimension == line)
        )
        {
            return (new HostMemory((double*)matrix->data, size).Memory, order);
        }

        double[] copy = new double[size];
        double[] values = new double[view.Columns];
        var packed = new CallerMatrix(new MatrixView(copy, view.Rows, view.Columns, MatrixOrder.ColumnMajor));
        for (int row = 0; row < view.Rows; row++)
        {
            view.ReadRow(row, values);
            packed.WriteRow(row, values);
        }

        return (copy, MatrixOrder.ColumnMajor);
    }

    private sealed class HostMemory(double* first, int length) : MemoryManager<double>
    {
        public override Span<double> GetSpan() => new(first, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new(first + elementIndex);

        public override void Unpin() { }

        protected override void Dispose(bool disposing) { }
    }
}
