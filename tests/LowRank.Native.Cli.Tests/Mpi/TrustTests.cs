namespace LowRank.Native.Cli.Tests.Mpi;

/// <summary>A job is as careful as one process with patterns and wild cells.</summary>
public sealed class TrustTests : MpiTest
{
    [Theory]
    [InlineData(0, 1e-6)]
    [InlineData(0.005, 0.02)]
    public void ABandIsRecovered(double noise, double within)
    {
        var planted = new Planted(150, 150, rank: 3, known: 1, noise: noise);
        Folder.Write(
            "in.mtx",
            MatrixMarket(planted, planted.Known.Where(cell => Math.Abs(cell.Row - cell.Column) < 16))
        );
        RunJob(3, "in.mtx --model m.npz");
        Assert.InRange(planted.ErrorOf(Dense(Model("m.npz"))), 0, within);
    }

    [Fact]
    public void AnAnswerThatIsNotUniqueIsNoSuccess()
    {
        var planted = new Planted(100, 100, rank: 3, known: 1);
        Folder.Write(
            "in.mtx",
            MatrixMarket(planted, planted.Known.Where(cell => cell.Column < 50 ? cell.Row < 52 : cell.Row >= 50))
        );
        Assert.Contains("not unique", Run(Job(2, "in.mtx --model m.npz"), status: 3).Error);
        Assert.InRange(Model("m.npz").StandardDeviation(0, 99), 0.3, 5);
    }

    [Fact]
    public void WildCellsInOneProcessAndRunsOfGapsAreHandledAsAlone()
    {
        var planted = new Planted(120, 40, rank: 2, known: 1, noise: 0.01);
        planted.Data[100][3] = 40;
        planted.Data[110][8] = -70;
        Folder.Write(
            "in.mtx",
            MatrixMarket(planted, planted.Known.Where(cell => cell.Row % 3 != 0 || cell.Column < 28))
        );
        Run("complete in.mtx --model alone.npz --report alone.json");
        RunJob(3, "in.mtx --model m.npz --outliers wild.csv --report report.json");
        Assert.Equal(["101", "111"], Fields(Text("wild.csv"))[1..].Select(fields => fields[0]));
        Assert.InRange(planted.ErrorOf(Dense(Model("m.npz"))), 0, 0.01);
        Assert.Equal(
            Model("alone.npz").StandardDeviation(99, 30),
            Model("m.npz").StandardDeviation(99, 30),
            tolerance: 1e-3
        );
        Assert.Equal(
            Report("alone.json").GetProperty("validation_rmse").GetDouble(),
            Report().GetProperty("validation_rmse").GetDouble(),
            tolerance: 1e-3
        );
    }
}
