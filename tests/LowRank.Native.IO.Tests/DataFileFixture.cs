using System.Globalization;
using System.IO.Compression;
using System.Text;
using LowRank.Native.Operators;
using LowRank.Native.Testing;

namespace LowRank.Native.IO.Tests;

/// <summary>A scratch folder, and short ways to go through the facade.</summary>
public abstract class DataFileFixture : IDisposable
{
    private protected ScratchFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static double[][] Dense(KnownCells cells) =>
        [
            .. Enumerable
                .Range(0, cells.Rows)
                .Select(row =>
                {
                    double[] values = [.. Enumerable.Repeat(double.NaN, cells.Columns)];
                    for (int k = 0; k < cells.ColumnsIn(row).Length; k++)
                        values[cells.ColumnsIn(row)[k]] = cells.ValuesIn(row)[k];
                    return values;
                }),
        ];

    /// <summary>The matrix as "1 2; _ 4".</summary>
    protected static string Show(Dataset data) =>
        string.Join(
            "; ",
            Dense(data.Cells)
                .Select(row =>
                    string.Join(
                        ' ',
                        row.Select(value => double.IsNaN(value) ? "_" : value.ToString(CultureInfo.InvariantCulture))
                    )
                )
        );

    protected static byte[] Gzip(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var zip = new GZipStream(packed, CompressionLevel.SmallestSize))
            zip.Write(bytes);
        return packed.ToArray();
    }

    protected static byte[] Zip(params (string Name, string Text)[] files)
    {
        var packed = new MemoryStream();
        using (var archive = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var (name, text) in files)
            {
                using var entry = archive.CreateEntry(name).Open();
                entry.Write(Encoding.UTF8.GetBytes(text));
            }
        }
        return packed.ToArray();
    }

    protected string Save(byte[] bytes, string name)
    {
        File.WriteAllBytes(Folder.PathOf(name), bytes);
        return Folder.PathOf(name);
    }

    protected Dataset Read(string text, ReadOptions options = null, string name = "in.csv") =>
        DataFile.Read(Save(Encoding.UTF8.GetBytes(text), name), options);

    protected string Refusal(string text, ReadOptions options = null, string name = "in.csv") =>
        Assert.Throws<InvalidDataException>(() => Read(text, options, name)).Message;

    /// <summary>The text that comes back when every gap is filled with one value.</summary>
    protected string Filled(Dataset data, double value = 0.5, WriteOptions options = null, string name = "out.csv")
    {
        DataFile.Write(Folder.PathOf(name), data, (_, row) => row.Fill(value), options);
        return Encoding.UTF8.GetString(File.ReadAllBytes(Folder.PathOf(name)));
    }
}
