using System.Numerics;
using System.Runtime.InteropServices;
using LowRank.Native.Execution;
using LowRank.Native.Solvers;

namespace LowRank.Native.Abi;

/// <summary>The header's <c>lowrank_result</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeResult(SolveResult result, double? validationRmse, int warnings)
{
    private static readonly byte[][] Stops = Array.ConvertAll(Enum.GetValues<StopReason>(), stop =>
        Caller.Pinned(Names.Of(stop))
    );

    public byte* Stop = Caller.AddressOf(Stops[(int)result.Stop]);
    public int Rank = result.Rank;
    public int Iterations = result.Iterations;
    public double RelativeResidual = result.RelativeResidual;
    public double Seconds = result.Elapsed.TotalSeconds;
    public double ValidationRmse = validationRmse ?? double.NaN;
    public long Warnings = warnings;

    /// <summary>Writes a solver's result if there is a place for it, and returns its status.</summary>
    public static int Give(SolveResult result, NativeResult* place)
    {
        if (place is not null)
            *place = new(result, validationRmse: null, BitOperations.PopCount((uint)result.Warnings));
        return Status.Of(result);
    }
}
