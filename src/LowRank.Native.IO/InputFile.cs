using System.IO.Compression;
using System.Text;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Tables;

namespace LowRank.Native.IO;

/// <summary>A file, a pipe or standard input, with any gzip layer taken off.</summary>
internal sealed class InputFile : IDisposable
{
    private const int HeadBytes = 128;

    // Text costs several times its size once parsed, so it gets less room to swell than an array does.
    private const long FreeTextBytes = Limits.FreeSwellBytes / 8;

    private readonly Stream raw;
    private readonly bool isGzip;

    /// <summary>Opens a file, or takes <paramref name="content"/> in its name.</summary>
    public InputFile(string path, Stream? content = null, FileName? named = null)
    {
        Name = path == FileName.StandardStream ? "standard input" : path;
        FileName = named ?? FileName.Of(path);
        raw = content ?? OpenRaw(path);
        if (!raw.CanSeek)
        {
            using var pipe = raw;
            raw = Buffer(pipe);
        }

        isGzip = Head(raw) is [0x1F, 0x8B, ..];
    }

    public string Name { get; }

    public FileName FileName { get; }

    /// <summary>The bytes that it takes on disk.</summary>
    public long StoredLength => raw.Length;

    /// <summary>The most bytes that <see cref="Open"/> can yield.</summary>
    public long MaxLength => isGzip ? MaxTextBytes(raw.Length) : raw.Length;

    public static long MaxTextBytes(long compressedBytes) =>
        Math.Max(FreeTextBytes, compressedBytes * Limits.MaxSwellRatio);

    /// <summary>The same for text that is all gaps.</summary>
    public static long MaxSparseTextBytes(long compressedBytes) =>
        BoundedStream.GapsPerByte * MaxTextBytes(compressedBytes);

    /// <summary>Whether it is a .zip that holds files, and is no workbook or .npz.</summary>
    public bool IsArchive() =>
        FileName.Format is null or FileFormat.Text
        && Head(Open()) is [(byte)'P', (byte)'K', 3, 4, ..] head
        && head.AsSpan().IndexOf(".npy"u8) < 0
        && !WorkbookReader.IsWorkbook(OpenSeekable());

    /// <summary>Goes by the extension, except that what is named as text, or not named, is told by its first bytes.
    /// </summary>
    public FileFormat DetectFormat()
    {
        ReadOnlySpan<byte> head = Head(Open());
        if (head.IsEmpty)
            throw Limits.Refusal(Name, $"the file is empty");
        // Web sites give text and old workbooks the name of a new one.
        if (FileName.Format is { } named and not (FileFormat.Text or FileFormat.Workbook))
            return named;
        if (FileName.Format == FileFormat.Workbook && head is not ([(byte)'P', (byte)'K', ..] or [0xD0, 0xCF, ..]))
            throw Limits.Refusal(Name, $"in spite of its name it is no workbook; if it is text, rename it to .csv");
        if (head is [0x93, (byte)'N', (byte)'U', (byte)'M', ..])
            return FileFormat.Npy;
        if (head is [(byte)'P', (byte)'A', (byte)'R', (byte)'1', 0x15, ..])
            return FileFormat.Parquet;
        if (head is [(byte)'P', (byte)'K', 3, 4, ..])
        {
            return FileName.Format != FileFormat.Workbook && head.IndexOf(".npy"u8) >= 0
                ? FileFormat.Npz
                : FileFormat.Workbook;
        }
        if (head is [0xD0, 0xCF, 0x11, 0xE0, ..])
        {
            throw Limits.Refusal(
                Name,
                $"this is an old or password-protected Excel file; save it as a plain .xlsx or .csv"
            );
        }
        var matMark = head.Length == HeadBytes ? head[124..] : [];
        if (matMark is [0, 1 or 2, (byte)'I', (byte)'M'] or [1 or 2, 0, (byte)'M', (byte)'I'])
            return FileFormat.Mat;
        return Encoding.Latin1.GetString(head).Contains("%MatrixMarket", StringComparison.OrdinalIgnoreCase)
            ? FileFormat.MatrixMarket
            : FileFormat.Text;
    }

    /// <summary>The content from its start. The stream stays this object's to dispose of.</summary>
    public Stream Open()
    {
        raw.Position = 0;

        if (!isGzip)
            return raw;
        var inflater = new GZipStream(new EndWatch(raw), CompressionMode.Decompress);
        // The limit follows what has been consumed, so that a large bomb is stopped as early as a small one.
        return new BoundedStream(inflater, () => MaxTextBytes(raw.Position), Name)
        {
            IsText = FileName.Format == FileFormat.Text,
        };
    }

    public Stream OpenSeekable() => isGzip ? Buffer(Open()) : Open();

    public ArraySegment<byte> ReadAll()
    {
        var content = OpenSeekable();
        if (content is MemoryStream memory)
            return new(memory.GetBuffer(), 0, (int)memory.Length);
        byte[] bytes =
            content.Length < Array.MaxLength
                ? GC.AllocateUninitializedArray<byte>((int)content.Length)
                : throw TooLong();
        content.ReadExactly(bytes);
        return bytes;
    }

    public void Dispose() => raw.Dispose();

    private static Stream OpenRaw(string path)
    {
        if (path == FileName.StandardStream)
            return Console.OpenStandardInput();
        if (Directory.Exists(path))
            throw new IOException($"{path} is a folder, not a file.");
        try
        {
            // Sharing lets us read a file that a spreadsheet has open.
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception missing) when (missing is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new FileNotFoundException($"{path}: there is no such file.", path, missing);
        }
        catch (UnauthorizedAccessException denied)
        {
            throw new IOException($"{path}: there is no permission to read it.", denied);
        }
    }

    private static byte[] Head(Stream stream)
    {
        byte[] head = new byte[HeadBytes];
        return head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
    }

    private MemoryStream Buffer(Stream source)
    {
        var memory = new MemoryStream();
        byte[] block = new byte[1 << 16];
        for (int count = source.Read(block); count > 0; count = source.Read(block))
        {
            if (memory.Length + count >= Array.MaxLength)
                throw TooLong();
            memory.Write(block, 0, count);
        }
        memory.Position = 0;
        return memory;
    }

    private InvalidDataException TooLong() =>
        Limits.Refusal(Name, $"tables, triplets and piped input are limited to 2 GB; use a .mtx or .npy file");

    /// <summary>
    /// GZipStream takes a cut-off file for a whole one. This follows the data with two bytes of padding:
    /// a decoder that has finished stops at them, and one that asks for still more was cut off.
    /// </summary>
    private sealed class EndWatch(Stream inner) : ForwardStream
    {
        private bool padded;

        public override int Read(Span<byte> buffer)
        {
            int count = inner.Read(buffer);
            if (count > 0)
                return count;
            if (padded)
                throw new InvalidDataException("The gzip data ends early.");
            padded = true;
            buffer[..2].Fill(0xFF);
            return 2;
        }
    }
}
