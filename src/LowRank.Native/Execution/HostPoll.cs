namespace LowRank.Native.Execution;

/// <summary>
/// Lets a host that cannot cancel from another thread, such as an interpreter, have a say wherever a solve looks at its
/// token.
/// </summary>
internal static class HostPoll
{
    /// <summary>Called on this thread alone. It may cancel the token.</summary>
    [field: ThreadStatic]
    public static Action? OnThisThread { get; set; }
}
