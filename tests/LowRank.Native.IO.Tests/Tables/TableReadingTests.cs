using System.Globalization;
using System.Text;

namespace LowRank.Native.IO.Tests.Tables;

public sealed class TableReadingTests : DataFileFixture
{
    [Theory]
    [InlineData("name,a,b\nx,1.5,\ny,-2,4000.25\n")]
    [InlineData("\uFEFFname,a,b\r\nx,1.5,NA\r\ny,-2,4000.25")]
    [InlineData("name,a,b\rx,1.5,#n/a\r\r  \ny,-2,4000.25\r\r")]
    [InlineData("name;a;b\nx;1,5;..\ny;-2;4.000,25\n")]
    [InlineData("sep=;\nname;a;b\nx;1,5;?\ny;\u22122;4\u00A0000,25\n")]
    [InlineData("name\ta\tb\nx\t1,5\t\ny\t-2\t4 000,25\n")]
    [InlineData("name   a    b\n  x  1.5  NaN\n  y \t-2 4000.25  \n")]
    [InlineData("name a b\nx 1.5 \ny -2 4000.25\n")]
    [InlineData("name|a|b\nx|1.5|NULL\ny|-2|4'000.25\n")]
    [InlineData("name, a, b\nx, 1.5, -\ny, -2, 4.00025E3\n")]
    [InlineData("\"name\",\"a\",\"b\"\n\"x\",\"1.5\",\"\"\n\"y\",\"-2\",\"4,000.25\"\n")]
    [InlineData("name,a,b\nx,\"1,5\",\ny,-2,\"4000,25\"\n")]
    [InlineData("name,a,b,\nx,1.5,,\ny,-2,4000.25,\n")]
    [InlineData("name,a,b\nx,1.5,,\ny,-2,4000.25,\n")]
    [InlineData("name,a,b,\nx,1.5,\ny,-2,4000.25\n")]
    [InlineData("Sales, by region\n\nname,a,b\nx,1.5,\ny,-2,4000.25\n\nSource: us\n")]
    [InlineData("Sales,,\nYear,2024,\n,,\nname,a,b\nx,1.5,\ny,-2,4000.25\n")]
    [InlineData("# made 2024; 2 rows\nname,a,b\nx,1.5,\ny,-2,4000.25\n")]
    [InlineData(
        "\"Source\",\"WDI\",\n\n\"Updated\",\"2024-01-01\",\n\n"
            + "\"name\",\"a\",\"b\",\n\"x\",\"1.5\",\"\",\n\"y\",\"-2\",\"4000.25\",\n"
    )]
    [InlineData("\"a\" \"b\"\n\"x\" 1.5 NA\n\"y\" -2 4000.25\n")]
    [InlineData(",a,b\nx,1.5,\ny,-2,4000.25\n")]
    [InlineData("name,when,a,b\nx,2024-01-31,1.5,\ny,01.02.2024,-2,4000.25\n")]
    public void EveryDialectGivesTheSameTable(string text)
    {
        var data = Read(text);
        Assert.Equal("1.5 _; -2 4000.25", Show(data));
        Assert.Equal(["x", "y"], data.RowIds);
        Assert.Equal(["a", "b"], data.ColumnIds);
        Assert.False(data.IsSparse);
        Assert.Empty(data.Warnings);
    }

    [Theory]
    [InlineData("1990,1991,1992\n1.5,,3\n4,5,6\n", "1.5 _ 3; 4 5 6")]
    [InlineData("2000,1995,1990\n1,,3\n4,5,6\n", "1 _ 3; 4 5 6")]
    [InlineData("land,1990,2000,2005\nx,1,,3\ny,4,5,6\n", "1 _ 3; 4 5 6")]
    [InlineData("id,2019,2020\n7,,3\n4,5,6\n", "7 _ 3; 4 5 6")]
    [InlineData("0,1,2\n1.0,,3.0\n4.0,5.0,9.0\n", "1 _ 3; 4 5 9")]
    [InlineData("0,1\n1.0,\n4.0,5.0\n", "1 _; 4 5")]
    [InlineData("0,1,2,3,4\n1,,3,1,1\n4,5,2,2,1\n", "1 _ 3 1 1; 4 5 2 2 1")]
    [InlineData(",0,1\n0,7,\n1,4,5\n", "7 _; 4 5")]
    [InlineData("Unnamed: 0,a,b\n0,7,\n1,4,5\n", "7 _; 4 5")]
    [InlineData("\"\",\"V1\",\"V2\"\n\"1\",7,NA\n\"2\",4,5\n", "7 _; 4 5")]
    [InlineData("\"V1\" \"V2\"\n\"1\" 7 NA\n\"2\" 4 5\n", "7 _; 4 5")]
    [InlineData(",0.5,1,10\nx,1,,3\ny,4,5,6\n", "1 _ 3; 4 5 6")]
    [InlineData("Na,K,Ca\n1,,3\n4,5,6\n", "1 _ 3; 4 5 6")]
    [InlineData("1,2,3\n2,,6\n3,6,9\n", "1 2 3; 2 _ 6; 3 6 9")]
    [InlineData("1,2,3,4,5,6,7,8\n2,4,,8,10,12,14,16\n", "1 2 3 4 5 6 7 8; 2 4 _ 8 10 12 14 16")]
    [InlineData("1,2,3\n5,,1\n4,4,2\n", "1 2 3; 5 _ 1; 4 4 2")]
    [InlineData("1.0,2.0,3.0\n5.5,,1.5\n", "1 2 3; 5.5 _ 1.5")]
    [InlineData(",,\n1,,3\n,,\n", "_ _ _; 1 _ 3; _ _ _")]
    [InlineData(",1.5,\n,,\n,2.5,\n", "_ 1.5 _; _ _ _; _ 2.5 _")]
    [InlineData(",7,9\n0,4,5\n1,,2\n5,1,1\n", "_ 7 9; 0 4 5; 1 _ 2; 5 1 1")]
    [InlineData("x,,\ny,1,2\nz,3,\n", "_ _; 1 2; 3 _")]
    [InlineData("5", "5")]
    [InlineData("1,,3\n", "1 _ 3")]
    [InlineData("1\n\"\"\n3\n", "1; _; 3")]
    [InlineData("my value\n1\nNA\n3\n", "1; _; 3")]
    [InlineData("1,5 2,5\n3,5 NA\n", "1.5 2.5; 3.5 _")]
    [InlineData("Room 12 a,1\nRoom 13 b,\n", "1; _")]
    [InlineData("# a b\n1 2\n3 nan\n", "1 2; 3 _")]
    [InlineData("My table\n1,2,\n4,5,6\n", "1 2 _; 4 5 6")]
    [InlineData("abc,1,\ndef,2,3\n7,4,5\n", "1 _; 2 3; 4 5")]
    [InlineData("My table,,\n,,\n1,2,\n4,5,6\n", "1 2 _; 4 5 6")]
    [InlineData("land,rate,rate,rate\nname,1990,1991,1992\nx,1,,3\ny,4,5,6\n", "1 _ 3; 4 5 6")]
    [InlineData("a,b\n7, .5\n9, 2\n", "7 0.5; 9 2")]
    [InlineData("1, 2, , 4\n5, , 7, 8\n", "1 2 _ 4; 5 _ 7 8")]
    [InlineData("1,2 \n3,4 \n", "1 2; 3 4")]
    [InlineData("1 ,2\n3 ,4\n", "1 2; 3 4")]
    [InlineData("1,\t2\n3,\t4\n", "1 2; 3 4")]
    public void HeadersAndDataAreToldApart(string text, string expected) => Assert.Equal(expected, Show(Read(text)));

    [Theory]
    [InlineData("a,b\n1,2\n3,oops\n5,\n", "line 3, column 2 ('b')", "'oops'", "--missing")]
    [InlineData("a,b\n1,2\noops,\n", "line 3, column 1", "'oops'", "--label-column 1")]
    [InlineData("a,b\nunknown,2\nunknown,\n1,3\n", "line 2, column 1", "'unknown'", "--missing")]
    [InlineData("1,oops,3\n4,5,\n7,8,9\n", "line 1, column 2", "'oops'", "--header yes")]
    [InlineData("oops,2,3\n4,5,\n7,8,9\n", "line 1, column 1", "'oops'", "--header yes")]
    [InlineData("1,2\n3,-Inf\n", "line 2, column 2", "'-Inf'", "finite")]
    [InlineData("inf,inf\n3,\n", "line 1, column 1", "'inf'", "finite")]
    [InlineData("a,b\n1,inf\n,inf\n", "line 2, column 2", "'inf'", "finite")]
    [InlineData("1,2\r\n\r\n1e999,\r\n", "line 3, column 1", "'1e999'", "finite")]
    [InlineData("a,b\n(1.5),1\n(2.5),\n3,1\n", "line 2, column 1", "'(1.5)'", "not a number")]
    [InlineData("a;b\n1,5;\n2.5;3\n", "line 3, column 1", "'2.5'", "--decimal")]
    [InlineData("a,b\n\"1,234\",\n5,6\n", "line 2, column 1", "'1,234'", "--decimal")]
    [InlineData("a;b\n1.234;\n5;6\n", "line 2, column 1", "'1.234'", "--decimal")]
    [InlineData("a,b,c\n1,,3\n4,5,6\n7,8", "line 4", "2 fields", "cut off")]
    [InlineData("a,b\n1,\n4,5\n7,8,9\n", "line 4", "3 fields", "--delimiter")]
    [InlineData("1,2\n1,,3,4,5\n1,2,3,4,5\n", "line", "fields", "--title-lines")]
    [InlineData("a,b\n1,\n\"x,5\n", "line 3", "quote", "never closes")]
    [InlineData("n,a\n\"x,1\ny,\n\"z,3\n", "line 2", "quote", "line 4")]
    [InlineData("a,b\n", "line 1", "no data", "--header")]
    [InlineData("", "in.csv", "empty", "file")]
    public void BadCellsAreRefusedByPlace(string text, string place, string value, string remedy) =>
        Assert.All([place, value, remedy, "in.csv"], (string part) => Assert.Contains(part, Refusal(text)));

    [Fact]
    public void OptionsSettleWhatIsAmbiguous()
    {
        Assert.Equal("1234 _", Show(Read("a,b\n\"1,234\",\n", new() { DecimalMark = DecimalMark.Point })));
        Assert.Equal("1.234 _", Show(Read("a,b\n\"1,234\",\n", new() { DecimalMark = DecimalMark.Comma })));
        Assert.Equal("1.5; 2", Show(Read("1,5\n2\n", new() { Delimiter = "semicolon" })));
        Assert.Equal("3 _", Show(Read("1,7\n3,\n", new() { Header = true })));
        Assert.Equal("1990 1991; 3 _", Show(Read("1990,1991\n3,\n", new() { Header = false })));
        Assert.Equal("3 _", Show(Read("\"12 inch\n\n1,2\n3,\n", new() { TitleLines = 3 })));
        Assert.Equal("_ 1; _ _", Show(Read("a,b\n-999.0,1\nNOPE,-999\n", new() { Missing = ["-999", "nope"] })));
        Assert.Equal("1 2 3; 4 5 6", Show(Read("1,2,3\n4,5,6\n", new() { Layout = Layout.Table })));
        Assert.Contains("--label-column", Refusal("a,b\n1,\n", new() { LabelColumns = ["c"] }));
    }

    [Theory]
    [InlineData("ID")]
    [InlineData("1")]
    public void AColumnLeftOutComesBackAsLabels(string column)
    {
        var data = Read("id,a,b\n007,1,\n1e3,,4\n", new() { LabelColumns = [column] });
        Assert.Equal(["007", "1e3"], data.RowIds);
        Assert.Equal("id,a,b\n007,1,0.5\n1e3,0.5,4\n", Filled(data));
    }

    [Fact]
    public void IdsAreAlwaysDistinct()
    {
        Assert.Equal(["p", "q"], Read("k,n,a,b\nx,p,1,\nx,q,2,3\n").RowIds);
        Assert.Equal(["x | p", "x | q", "y | p"], Read("k,n,a,b\nx,p,1,\nx,q,2,3\ny,p,2,3\n").RowIds);
        Assert.Equal(["x", "(row 2)", "y"], Read("k,a,b\nx,1,\n,2,3\ny,2,3\n").RowIds);
        var data = Read("k,a,a\nx,1,\nx,2,3\n");
        Assert.Equal(["1", "2"], data.RowIds);
        Assert.False(data.HasRowLabels);
        Assert.Equal(["a", "a.1"], data.ColumnIds);
    }

    [Theory]
    [InlineData("n,price,b\nx,$5,1\ny,$6,\n", "'$5'")]
    [InlineData("a,b,c\n1,oops,\n2,,3\n", "'oops'")]
    [InlineData("n,a,b\nx,1,\nTotal,1,2\n", "'Total'")]
    [InlineData("a,b\nkg,cm\n1,\n2,3\n", "line 2")]
    [InlineData("1990,2000,2005\n1,,3\n4,5,6\n", "--header yes")]
    [InlineData("user,item,rating\n1,1,5\n1,2,\n2,1,3\n", "--layout triplets")]
    [InlineData("1.5,2.5,3\n4.5,5,6\n", "--layout table")]
    public void DoubtfulReadingsAreNeverSilent(string text, string part) =>
        Assert.Contains(part, Assert.Single(Read(text).Warnings));

    [Theory]
    [InlineData(65001, true, null)]
    [InlineData(1200, true, null)]
    [InlineData(1200, false, null)]
    [InlineData(1201, true, null)]
    [InlineData(12000, true, null)]
    [InlineData(1252, false, null)]
    [InlineData(850, false, "cp850")]
    public void EncodingsAreReadAndKept(int codePage, bool marked, string? option)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        byte[] Encoded(string gap) =>
            [.. marked ? encoding.Preamble : [], .. encoding.GetBytes($"n;a;b\r\nC\u00F4te;1,5;{gap}\r\n")];
        var data = DataFile.Read(Save(Encoded(""), "in.csv"), new() { Encoding = option });
        Assert.Equal(["C\u00F4te"], data.RowIds);
        Assert.Equal(codePage == 1252, data.Warnings.Count > 0);
        Filled(data);
        Assert.Equal(Encoded("0,5"), File.ReadAllBytes(Folder.PathOf("out.csv")));
    }

    [Fact]
    public void AStrayByteSpoilsOnlyItsOwnLabel()
    {
        byte[] bytes = [.. "n,a\n\u00E9\u00E8\u00EA,1\nx"u8, 0xE9, .. ",2\n"u8];
        var data = DataFile.Read(Save(bytes, "in.csv"));
        Assert.Equal("\u00E9\u00E8\u00EA", data.RowIds[0]);
        Assert.Contains("line 3", Assert.Single(data.Warnings));
        Filled(data);
        Assert.Equal(bytes, File.ReadAllBytes(Folder.PathOf("out.csv")));
    }

    [Fact]
    public void TheMachinesLocaleChangesNothing()
    {
        var before = CultureInfo.CurrentCulture;
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        commas.NumberFormat.NumberDecimalSeparator = ",";
        commas.NumberFormat.NumberGroupSeparator = ".";
        CultureInfo.CurrentCulture = commas;
        try
        {
            Assert.Equal("1.5,0.5\n", Filled(Read("1.5,\n")));
            Assert.EndsWith("1.5\n0.5\n", Filled(Read("1.5,\n"), name: "out.mtx"));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void AWordFarDownALargeTableIsFound()
    {
        string rows = string.Concat(Enumerable.Repeat("1.25,,3.5,4.75,5\n", 50_000));
        Assert.Equal(400_000, Read(rows + rows).Cells.Count);
        Assert.Contains("line 50001, column 2", Refusal(rows + "1,x,3,4,5\n" + rows + "y,2,3,4,5\n"));
    }
}
