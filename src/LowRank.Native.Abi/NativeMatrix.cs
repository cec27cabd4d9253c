using System.Buffers;
using System.Runtime.InteropServices;
using LowRank.Native.Matrices;

namespace LowRank.Native.Abi;

/// <summary>The header's <c>lowrank_matrix</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly unsafe struct NativeMatrix
{
    private const int RowMajor = 1;
    private const int Float = 1;

    private readonly byte* data;
    private readonly long rows;
    private readonly long columns;
    private readonly int order;
    private readonly int type;
    private readonly long leadingDimension;

    public static CallerMatrix View(NativeMatrix* matrix, string name)
    {
        var own = *Caller.Require(matrix, name);
        if (own.order is < 0 or > RowMajor || own.type is < 0 or > Float)
            throw new ArgumentException($"The order or the type of {name} is none of the header's values.");
        if (own.data is null && own.rows != 0 && own.columns != 0)
            throw new ArgumentException($"NULL was given for the elements of {name}.");

        int rows = Caller.Rows(own.rows);
        int columns = Caller.Columns(own.columns);
        int stride = Caller.Count(own.leadingDimension, "leading dimension");
        var order = own.order == RowMajor ? MatrixOrder.RowMajor : MatrixOrder.ColumnMajor;

        // C cannot say how long the memory is, so the views take the extent that the shape implies.
        return own.type == Float
            ? new(new SingleMatrixView(new(own.data, Array.MaxLength), rows, columns, order, stride))
            : new(new MatrixView(new(own.data, Array.MaxLength), rows, columns, order, stride));
    }

    /// <summary>
    /// All the elements as doubles, which are copied only if they are floats or do not lie end to end.
    /// </summary>
    public static (ReadOnlyMemory<double> Elements, MatrixOrder Order) Elements(NativeMatrix* matrix, string name)
    {
        var view = View(matrix, name);
        int size = view.Rows * view.Columns;
        if (view.IsPlain && view.Doubles.Data.Length == size)
            return (new HostMemory((double*)matrix->data, size).Memory, view.Doubles.Order);

        double[] copy = new double[size];
        for (int row = 0; row < view.Rows; row++)
            view.ReadRow(row, copy.AsSpan(row * view.Columns));
        return (copy, MatrixOrder.RowMajor);
    }

    private sealed class HostMemory(double* first, int length) : MemoryManager<double>
    {
        public override Span<double> GetSpan() => new(first, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new(first + elementIndex);

        public override void Unpin() { }

        protected override void Dispose(bool disposing) { }
    }
}
