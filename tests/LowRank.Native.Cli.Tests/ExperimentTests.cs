using System.Globalization;

namespace LowRank.Native.Cli.Tests;

/// <summary>Each experiment, at a tiny size, must show what theory or its paper says.</summary>
public sealed class ExperimentTests : ProgramTest
{
    [Fact]
    public void TheOracleStepIsNearTheCellsPerMeasurement() =>
        Assert.All(Results("tarm-step --size 120"), row =>
            Assert.InRange(row["step"] / Number(row.Series["n/m = ".Length..]), 0.9, 1.1)
        );

    [Fact]
    public void StateEvolutionPredictsTheError()
    {
        Row[] rows = [.. Results("tarm-evolution --size 150").Where(row => row.Series == "150 x 150")];
        Assert.Equal(8, rows.Length);
        Assert.Equal(10 * Math.Log10(1 / 0.35 - 1), rows[0]["simulated_db"], tolerance: 0.3);
        Assert.All(rows, row => Assert.Equal(row["predicted_db"], row["simulated_db"], tolerance: 3));
    }

    [Fact]
    public void TheErrorIsGaussianExceptForSampledEntries()
    {
        var rows = Results("tarm-qq --size 160")
            .ToLookup(row => row.Panel.StartsWith("Sampled", StringComparison.Ordinal));
        Assert.All(rows[false].Where(row => Math.Abs(row["normal_quantile"]) <= 2), row =>
            Assert.Equal(row["normal_quantile"], row["quantile"], tolerance: 0.2)
        );
        Assert.True(rows[true].Last()["quantile"] > 3.4);
    }

    [Fact]
    public void TarmConvergesFastest() =>
        Assert.All(
            Results("tarm-convergence --size 100")
                .Where(row => row["iteration"] == 10 && row.Panel.StartsWith("DCT", StringComparison.Ordinal))
                .GroupBy(row => row.Panel),
            panel => Assert.Equal("tarm", panel.MinBy(row => row["nmse_db"]).Series)
        );

    [Fact]
    public void TheMapStaysUnderTheBoundAndSucceedsWellInsideIt()
    {
        var rows = Results("phase --size 12 --operator gaussian --solvers gauss-newton");
        Assert.All(rows, row => Assert.True(row["rank"] * (24 - row["rank"]) <= row["measurements"]));
        Assert.Equal(
            [1.0],
            rows.Where(row => 3 * row["rank"] * (24 - row["rank"]) <= row["measurements"])
                .Select(row => row["success"])
                .Distinct()
        );
    }

    [Theory]
    [InlineData("rfit --size 20 --solvers rfit,nnm", "rfit")]
    [InlineData("barm-operators --size 12", "barm")]
    public void TheMethodRecoversMoreThanTheNuclearNorm(string arguments, string method)
    {
        var rows = Results(arguments);
        double Recovered(string series) => rows.Where(row => row.Series == series).Sum(row => row["success"]);
        Assert.True(Recovered(method) > Recovered("nnm") + 1);
        Assert.All(rows, row => Assert.Equal(row["nmse_db"] <= -60 ? 1 : 0, row["success"]));
    }

    [Fact]
    public void TastesPredictRatingsThatOffsetsCannot()
    {
        // Half the users like the even items and half the odd ones, so every offset is near zero and misses by 2 stars.
        var random = new Random(1);
        Folder.Write(
            "ratings.csv",
            "user,item,rating\n"
                + string.Concat(
                    from user in Enumerable.Range(0, 120)
                    from item in Enumerable.Range(0, 30)
                    where random.NextDouble() < 0.7
                    select string.Create(
                        CultureInfo.InvariantCulture,
                        $"u{user},i{item},{((user + item) % 2 == 0 ? 5 : 1)}\n"
                    )
                )
        );
        var rows = Results("barm-ratings --ratings ratings.csv");
        Assert.Equal([100, 20, 100, 20], rows.Select(row => row["users"]));
        Assert.All(rows[..2], row => Assert.InRange(row["mae"], 0, 0.5));
        Assert.All(rows[2..], row => Assert.Equal(2, row["mae"], tolerance: 0.2));
        Assert.All(rows, row => Assert.Equal(row["mae"] / 2, row["nmae"], tolerance: 1e-9));
    }

    [Fact]
    public void ASliceOfTheTrustExperimentPassesNoWrongAnswer()
    {
        string said = Run("experiment trust --quick -o out").Error;
        string[][] lines = Fields(Text("out/trust-trials.csv"));
        Row[] rows = [.. lines[1..].Select(fields => new Row(lines[0], fields))];
        double right = rows.Sum(row => row["right"]);
        Assert.Contains("0 came out wrong with no warning", said);
        Assert.Equal(0, rows.Sum(row => row["silent_wrong"]));
        Assert.InRange(right / rows.Length, 0.55, 1);
        Assert.InRange(rows.Sum(row => row["needless_warning"]) / right, 0, 0.02);
    }

    private Row[] Results(string arguments)
    {
        Run($"experiment {arguments} --trials 1 --threads 1 -o out");
        string name = arguments.Split(' ')[0];
        Assert.Equal("PNG"u8, File.ReadAllBytes(Folder.PathOf($"out/{name}.png")).AsSpan(1, 3));
        string[][] lines = Fields(Text($"out/{name}.csv"));
        Assert.NotEmpty(lines[1..]);
        return [.. lines[1..].Select(fields => new Row(lines[0], fields))];
    }

    private sealed record Row(string[] Header, string[] Values)
    {
        public string Panel => Values[0];

        public string Series => Values[1];

        public double this[string column] => Number(Values[Array.IndexOf(Header, column)]);
    }
}
