using LowRank.Native.IO.Arrays;

namespace LowRank.Native.IO;

internal enum FileFormat
{
    Text,
    Workbook,
    MatrixMarket,
    Npy,
    Npz,
    Mat,
    Parquet,
}

/// <summary>What a path says about its file.</summary>
/// <param name="Extension">In lower case, with its dot, and without any .gz.</param>
/// <param name="IsGzip">Whether the name ends in .gz.</param>
internal sealed record FileName(string Extension, bool IsGzip)
{
    public const string StandardStream = "-";

    public FileFormat? Format =>
        Extension switch
        {
            ".csv" or ".tsv" or ".tab" or ".txt" or ".dat" or ".data" or ".arff" => FileFormat.Text,
            ".xlsx" => FileFormat.Workbook,
            ".parquet" => FileFormat.Parquet,
            ".mtx" => FileFormat.MatrixMarket,
            ".npy" => FileFormat.Npy,
            ".npz" => FileFormat.Npz,
            ".mat" => FileFormat.Mat,
            _ => null,
        };

    public static FileName Of(string path)
    {
        bool isGzip = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
        return new(Path.GetExtension(isGzip ? path[..^3] : path).ToLowerInvariant(), isGzip);
    }

    public static ArrayFormat ArrayFormatOf(FileFormat format) =>
        format switch
        {
            FileFormat.Npy => ArrayFormat.Npy,
            FileFormat.Npz => ArrayFormat.Npz,
            _ => ArrayFormat.Mat,
        };
}
