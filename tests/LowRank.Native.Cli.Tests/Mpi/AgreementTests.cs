using LowRank.Native.Models;

namespace LowRank.Native.Cli.Tests.Mpi;

/// <summary>A job gives the answer of one ordinary process, and the planted one.</summary>
public sealed class AgreementTests : MpiTest
{
    [Theory]
    [InlineData("--seed 0", 1, "m.npz")]
    [InlineData("--seed 0", 2, "m.mat")]
    [InlineData("--seed 0", 4, "m.npz")]
    [InlineData("--solver tarm --rank 3", 1, "m.npz")]
    [InlineData("--solver tarm --rank 3 --threads 2", 2, "m.npz")]
    [InlineData("--solver tarm --rank 3", 4, "m.npz")]
    [InlineData("--solver gauss-newton", 1, "m.npz")]
    [InlineData("--solver gauss-newton --threads 2", 2, "m.npz")]
    [InlineData("--solver gauss-newton", 4, "m.mat")]
    [InlineData("--solver variational --center none --tol 1e-8", 2, "m.npz")]
    public void SlicesOfOneFileGiveTheExactAnswer(string options, int processes, string model)
    {
        var planted = new Planted(301, 250, rank: 3, known: 0.18);
        Folder.Write("in.mtx", MatrixMarket(planted, planted.Known));
        Run($"complete in.mtx --model alone.npz {options}");
        RunJob(processes, $"in.mtx --model {model} --report report.json {options}");

        Assert.InRange(Distance(Model("alone.npz"), Model(model)), 0, 1e-6);
        Assert.InRange(planted.ErrorOf(Dense(Model(model))), 0, 1e-5);
        AssertSameData(Model("alone.npz"), Model(model));
        Assert.Equal(
            (processes, 3),
            (Report().GetProperty("processes").GetInt32(), Report().GetProperty("rank").GetInt32())
        );
        Assert.InRange(
            Report().GetProperty("most_cells_in_a_process").GetInt32(),
            1,
            1.1 * planted.Known.Count() / processes
        );
    }

    [Theory]
    [InlineData("auto", 1, false)]
    [InlineData("auto", 2, true)]
    [InlineData("auto", 4, false)]
    [InlineData("variational", 4, true)]
    public void RatingsWithStringIdsGiveTheSameError(string solver, int processes, bool inParts)
    {
        var planted = new Planted(400, 330, rank: 3, known: 0.12, noise: 0.2);
        string[] lines = planted.Triplets(row => $"Zoë {row}", column => $"\"film, {column}\"").TrimEnd().Split('\n');
        new Random(1).Shuffle(lines.AsSpan(1));
        Folder.Write("all.csv", string.Join('\n', lines));
        foreach (var (place, part) in lines.Skip(1).Chunk(6000).Append([]).Index())
            Folder.Write($"part{place}.csv", string.Join("\r\n", [lines[0], .. part]));
        Run($"complete all.csv --solver {solver} --model alone.npz --report alone.json");
        RunJob(
            processes,
            $"{(inParts ? "part*.csv" : "all.csv")} --solver {solver} --model m.npz --report report.json"
        );

        double Rmse(LowRankModel model) =>
            Math.Sqrt(
                planted
                    .Truth.SelectMany(
                        (values, row) =>
                            values.Select(
                                (value, column) =>
                                    Math.Pow(model.Predict($"Zoë {row}", $"film, {column}").Value - value, 2)
                            )
                    )
                    .Average()
            );
        Assert.InRange(Rmse(Model("m.npz")), 0, 0.1);
        Assert.Equal(Rmse(Model("alone.npz")), Rmse(Model("m.npz")), 0.002);
        Assert.Equal(
            Report("alone.json").GetProperty("validation_rmse").GetDouble(),
            Report().GetProperty("validation_rmse").GetDouble(),
            0.002
        );
        AssertSameData(Model("alone.npz"), Model("m.npz"));
    }

    [Theory]
    [InlineData("--tol 1e-9", 0)]
    [InlineData("--solver tarm --rank 1 --tol 1e-9", 0)]
    [InlineData("--solver als --rank 1 --center both", 0.1)]
    [InlineData("--solver variational", 0.1)]
    public void AProcessMayHaveNoCells(string options, double noise)
    {
        // Blocks start on multiples of four rows, so seven rows leave two of the four processes without any.
        var planted = new Planted(7, 60, rank: 1, known: 0.8, noise: noise);
        Folder.Write("a.mtx", MatrixMarket(planted, planted.Known));
        Folder.Write("b.mtx", MatrixMarket(planted, []));
        Run($"complete a.mtx --model alone.npz {options}");
        RunJob(4, $"?.mtx --model m.npz {options}");
        Assert.InRange(Distance(Model("alone.npz"), Model("m.npz")), 0, 1e-6);
    }

    [Theory]
    [InlineData(300, 260, 0.7, "auto", 3)]
    [InlineData(40_000, 8, 0.8, "auto", 2)]
    [InlineData(8, 40_000, 0.8, "variational", 3)]
    [InlineData(400, 10, 0.8, "blend", 3)]
    [InlineData(40_000, 8, 0.8, "barm-table", 2)]
    [InlineData(6, 300, 0.8, "barm-table", 4)]
    [InlineData(7, 5, 0.9, "barm-table", 4)]
    public void NoisyTablesGiveTheAnswerOfOneProcess(int rows, int columns, double known, string solver, int processes)
    {
        var planted = new Planted(rows, columns, rank: 2, known, noise: 0.05);
        Folder.Write("in.mtx", MatrixMarket(planted, planted.Known));
        Run($"complete in.mtx --solver {solver} --model alone.npz --report alone.json");
        RunJob(processes, $"in.mtx --solver {solver} --model m.npz --report report.json --checkpoint-every 0");

        Assert.InRange(planted.ErrorOf(Dense(Model("m.npz"))), 0, rows * columns < 100 ? 0.6 : 0.2);
        Assert.InRange(Distance(Model("alone.npz"), Model("m.npz")), 0, 1e-4);
        Assert.Equal(
            Report("alone.json").GetProperty("solver").GetString(),
            Report().GetProperty("solver").GetString()
        );
    }

    [Fact]
    public void RepeatsAndUnconnectedBlocksAreFoundAcrossProcesses()
    {
        var planted = new Planted(40, 30, rank: 1);
        (int Row, int Column, double Value)[] cells =
        [
            .. planted.Known.Where(cell => cell.Row % 2 == cell.Column % 2 && cell.Row != 20),
        ];
        var last = cells[^1];
        (int, int, double)[] first = [.. cells[..100], last with { Value = last.Value + 2 }];
        (int, int, double)[] second = [.. cells[100..], last with { Value = last.Value - 2 }];
        Folder.Write("part1.mtx", MatrixMarket(planted, first));
        Folder.Write("part2.mtx", MatrixMarket(planted, second));
        string said = RunJob(4, "part*.mtx --model m.npz --rank 1").Error;

        Assert.Contains("2 unconnected blocks", said);
        Assert.Contains("Nothing is known in row 21", said);
        Assert.Contains($"the first is row '{last.Row + 1}', column '{last.Column + 1}'", said);
        Assert.Equal(2, said.Split("more than once").Length);
        Assert.Equal(cells.Select(cell => cell.Value), Model("m.npz").KnownCells!.Values.ToArray(), (a, b) =>
            Math.Abs(a - b) < 1e-14
        );
    }

    private static void AssertSameData(LowRankModel expected, LowRankModel actual)
    {
        Assert.Equal(expected.RowIds, actual.RowIds);
        Assert.Equal(expected.ColumnIds, actual.ColumnIds);
        Assert.Equal(expected.KnownCells!.Values, actual.KnownCells!.Values);
        for (int row = 0; row < expected.Rows; row++)
            Assert.Equal(expected.KnownCells.ColumnsIn(row), actual.KnownCells.ColumnsIn(row));
    }
}
