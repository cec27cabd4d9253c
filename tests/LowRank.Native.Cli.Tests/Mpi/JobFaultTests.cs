using System.Diagnostics;
using System.Globalization;
using LowRank.Native.Testing;

namespace LowRank.Native.Cli.Tests.Mpi;

public sealed class JobFaultTests : MpiTest
{
    [Fact]
    public void AKilledJobResumesToTheSameAnswer()
    {
        const string Arguments = "in.mtx --solver tarm --rank 12 --tol 1e-11 --model m.npz --report report.json";
        var planted = new Planted(700, 700, rank: 12, known: 0.1);
        Folder.Write("in.mtx", MatrixMarket(planted, planted.Known));
        var start = Job(2, $"{Arguments} --checkpoint-every 0");
        start.RedirectStandardError = start.RedirectStandardOutput = true;
        using (var job = Process.Start(start))
        {
            Assert.True(
                SpinWait.SpinUntil(
                    () => job.HasExited || File.Exists(Folder.PathOf("m.npz.checkpoint.npz")),
                    TimeSpan.FromMinutes(2)
                )
            );
            using var victim = Process.GetProcessById(
                int.Parse(
                    File.ReadAllText($"/proc/{job.Id}/task/{job.Id}/children").Trim().Split(' ')[^1],
                    CultureInfo.InvariantCulture
                )
            );
            victim.Kill();
            Assert.True(job.WaitForExit(TimeSpan.FromMinutes(1)));
            Assert.Contains("signal 9", job.StandardError.ReadToEnd() + job.StandardOutput.ReadToEnd());
        }

        Assert.DoesNotContain("m.npz", Files);
        Assert.Equal(12, Model("m.npz.checkpoint.npz").Rank);
        Assert.Contains(
            "not a checkpoint of these cells and options",
            RunJob(2, $"{Arguments} --seed 1", status: 2).Error
        );
        RunJob(4, Arguments);
        Run($"complete {Arguments.Replace("m.npz", "alone.npz").Replace("report.json", "alone.json")}");

        Assert.True(Report().GetProperty("resumed").GetBoolean());
        Assert.True(
            Numbers(Report().GetProperty("residual_history"))[0]
                < Numbers(Report("alone.json").GetProperty("residual_history"))[0]
        );
        Assert.InRange(Distance(Model("alone.npz"), Model("m.npz")), 0, 1e-9);
        Assert.InRange(planted.ErrorOf(Dense(Model("m.npz"))), 0, 1e-9);
        Assert.DoesNotContain("m.npz.checkpoint.npz", Files);
    }

    [Theory]
    [InlineData(0, "auto", "", 1e-5)]
    [InlineData(0.2, "variational", "--rank 3", 1e-9)]
    public void AnUnfinishedFitGoesOnFromItsCheckpoint(double noise, string solver, string options, double allowed)
    {
        var planted = new Planted(400, 330, rank: 3, known: 0.12, noise: noise);
        string arguments = $"in.mtx --solver {solver} {options}".Trim();
        Folder.Write("in.mtx", MatrixMarket(planted, planted.Known));
        Run($"complete {arguments} --model alone.npz");
        RunJob(
            2,
            $"{arguments} --model m.npz --checkpoint saved.mat --checkpoint-every 0 --max-iterations 2",
            status: 3
        );
        RunJob(2, $"{arguments} --model m.npz --checkpoint saved.mat");
        Assert.InRange(Distance(Model("alone.npz"), Model("m.npz")), 0, allowed);
        Assert.DoesNotContain("saved.mat", Files);
    }

    [Fact]
    public void TheFitOfASampleLeavesNoCheckpointThatWouldBeRefused()
    {
        const string Arguments = "in.mtx --solver variational --model m.npz --checkpoint-every 0";
        var planted = new Planted(40_000, 8, known: 0.8, noise: 0.05);
        Folder.Write("in.mtx", MatrixMarket(planted, planted.Known));
        RunJob(2, $"{Arguments} --max-iterations 1 --tol 1e-12", status: 3);
        RunJob(2, $"{Arguments} --tol 1e-12");
        Assert.InRange(planted.ErrorOf(Dense(Model("m.npz"))), 0, 0.2);
    }

    [Theory]
    [InlineData("in.mtx")]
    [InlineData("in.csv")]
    public void ABadLineInOneSliceEndsTheJobWithItsPlace(string name)
    {
        var planted = new Planted(200, 200, known: 0.5);
        string[] lines = (
            name == "in.mtx"
                ? MatrixMarket(planted, planted.Known)
                : planted.Triplets(row => $"r{row}", column => $"c{column}")
        ).Split('\n');
        lines[17_000] += "x";
        Folder.Write(name, string.Join('\n', lines));
        Assert.Contains($"error: {name}, line 17001", RunJob(4, $"{name} --model m.npz", status: 2).Error);
        Assert.Equal([name], Files);
    }

    [Theory]
    [InlineData("cut.mtx --model m.npz", "the header promises 3 entries, but the file holds 2")]
    [InlineData("shape?.mtx --model m.npz", "with the shape of the whole matrix")]
    [InlineData("table.csv --model m.npz", "this looks like a table")]
    [InlineData("none*.mtx --model m.npz", "there is no such file")]
    [InlineData("shape1.mtx", "--mpi needs --model")]
    [InlineData("shape1.mtx --model missing/m.npz", "missing")]
    [InlineData("shape1.mtx --model m.npz --solver barm", "runs on one machine only")]
    [InlineData("shape1.mtx --model m.npz -o out.csv", "does not work with --mpi")]
    public void AMistakeIsRefused(string arguments, string cause)
    {
        const string Banner = "%%MatrixMarket matrix coordinate real general\n";
        Folder.Write("cut.mtx", $"{Banner}2 2 3\n1 1 1\n2 2 1\n");
        Folder.Write("shape1.mtx", $"{Banner}2 2 1\n1 1 1\n");
        Folder.Write("shape2.mtx", $"{Banner}3 2 1\n1 1 1\n");
        Folder.Write("table.csv", Planted.Csv(new Planted().Data));
        Assert.Contains(cause, RunJob(2, arguments, status: 2).Error);
        Assert.DoesNotContain("m.npz", Files);
    }

    [Fact]
    public void ATimeLimitStopsEveryProcess()
    {
        var planted = new Planted(300, 300, rank: 12, known: 0.085);
        Folder.Write("in.mtx", MatrixMarket(planted, planted.Known));
        RunJob(
            2,
            "in.mtx --solver tarm --rank 12 --tol 0 --time-limit 0.01 --model m.npz --report report.json",
            status: 3
        );
        Assert.Equal("time-limit", Report().GetProperty("stop").GetString());
    }

    [Fact]
    public void WithoutMpiItSaysWhatToInstall()
    {
        var start = Start("complete in.mtx --mpi --model m.npz");
        start.Environment["LOWRANK_MPI"] = Folder.PathOf("no-such-libmpi.so");
        Assert.Contains("apt-get install openmpi-bin", Run(start, status: 1).Error);
    }

    [Theory]
    [InlineData(1, 42, "")]
    [InlineData(2, 1, "version 2.0")]
    [InlineData(-1, 1, "'Other MPI 9'")]
    public void TheStandardInterfaceIsCalledAsSuchAndAnUnknownOneIsNamed(int version, int status, string words)
    {
        var start = Start("complete in.mtx --mpi --model m.npz");
        start.Environment["LOWRANK_MPI"] = Folder.Compile(
            "libmpi.so",
            $$"""
            #include <stdio.h>
            #include <unistd.h>
            int MPI_Abi_get_version(int *major, int *minor) { *major = {{version}}; *minor = 0; return 0; }
            int MPI_Get_library_version(char *name, int *length) { *length = sprintf(name, "Other MPI 9"); return 0; }
            int MPI_Init_thread(int *count, char ***words, int required, int *provided) { return required != 1024; }
            int MPI_Comm_size(void *world, int *size) { _exit(world == (void *)0x101 ? 42 : 43); }
            void MPI_Allgatherv(void) {} void MPI_Allreduce(void) {} void MPI_Exscan(void) {}
            void MPI_Alltoallv(void) {}
            """
        );
        Assert.Contains(words, Run(start, status).Error);
    }
}
