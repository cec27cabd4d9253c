using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace LowRank.Native.Abi;

/// <summary>Checks the host's pointers and counts, and gives it text.</summary>
internal static unsafe class Caller
{
    public static T* Require<T>(T* pointer, string name)
        where T : unmanaged =>
        pointer is not null ? pointer : throw new ArgumentException($"NULL was given for {name}.");

    public static int Count(long count, string name) =>
        count >= 0 && count <= Array.MaxLength
            ? (int)count
            : throw new ArgumentException($"The {name} must be from 0 to {Array.MaxLength}, not {count}.");

    public static int Rows(long rows) => Count(rows, "number of rows");

    public static int Columns(long columns) => Count(columns, "number of columns");

    /// <summary>The doubles in a number of a type.</summary>
    public static int Parts(NativeType type) =>
        type switch
        {
            NativeType.Double => 1,
            NativeType.Complex => 2,
            _ => throw new ArgumentException("The type must be LOWRANK_DOUBLE or LOWRANK_COMPLEX."),
        };

    public static Span<T> Items<T>(T* first, long count, string name)
        where T : unmanaged => count == 0 ? [] : new(Require(first, name), Count(count, "count"));

    public static string Text(byte* text, string name) => Marshal.PtrToStringUTF8((nint)Require(text, name))!;

    /// <summary>As a C string that never moves.</summary>
    public static byte[] Pinned(string text) => Pinned(Encoding.UTF8.GetBytes(text));

    /// <inheritdoc cref="Pinned(string)"/>
    public static byte[] Pinned(ReadOnlySpan<byte> bytes)
    {
        byte[] copy = GC.AllocateArray<byte>(bytes.Length + 1, pinned: true);
        bytes.CopyTo(copy);
        return copy;
    }

    public static byte* AddressOf(byte[] pinned) => (byte*)Unsafe.AsPointer(ref pinned[0]);
}
