using LowRank.Native.IO.Reports;
using LowRank.Native.Solvers;

namespace LowRank.Native.Abi;

/// <summary>What a call returns, and the message that goes with it.</summary>
internal static class Status
{
    public const int Ok = 0;
    public const int Failed = 1;
    public const int BadInput = 2;
    public const int NotConverged = 3;

    private static readonly byte[] Nothing = Caller.Pinned("");
    private static readonly byte[] NoMemory = Caller.Pinned("There is not enough memory.");

    [ThreadStatic]
    private static byte[]? message;

    public static byte[] Message => message ?? Nothing;

    /// <summary>A success has a message too, if there are warnings.</summary>
    public static int Of(SolveResult result)
    {
        bool isClean = result is { Succeeded: true, Warnings: SolveWarnings.None };
        message = isClean ? null : Caller.Pinned(string.Join(' ', result.Explain()));
        return result.Succeeded ? Ok : NotConverged;
    }

    /// <summary>It never throws, since an exception that reached the host would end it.</summary>
    public static int Of(Exception failure)
    {
        message = NoMemory;
        try
        {
            failure = Faults.CauseOf(failure);
            string? refusal = failure is InvalidOperationException ? failure.Message : Faults.OfInput(failure);
            if (failure is not OutOfMemoryException)
                message = Caller.Pinned(refusal ?? failure.Message);
            return refusal is null ? Failed : BadInput;
        }
        catch (OutOfMemoryException)
        {
            return Failed;
        }
    }
}
