namespace LowRank.Native.IO.Safety;

/// <summary>
/// Reads from a decompressor, and refuses data that swells past a limit or is damaged. Disposes of the stream it wraps.
/// </summary>
/// <param name="inner">The decompressor.</param>
/// <param name="maxBytes">The most it may have yielded so far; null for no limit.</param>
/// <param name="place">The file, and the place in it, for messages.</param>
internal sealed class BoundedStream(Stream inner, Func<long>? maxBytes, string place) : ForwardStream
{
    /// <summary>
    /// In text, this many separators count as one byte, since an empty cell costs no memory once it is parsed.
    /// </summary>
    public const int GapsPerByte = 8;

    private long total;

    public bool IsText { get; init; }

    public override int Read(Span<byte> buffer)
    {
        int count;
        try
        {
            count = inner.Read(buffer);
        }
        catch (Exception damage) when (damage is InvalidDataException || damage.GetType().Name == "ZLibException")
        {
            // The second, whose type .NET does not expose, comes from a header that asks for a dictionary.
            throw Limits.Refusal(place, $"the compressed data is damaged or cut off", damage);
        }

        var read = buffer[..count];
        int separators = IsText ? read.Count((byte)',') + read.Count((byte)'\t') + read.Count((byte)';') : 0;
        total += count - separators + separators / GapsPerByte;
        return maxBytes is null || total <= maxBytes() ? count : throw Swollen(place, maxBytes());
    }

    public static InvalidDataException Swollen(string place, long maxBytes) =>
        Limits.Refusal(
            place,
            $"the compressed data swells past the limit of {maxBytes >> 20:N0} MB; "
                + $"if it is genuine, save it without compression"
        );

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            inner.Dispose();
        base.Dispose(disposing);
    }
}
