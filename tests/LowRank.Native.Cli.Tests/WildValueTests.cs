namespace LowRank.Native.Cli.Tests;

public sealed class WildValueTests : ProgramTest
{
    [Fact]
    public void AWildCellIsListedAndComesBackAsTypedUnlessDenoised()
    {
        var planted = new Planted(noise: 0.001);
        planted.Data[4][9] = 250;
        Folder.Write("in.csv", Planted.Labelled(planted.Data));
        string said = Run("complete in.csv -o out.csv --outliers wild.csv --report report.json").Error;
        Assert.Contains("row 'r4', column 'c9' is 250", said);
        Assert.Equal(1, Report().GetProperty("outliers").GetInt32());
        string[][] listed = Fields(Text("wild.csv"));
        Assert.Equal(["row", "column", "value", "model"], listed[0]);
        Assert.Equal(["r4", "c9", "250"], listed[1][..3]);
        Assert.Equal(planted.Truth[4][9], Number(listed[1][3]), tolerance: 0.005);
        Assert.Equal("250", Fields(Text("out.csv"))[5][10]);

        Run("complete in.csv -o smooth.csv --denoise");
        Assert.Equal(planted.Truth[4][9], Number(Fields(Text("smooth.csv"))[5][10]), tolerance: 0.005);
        Run("complete in.csv -o trusting.csv --robust no --outliers none.csv");
        Assert.Single(Fields(Text("none.csv")));
    }

    [Fact]
    public void BadOptionsAreRefused()
    {
        Folder.Write("in.csv", Planted.Csv(new Planted().Data));
        AssertRefused("complete in.csv -o out.csv --robust maybe", "--robust");
        AssertRefused("complete in.csv -o out.csv --outliers in.csv", "the input");
    }
}
