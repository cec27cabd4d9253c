using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance.Buffers;
using LowRank.Native.Interop;

namespace LowRank.Native.Execution;

/// <summary>Pooled doubles that start on a cache line, and that only ever grow.</summary>
internal sealed class PooledBuffer : IDisposable
{
    private const int CacheLine = 64;
    private const int Slack = CacheLine / sizeof(double);

    private MemoryOwner<double>? owner;
    private double[] array = [];
    private int offset;
    private int capacity;

    public int Length { get; private set; }

    public Span<double> Span => array.AsSpan(offset, Length);

    /// <summary>The same memory as twice as many single-precision numbers.</summary>
    public Span<float> Singles => MemoryMarshal.Cast<double, float>(Span);

    public ref double this[int index] => ref Span[index];

    public static implicit operator Span<double>(PooledBuffer buffer) => buffer.Span;

    public static implicit operator ReadOnlySpan<double>(PooledBuffer buffer) => buffer.Span;

    /// <summary>
    /// Sets the length. The contents are kept within the capacity reached so far, and undefined past it.
    /// </summary>
    public unsafe Span<double> Resize(long length)
    {
        if (length > Array.MaxLength - Slack)
        {
            throw new NotSupportedException(
                $"The problem needs an array of {length:N0} numbers, and the limit is {Array.MaxLength - Slack:N0}."
            );
        }
        if (length > capacity)
        {
            owner?.Dispose();
            owner = MemoryOwner<double>.Allocate((int)length + Slack);
            array = owner.DangerousGetArray().Array!;
            HugePages.Advise<double>(owner.Span);

            // Only speed depends on the alignment, so the array need not be pinned.
            offset = (int)(-(nint)Unsafe.AsPointer(ref array[0]) & (CacheLine - 1)) / sizeof(double);
            capacity = (int)length;
        }

        Length = (int)length;
        return Span;
    }

    /// <summary>Says that the contents are no longer needed. A very large buffer then stops counting as memory in use.
    /// </summary>
    public void Discard()
    {
        const int VeryLarge = 1 << 22;
        if (Length >= VeryLarge)
            HugePages.Release(Span);
    }

    public void Dispose()
    {
        owner?.Dispose();
        owner = null;
        array = [];
        offset = 0;
        capacity = 0;
        Length = 0;
    }
}
