using System.Text;

namespace LowRank.Native.IO.Tests.Tables;

public sealed class PublishedFormTests : DataFileFixture
{
    private const string Panel = "A,a,2001,1\nA,a,2002,2\nB,b,2001,3\nB,b,2002,\nC,c,2001,5\nC,c,2002,6\n";

    [Theory]
    [InlineData("country,code,year,gdp\n" + Panel, "1 2; 3 _; 5 6")]
    [InlineData("rating,item,user\n1,x,p\n2,y,p\n3,x,q\n,y,q\n5,x,r\n6,y,r\n", "1 2; 3 _; 5 6")]
    [InlineData("p,x,1\np,y,2\nq,x,3\nq,y,NA\nr,x,5\nr,y,6.5\n", "1 2; 3 _; 5 6.5")]
    [InlineData(
        "geo,year,kind,value\nA,2001,x,1\nA,2002,x,2\nA,2001,y,3\nA,2002,y,:\nB,2001,x,5 p\nB,2002,x,6\n",
        "1 2; 3 _; 5 6"
    )]
    public void ALongTableWithGapsComesBackInItsLayout(string text, string matrix)
    {
        var data = Read(text);
        Assert.Equal(matrix, Show(data));
        DataFile.Write(Folder.PathOf("out.csv"), data, (row, values) =>
        {
            values[0] = -1;
            values[1] = 70 + row;
        });
        string[] changed = [.. File.ReadAllLines(Folder.PathOf("out.csv")).Except(text.Split('\n'))];
        Assert.Contains("71", Assert.Single(changed));
    }

    [Theory]
    [InlineData("name,sex,year,weight\na,m,2001,1.5\nb,f,2001,\nc,m,2002,3\nd,f,2002,4\n", 4, 2)]
    [InlineData("country,year,gdp,people\nA,2001,1.5,2.5\nA,2002,,3.5\nB,2001,3,4\nB,2002,4,5\n", 4, 3)]
    [InlineData("date,low,high\nd1,1,2\nd2,1,3\nd3,2,4\nd4,3,5\nd5,3,6\n", 5, 2)]
    public void OtherTablesAreNotTakenForLongOnes(string text, int rows, int columns) =>
        Assert.Equal((rows, columns), Read(text).Cells is var cells ? (cells.Rows, cells.Columns) : default);

    [Fact]
    public void RepeatedKeysBesideGapsAreRefusedWithTheOptionsThatWork()
    {
        const string Text = "userId,itemId,value\n1,1,1\n1,1,2\n2,1,3\n2,1,4\n2,2,\n";
        Assert.Matches("--layout triplets.*--layout table", Refusal(Text));
        Assert.Equal("1.5 _; 3.5 _", Show(Read(Text, new() { Layout = Layout.Triplets })));
        Assert.Equal(5, Read(Text, new() { Layout = Layout.Table }).Cells.Rows);
    }

    [Fact]
    public void AFileWithAModelsColumnsIsATable() =>
        Assert.Equal("1 2 3; 1 3 4", Show(Read("a,b,c\n1,2,3\n1,3,4\n", new() { ExpectedColumns = ["a", "b", "c"] })));

    [Theory]
    [InlineData("Brazil", "BRAZIL", true)]
    [InlineData("Caf\u00E9", "Cafe\u0301", true)]
    [InlineData("Caf\u00E9", "Caf\u00E8", false)]
    public void IdsThatLookAlikeAreNamed(string first, string second, bool areTwins) =>
        Assert.Equal(
            areTwins,
            Read($"user,item,rating\nu,{first},1\nu,{second},2\nv,{first},3\n")
                .Warnings.Any(warning => warning.Contains("differ only"))
        );

    [Theory]
    [InlineData("in.tsv", "geo\t2019 \t2020 \nA\t1 b\t2* \nB\t: c\t4 \nC\t5 \t6 ep\n", ": c")]
    [InlineData("in.txt", "# Changes are\n# minor .\n1 2\n# more\n*** 4\n5 6\n", "***")]
    [InlineData(
        "in.txt",
        "id a b\nx 1 2\n\nid a b\ny ** 4\nz 5 6\n\nDivide by 100 to get degrees\n 40 : so it is\n",
        "**"
    )]
    [InlineData(
        "in.txt",
        "!Title\t\"x\"\n!Taxon\t\"96\"\t\"96\"\n!begin\nID\tA\tB\nx\t1\t2\ny\tnull\t4\nz\t5\t6\n!end\n",
        "null"
    )]
    [InlineData(
        "in.csv",
        "% made in 2020, 2021\nid,a,b\nId,How?,Why?\n{0},{1},{2}\nx,1,2\ny,NA,4\nz,5,6\nSource: us\n",
        "NA"
    )]
    [InlineData(
        "in.arff",
        "%  4.3 7.9 5.8\n@relation r\n@attribute 'a b' real\n@attribute c real\n"
            + "@attribute k {p,q}\n@data\n1,2,p\n?,4,q\n5,6,p\n",
        "?"
    )]
    [InlineData("in.data", "1  2\t\"car one\"\n?  4\t\"car two\"\n5  6\t\"car six\"\n", "?")]
    public void WhatPublishersAddComesBackAsTyped(string name, string text, string gap)
    {
        var data = Read(text, name: name);
        Assert.Equal("1 2; _ 4; 5 6", Show(data));
        int place = text.LastIndexOf(gap, StringComparison.Ordinal);
        Assert.Equal(
            $"{text[..place]}3{text[(place + gap.Length)..]}",
            Filled(data, 3, name: "out" + Path.GetExtension(name))
        );
    }

    [Fact]
    public void ALimitIsAGapThatIsFilledWithinIt()
    {
        const string Text = "site,a,b\nx,<0.5,>100\ny,3,4\n";
        var data = Read(Text);
        Assert.Equal("_ _; 3 4", Show(data));
        double[] beyond = [7, 7];
        double[] within = [0.2, 120];
        data.KeepLimits(0, beyond);
        data.KeepLimits(0, within);
        Assert.Equal([0.35, 141.4, 0.2, 120], [.. beyond, .. within], (a, b) => Math.Abs(a - b) < 0.05);
        Assert.Equal(Text, Filled(data, double.NaN));
        Assert.Equal(Text.Replace(',', '\t'), Filled(data, double.NaN, name: "out.tsv"));
    }

    [Fact]
    public void CodesAmongNumbersAreLabelsAndOtherDoubtsAreNamedAtOnce()
    {
        var data = Read("a,ticket,b\n1,PC 1,2\n,34,4\n5,A/5,6\n7,C 2,8\n9,35,1\n");
        Assert.Equal(["a", "b"], data.ColumnIds);
        Assert.Contains("'ticket'", Assert.Single(data.Warnings));
        Assert.Matches("'oops'.*Also in doubt.*'b'.*'late'", Refusal("n,a,b\nw,1,\nx,oops,2\ny,3,late\nz,4,5\n"));
    }

    [Fact]
    public void AnArchiveGivesItsLargestTable()
    {
        string path = Save(Zip(("Metadata_x.csv", "a,b\n9,9\n"), ("data/x.tsv", "a\tb\n1\t\n3\t4\n5\t6\n")), "in.zip");
        Assert.Equal("1 _; 3 4; 5 6", Show(DataFile.Read(path)));
        Assert.Equal("9 9", Show(DataFile.Read(path, new() { Variable = "Metadata_x.csv" })));
        string document = Save(Zip(("mimetype", "m"), ("content.xml", "c")), "in.xlsx");
        Assert.Contains("OpenDocument", Assert.Throws<InvalidDataException>(() => DataFile.Read(document)).Message);
    }

    [Fact]
    public void AVerySparseGzippedTableIsRead()
    {
        string line = $"1{new string(',', 4000)}2\n";
        string path = Save(Gzip(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat(line, 9000)))), "in.csv.gz");
        Assert.Equal(18_000, DataFile.Read(path).Cells.Count);
    }

    [Fact]
    public void OnlyALastLineWithoutItsEndMayBeCutOff()
    {
        Assert.Contains("cut off", Refusal("a,b,c,d,e\n1,2,3,4,5\n1,2,3,4,5\n1,2"));
        Assert.DoesNotContain("cut off", Refusal("a,b,c,d,e\n1,2,3,4,5\n1,2\n1,2,3,4,5\n"));
    }

    [Fact]
    public void MillionsOfEmptyLinesAreDropped()
    {
        var data = Read(
                "%%MatrixMarket matrix coordinate real general\n19000000 19000000 2\n7 1 2\n5 18000000 3\n",
                name: "in.mtx"
            )
            .WithoutEmptyLines();
        Assert.Equal("_ 3; 2 _", Show(data));
        Assert.Equal(["5", "7", "1", "18000000"], [.. data.RowIds, .. data.ColumnIds]);
    }

    [Fact]
    public void ALevelOfAHeaderMayBeNumbers()
    {
        const string Header = "net,1,1,2,2\nnode,1,2,1,2\nside,lh,rh,lh,rh\n";
        var data = Read(Header + "0,5,6,7,8\n1,3,,5,6\n2,9,8,7,6\n3,1,5,2,4\n");
        Assert.Equal("0 5 6 7 8; 1 3 _ 5 6; 2 9 8 7 6; 3 1 5 2 4", Show(data));
        Assert.StartsWith(Header, Filled(data, 4));
    }
}
