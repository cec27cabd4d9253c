using System.IO.Compression;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO;

/// <summary>A file that is written whole or not at all, or standard output, with any gzip layer put on.</summary>
internal sealed class OutputFile
{
    private const int BufferBytes = 1 << 16;
    private readonly string path;

    public OutputFile(string path)
    {
        this.path = path;
        FileName = FileName.Of(path);
        Remarks = new(IsStandardOutput ? "standard output" : path);
        if (FileName.Format is null && FileName.Extension.Length > 0)
        {
            throw Limits.Refusal(
                path,
                $"the extension picks the format, and {FileName.Extension} is not one of "
                    + $".csv, .tsv, .txt, .xlsx, .parquet, .mtx, .npy, .npz and .mat"
            );
        }
        Format = FileName.Format ?? FileFormat.Text;
    }

    public FileName FileName { get; }

    public FileFormat Format { get; }

    public Remarks Remarks { get; }

    public bool HoldsLabels => Format is FileFormat.Text or FileFormat.Workbook or FileFormat.Parquet;

    public bool IsTerminal => IsStandardOutput && !Console.IsOutputRedirected;

    private bool IsStandardOutput => path == FileName.StandardStream;

    public void CheckWritable()
    {
        if (!IsStandardOutput)
            AtomicFile.CheckWritable(path);
    }

    public void Write(Action<Stream> write)
    {
        if (IsStandardOutput)
            WriteThrough(Console.OpenStandardOutput(), write);
        else
            AtomicFile.Write(path, file => WriteThrough(file, write));
    }

    private void WriteThrough(Stream target, Action<Stream> write)
    {
        using var buffered = new BufferedStream(
            FileName.IsGzip ? new GZipStream(target, CompressionLevel.Optimal) : target,
            BufferBytes
        );
        write(buffered);
    }
}
