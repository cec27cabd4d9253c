using System.Text;
using LowRank.Native.Testing;

namespace LowRank.Native.IO.Tests;

/// <summary>
/// Damaged files are read or refused, and nothing else. LOWRANK_FUZZ_ITERATIONS sets how many of each kind are tried.
/// </summary>
public sealed class DataFileFuzzTests : DataFileFixture
{
    private static readonly string[] Fragments =
    [
        "\"",
        ",",
        ";",
        "\t",
        " ",
        "::",
        "\n",
        "\r",
        "\n\n",
        "#",
        "%",
        "=",
        "-",
        ".",
        "NA",
        "inf",
        "1e999",
        "0",
        "2147483647",
        "99999999999",
        "\u00E9",
        "sep=;\n",
        ",,,",
        "<",
        "*",
        " b",
        "!",
        "@data\n",
    ];

    private static int Iterations =>
        int.TryParse(Environment.GetEnvironmentVariable("LOWRANK_FUZZ_ITERATIONS"), out int count) ? count : 250;

    [Theory]
    [InlineData("a.csv", "Title,,,\n\nname,1990,1991,1992\n\"x, y\",1.5,,3\nz,NA,\"4,000.5\",6\n\nSource\n")]
    [InlineData("b.csv", "sep=;\n;a;b\n0;1,5;\n1;..;2.000,5\n")]
    [InlineData("c.txt", "\"a\" \"b\"\n\"1\" 1 NA\n\"2\" 3 4\n")]
    [InlineData("d.csv", "1,\n3,4\n")]
    [InlineData("e.csv", "user,item,rating,time\n1,7,2.5,9\nabc,7,3,9\n1,8,4,9\n")]
    [InlineData("f.dat", "1::7::2\n2::7::3\n")]
    [InlineData("g.mtx", "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 3\n1 1 1.5\n3 1 -2e3\n2 2 4\n")]
    [InlineData("h.mtx", "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\nnan\n3\n")]
    [InlineData(
        "o.csv",
        "country,code,year,value\nA,a,2001,1 b\nA,a,2002,\nB,b,2001,3\nB,b,2002,4\nC,c,2001,5\nC,c,2002,:\n"
    )]
    [InlineData(
        "p.arff",
        "% c\n@relation r\n@attribute 'a b' real\n@attribute c real\n@attribute d {x,y}\n@data\n1,?,x\n% c\n2,3,y\n"
    )]
    [InlineData("q.txt", "# c\n! d\nyear a b c d\n1 2* <3 *** 4\n\nyear a b c d\n2 >1 2 3 4\n# e\n\nA note here\n")]
    public void DamagedText(string name, string text) => Fuzz(name, Encoding.UTF8.GetBytes(text));

    [Theory]
    [InlineData("i.xlsx")]
    [InlineData("j.csv.gz")]
    [InlineData("k.mtx.gz")]
    [InlineData("l.npy")]
    [InlineData("m.npz")]
    [InlineData("n.mat")]
    [InlineData("r.parquet")]
    public void DamagedBinary(string name)
    {
        DataFile.WriteKnown(Folder.PathOf(name), Read("n,a,b\nx,1.5,\ny,3,4\n"));
        Fuzz(name, File.ReadAllBytes(Folder.PathOf(name)));
    }

    [Fact]
    public void DamagedArchive() => Fuzz("s.zip", Zip(("a.csv", "n,a,b\nx,1.5,\ny,3,4\n"), ("readme.md", "r")));

    [Fact]
    public void DamagedStruct()
    {
        ExternalTool.Python(
            Folder.Root,
            "import numpy, scipy.io; scipy.io.savemat('t.mat', {'p': {'n': 'x', 'q': {'A': numpy.eye(2)}}})"
        );
        Fuzz("t.mat", File.ReadAllBytes(Folder.PathOf("t.mat")));
    }

    private static byte[] Mutate(byte[] bytes, Random random)
    {
        int at = random.Next(bytes.Length + 1);
        int end = Math.Min(bytes.Length, at + random.Next(1, 12));
        return random.Next(8) switch
        {
            0 => bytes[..at],
            1 => [.. bytes[..at], .. bytes[end..]],
            2 => [.. bytes[..end], .. bytes[at..]],
            3 or 4 => [.. bytes[..at], (byte)random.Next(256), .. bytes[Math.Min(at + 1, end)..]],
            _ => [.. bytes[..at], .. Encoding.UTF8.GetBytes(Fragments[random.Next(Fragments.Length)]), .. bytes[at..]],
        };
    }

    private static T OrRefused<T>(Func<T> read, string name)
    {
        try
        {
            return read();
        }
        catch (InvalidDataException refusal)
        {
            Assert.Contains(name, refusal.Message);
            return default;
        }
    }

    private void Fuzz(string name, byte[] original)
    {
        var random = new Random(name[0]);
        for (int k = 0; k < Iterations; k++)
        {
            byte[] bytes = original;
            for (int changes = random.Next(1, 5); changes > 0; changes--)
                bytes = Mutate(bytes, random);
            var options = random.Next(14) switch
            {
                0 => new ReadOptions { Header = random.Next(2) == 0 },
                1 => new() { Layout = Layout.Triplets },
                2 => new() { TitleLines = random.Next(3) },
                3 => new() { LabelColumns = ["2"], Missing = ["3"] },
                _ => new(),
            };
            if (Record.Exception(() => Check(Save(bytes, name), name, options)) is { } failure)
                Assert.Fail($"Case {k}, {options}, {Convert.ToHexString(bytes)}: {failure}");
        }
    }

    private void Check(string path, string name, ReadOptions options)
    {
        OrRefused(() => DataFile.ReadPairs(path, options), name);
        if (
            OrRefused(() => DataFile.Read(path, options), name) is not { Cells: { Rows: < 1000, Columns: < 1000 } } data
        )
        {
            return;
        }
        Assert.All(data.Cells.Values.ToArray(), value => Assert.True(double.IsFinite(value)));
        Assert.Equal(
            (data.Cells.Rows, data.Cells.Columns),
            (data.RowIds.Distinct().Count(), data.ColumnIds.Distinct().Count())
        );

        // Writing asks for every row once, in the table's own dialect and in another.
        int rowsAsked = 0;
        DataFile.Write(Folder.PathOf(data.Cells.Count % 2 == 0 ? "out" : "out.tsv"), data, (row, _) =>
            Assert.Equal(rowsAsked++, row)
        );
        Assert.Equal(data.Cells.Rows, rowsAsked);
    }
}
