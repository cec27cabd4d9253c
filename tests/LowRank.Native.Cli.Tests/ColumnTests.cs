using System.Globalization;
using LowRank.Native.Execution;

namespace LowRank.Native.Cli.Tests;

public sealed class ColumnTests : ProgramTest
{
    private const string Header = "patient_id,zip,sex,age,weight,smoker,dose,note";

    private readonly string[][] truth = Patients();

    [Fact]
    public void EachColumnGetsValuesThatItCanHold()
    {
        WriteWithGaps("in.csv", truth);
        string said = Run("complete in.csv -o out.csv --report report.json --plot fit.png").Error;
        string[][] filled = Fields(Text("out.csv"))[1..];
        Assert.Equal(truth.Select(row => row[0]), filled.Select(row => row[0]));
        Assert.Equal(("", ""), (filled[1][1], filled[2][2]));
        Assert.All(filled, row =>
        {
            Assert.Matches(@"^\d+$", row[3]);
            Assert.Matches(@"^\d+(\.\d)?$", row[4]);
            Assert.Matches("^[01]$", row[5]);
        });
        Assert.All(filled.Zip(truth), pair => Assert.InRange(Number(pair.First[6]) / Number(pair.Second[6]), 0.25, 4));
        Assert.Matches("warning: .*'zip'", said);
        Assert.Matches("warning: .*'sex'.*--fill-categories", said);
        Assert.Contains("'dose' on logarithms", said);

        var report = Report();
        Assert.Equal(filled.Sum(row => row.Count(field => field == "")), report.GetProperty("empty_cells").GetInt32());
        var columns = report
            .GetProperty("columns")
            .EnumerateArray()
            .ToDictionary(column => column.GetProperty("id").GetString()!);
        Assert.Equal("code", columns["patient_id"].GetProperty("kind").GetString());
        Assert.InRange(columns["weight"].GetProperty("validation_rmse").GetDouble(), 1, 5);
    }

    [Theory]
    [InlineData("out.csv")]
    [InlineData("out.tsv")]
    public void CategoriesAreFilledOnRequestAndFreeTextIsNot(string name)
    {
        WriteWithGaps("in.csv", truth);
        Run($"complete in.csv -o {name} --fill-categories");
        string[][] filled = Fields(Text(name), name == "out.csv" ? ',' : '\t')[1..];
        Assert.InRange(filled.Zip(truth).Count(pair => pair.First[2] != pair.Second[2]), 0, 1);
        Assert.Equal("", filled[7][7]);
    }

    [Theory]
    [InlineData("m.npz")]
    [InlineData("m.mat")]
    public void ASavedModelFillsNewRowsInTheSameWay(string model)
    {
        WriteWithGaps("in.csv", truth[..120]);
        WriteWithGaps("new.csv", truth[120..]);
        Run($"complete in.csv -o out.csv --digits full --std std.csv --model {model}");
        Run($"predict {model} --rows new.csv -o filled.csv --fill-categories --std newstd.csv");
        Assert.All(Fields(Text("filled.csv"))[1..].Zip(truth[120..]), pair =>
        {
            Assert.Equal(pair.Second[2], pair.First[2]);
            Assert.Matches("^[01]$", pair.First[5]);
            Assert.Equal(Number(pair.Second[4]), Number(pair.First[4]), 9.0);
            Assert.InRange(Number(pair.First[6]) / Number(pair.Second[6]), 0.25, 4);
        });

        Folder.Write("at.csv", "n6,dose\n");
        string[] answer = Fields(Run($"predict {model} --at at.csv").Output)[1];
        Assert.Equal(Number(Fields(Text("out.csv"))[7][6]), Number(answer[2]), 1e-6);
        Assert.Equal(Number(Fields(Text("std.csv"))[7][6]), Number(answer[4]), 1e-6);
        Run($"complete in.csv -o again.csv --warm-start {model}");
    }

    [Fact]
    public void OptionsOverrideWhatWasInferred()
    {
        WriteWithGaps("in.csv", truth);
        Run(
            "complete in.csv -o out.csv --digits 3 --bounds age=70,75 "
                + "--column zip=number --column d*=number --missing smoker=1"
        );
        string[][] filled = Fields(Text("out.csv"))[1..];
        Assert.InRange(Number(filled[3][3]), 70, 75);
        Assert.NotEmpty(filled[1][1]);
        Assert.Matches(@"\.\d{2,3}$", filled[4][4]);
        Assert.DoesNotContain("1", filled.Select(row => row[5]));

        AssertRefused("complete in.csv -o bad.csv --bounds height=1,2", "'height'");
        AssertRefused("complete in.csv -o bad.csv --column age=colour", "logarithmic");
        AssertRefused("complete in.csv -o bad.csv --digits 99", "--digits");
        AssertRefused("complete in.csv -o bad.csv --structure symmetric", "square");
        AssertRefused("complete in.csv -o bad.csv --column dose=logarithmic --rank 2", "Logarithms");
    }

    [Fact]
    public void AnExactTableReadsAsItWasTyped()
    {
        const string Whole = "a,b,c,d,e\n6,8,12,14,22\n9,12,18,21,33\n12,16,24,28,44\n15,20,30,35,55\n18,24,36,42,66\n";
        Assert.Equal(Whole, Run("complete -", input: Whole.Replace(",24,28", ",,28").Replace("15,", ",")).Output);
    }

    [Fact]
    public void ARunWithNothingToFillNamesTheLikelyCode()
    {
        Folder.Write(
            "in.csv",
            string.Concat(
                truth.Select((row, place) => $"{row[3]},{(place % 9 == 0 ? "0" : row[4])},{row[3]},{row[6]},1\n")
            )
        );
        Assert.Matches("warning: No cell is empty.*--missing 0", Run("complete in.csv -o out.csv").Error);
        Run("convert in.csv -o in.npy");
        Assert.DoesNotContain("warning", Run("complete in.npy -o out.npy --missing 2=0 --report report.json").Error);
        Assert.Equal(17, Report().GetProperty("filled_cells").GetInt32());
    }

    [Fact]
    public void RatingsKeepToTheirScaleAndDrawNoWarning()
    {
        var random = new RandomStream(2);
        var ratings =
            from user in Enumerable.Range(0, 80)
            from item in Enumerable.Range(0, 40)
            where item == user % 40 || random.NextDouble() < (user % 4 == 0 ? 0.02 : 0.5)
            let taste = 3.4 + 2 * Math.Sin(user) * Math.Cos(item) + Math.Cos(3 * user) + 0.4 * random.NextNormal()
            select $"u{user},m{item},{Math.Clamp(Math.Round(taste), 1, 5)}\n";
        Folder.Write("in.csv", "user,item,rating\n" + string.Concat(ratings));
        Assert.DoesNotContain("warning", Run("complete in.csv --model m.npz").Error);
        Assert.Equal(5, Fields(Run("predict m.npz --top 1").Output)[1..].Max(line => Number(line[2])));
        Run("complete in.csv --model free.npz --bounds none");
        Assert.InRange(Fields(Run("predict free.npz --top 1").Output)[1..].Max(line => Number(line[2])), 5.01, 9);
    }

    private static string[][] Patients()
    {
        var random = new RandomStream(1);
        string[] postcodes = ["02139", "10027", "60614"];
        return Arrays.Tabulate(150, row =>
        {
            double size = random.NextNormal();
            bool isMale = random.NextDouble() < 0.5;
            FormattableString[] fields =
            [
                $"{100_000 + row * 7919 % 90_000}",
                $"{postcodes[random.NextIndex(3)]}",
                $"{(isMale ? "male" : "female")}",
                $"{45 + 12 * size + random.NextNormal():F0}",
                $"{(isMale ? 85 : 60) + 3 * size + 2 * random.NextNormal():F1}",
                $"{(size + 0.5 * random.NextNormal() > 0.3 ? 1 : 0)}",
                $"{Math.Exp(8 + 2 * size + 0.1 * random.NextNormal()):F0}",
                $"n{row}",
            ];
            return Array.ConvertAll(fields, field => field.ToString(CultureInfo.InvariantCulture));
        });
    }

    // Each row lacks one field at most.
    private void WriteWithGaps(string name, string[][] rows) =>
        Folder.Write(
            name,
            $"{Header}\n"
                + string.Concat(
                    rows.Select(
                        (row, place) =>
                            string.Join(
                                ',',
                                row.Select((field, column) => column > 0 && place % 10 == column ? "" : field)
                            ) + "\n"
                    )
                )
        );
}
