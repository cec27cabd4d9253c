using System.Collections.Concurrent;

namespace LowRank.Native.Abi;

/// <summary>
/// The objects that the host holds. A handle is a number that is never used again, so one that is wrong or freed is an
/// error, and no crash.
/// </summary>
internal static unsafe class Handles
{
    private static readonly ConcurrentDictionary<nint, object> Objects = new();
    private static long last;

    /// <summary>Checks the place for a new handle, and leaves NULL there in case the call fails.</summary>
    public static void Prepare(nint* place) => *Caller.Require(place, "the place for the handle") = 0;

    public static int Give(object value, nint* place)
    {
        nint handle = (nint)Interlocked.Increment(ref last);
        Objects[handle] = value;
        *place = handle;
        return Status.Ok;
    }

    public static T Get<T>(nint handle, string noun)
        where T : class =>
        Objects.TryGetValue(handle, out object? value) && value is T wanted
            ? wanted
            : throw new ArgumentException($"The {noun} is NULL, has been freed, or is a handle of another kind.");

    public static void Free(nint handle)
    {
        if (handle == 0)
            return;
        (Get<object>(handle, "handle") as IDisposable)?.Dispose();
        Objects.TryRemove(handle, out _);
    }
}
