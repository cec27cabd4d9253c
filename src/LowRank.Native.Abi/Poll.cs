using System.Diagnostics;
using LowRank.Native.Execution;

namespace LowRank.Native.Abi;

/// <summary>Asks the host, now and then during one call, whether to stop.</summary>
internal sealed unsafe class Poll : IDisposable
{
    [ThreadStatic]
    private static Request request;

    private readonly Request own = request;
    private readonly Action? outer = HostPoll.OnThisThread;
    private readonly CancellationTokenSource source = new();
    private long asked = Stopwatch.GetTimestamp();

    private Poll() => HostPoll.OnThisThread = Ask;

    public CancellationToken Token => source.Token;

    public static void Set(nint stop, nint user, double seconds) =>
        request =
            seconds >= 0
                ? new(stop, user, seconds)
                : throw new ArgumentException($"The seconds must not be negative, but are {seconds}.");

    /// <summary>Null if this thread has no function to ask.</summary>
    public static Poll? Begin() => request.Stop == 0 ? null : new();

    public void Dispose()
    {
        HostPoll.OnThisThread = outer;
        source.Dispose();
    }

    private void Ask()
    {
        if (source.IsCancellationRequested || Stopwatch.GetElapsedTime(asked).TotalSeconds < own.Seconds)
            return;
        if (((delegate* unmanaged<nint, int>)own.Stop)(own.User) != 0)
            source.Cancel();
        asked = Stopwatch.GetTimestamp();
    }

    private readonly record struct Request(nint Stop, nint User, double Seconds);
}
