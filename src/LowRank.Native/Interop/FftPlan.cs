using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace LowRank.Native.Interop;

/// <summary>The shim's complex FFT of one length, which is not scaled. One object serves one thread.</summary>
internal sealed partial class FftPlan : SafeHandleZeroOrMinusOneIsInvalid
{
    public FftPlan()
        : base(ownsHandle: true) { }

    public int Length { get; private set; }

    public static FftPlan Create(int length, DctInstructionSet? instructionSet = null)
    {
        NativeLibraries.RequireShim();
        var plan = CreatePlan(length, (int)(instructionSet ?? DctPlan.BestInstructionSet));
        plan.Length = length;
        return plan.IsInvalid
            ? throw new InsufficientMemoryException($"There is not enough memory for an FFT of {length:N0} points.")
            : plan;
    }

    /// <summary>Transforms every column, or every row, of a column-major matrix whose lines have this length.</summary>
    public void Run(Span<Complex> matrix, bool alongRows, bool inverse = false)
    {
        int count = matrix.Length / Length;
        ref double first = ref MemoryMarshal.GetReference(MemoryMarshal.Cast<Complex, double>(matrix));
        RunPlan(this, ref first, count, alongRows ? 1 : Length, alongRows ? count : 1, inverse ? 1 : 0);
    }

    protected override bool ReleaseHandle()
    {
        Destroy(handle);
        return true;
    }

    [LibraryImport(NativeLibraries.Shim, EntryPoint = "lowrank_fft_create")]
    private static partial FftPlan CreatePlan(int length, int isa);

    [LibraryImport(NativeLibraries.Shim, EntryPoint = "lowrank_fft_destroy")]
    private static partial void Destroy(nint plan);

    [LibraryImport(NativeLibraries.Shim, EntryPoint = "lowrank_fft_run")]
    private static partial void RunPlan(
        FftPlan plan,
        ref double data,
        int count,
        int sequenceStride,
        int elementStride,
        int inverse
    );
}
