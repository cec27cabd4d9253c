using System.Runtime.InteropServices;

namespace LowRank.Native.Abi.Exports;

/// <summary>The functions of the header that concern no one kind of handle.</summary>
internal static unsafe class LibraryExports
{
    private static readonly byte[] VersionText = Caller.Pinned(
        typeof(LibraryExports).Assembly.GetName().Version!.ToString(3)
    );

    [UnmanagedCallersOnly(EntryPoint = "lowrank_version")]
    public static byte* Version() => Caller.AddressOf(VersionText);

    [UnmanagedCallersOnly(EntryPoint = "lowrank_message")]
    public static byte* Message() => Caller.AddressOf(Status.Message);

    [UnmanagedCallersOnly(EntryPoint = "lowrank_free")]
    public static int Free(nint handle)
    {
        try
        {
            Handles.Free(handle);
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "lowrank_set_poll")]
    public static int SetPoll(nint stop, nint user, double seconds)
    {
        try
        {
            Poll.Set(stop, user, seconds);
            return Status.Ok;
        }
        catch (Exception failure)
        {
            return Status.Of(failure);
        }
    }
}
