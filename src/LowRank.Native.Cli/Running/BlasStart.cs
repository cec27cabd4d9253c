using LowRank.Native.Interop;

namespace LowRank.Native.Cli.Running;

/// <summary>Loads OpenBLAS on another thread while the input is read.</summary>
internal sealed class BlasStart
{
    private static readonly Lazy<Task> Once = new(() =>
        Task.Factory.StartNew(
            NativeBackend.TakeOverBlasThreads,
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        )
    );

    private readonly Task loading = Once.Value;

    /// <exception cref="DllNotFoundException">A library is missing.</exception>
    public void Wait() => loading.GetAwaiter().GetResult();
}
