using System.Runtime.InteropServices;

namespace LowRank.Native.Interop;

/// <summary>The shim's product of blocks in single precision, which packs nothing.</summary>
internal static unsafe partial class SingleGemm
{
    /// <summary>What the rows of a and c, and the columns of b and c, must have room to be rounded up to.</summary>
    public const int RowMultiple = 6,
        ColumnMultiple = 16;

    /// <summary>The best instruction set, or null without the shim, which only the transforms insist on.</summary>
    public static DctInstructionSet? Available { get; } = Find();

    /// <summary>c = a b, or c += a b. Element (i, k) of a lies at i Row + k Depth, and b and c are row-major.</summary>
    public static void Multiply(
        (int Rows, int Depth, int Width) shape,
        ReadOnlySpan<float> a,
        (int Row, int Depth) aSteps,
        ReadOnlySpan<float> b,
        int bStride,
        Span<float> c,
        int cStride,
        bool adds,
        DctInstructionSet instructionSet
    )
    {
        int lastRow = (shape.Rows - 1) / RowMultiple * RowMultiple + RowMultiple - 1;
        int width = (shape.Width + ColumnMultiple - 1) / ColumnMultiple * ColumnMultiple;
        fixed (
            float* first = a[..(lastRow * aSteps.Row + (shape.Depth - 1) * aSteps.Depth + 1)],
                second = b[..((shape.Depth - 1) * bStride + width)],
                result = c[..(lastRow * cStride + width)]
        )
        {
            var product = new Product(
                (nint)first,
                (nint)second,
                (nint)result,
                shape.Rows,
                shape.Depth,
                shape.Width,
                aSteps.Row,
                aSteps.Depth,
                bStride,
                cStride,
                adds ? 1 : 0
            );
            Run(&product, (int)instructionSet);
        }
    }

    private static DctInstructionSet? Find()
    {
        try
        {
            return DctPlan.BestInstructionSet;
        }
        catch (DllNotFoundException)
        {
            return null;
        }
    }

    [LibraryImport(NativeLibraries.Shim, EntryPoint = "lowrank_multiply")]
    private static partial void Run(Product* product, int isa);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Product(
        nint A,
        nint B,
        nint C,
        int Rows,
        int Depth,
        int Width,
        int ARow,
        int ADepth,
        int BRow,
        int CRow,
        int Adds
    );
}
