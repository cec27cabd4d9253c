using LowRank.Native.Analysis;
using LowRank.Native.Automatic;

namespace LowRank.Native.Cli.Running;

/// <summary>
/// Solves tiny problems on an idle core, while the arguments and the input are read. The runtime takes longer to load
/// the engine's code than a small solve takes to run it, and this gets that done beforehand.
/// </summary>
internal static class Rehearsal
{
    private const int Side = 104;

    private static readonly CancellationTokenSource Curtain = new();
    private static Thread? thread;

    public static void Begin(string[] arguments)
    {
        if (arguments is not ["complete" or "recover", _, ..] || Environment.ProcessorCount == 1)
            return;
        for (int k = 1; k < arguments.Length; k++)
        {
            if (arguments.AsSpan(k) is ["--mpi" or "--help" or "-h" or "--threads=1", ..] or ["--threads", "1", ..])
                return;
        }

        thread = new(() => Run(isRecovery: arguments[0] == "recover"));
        thread.Start();
    }

    /// <summary>Gives the core back to the real solve.</summary>
    public static void End() => Curtain.Cancel();

    /// <summary>OpenBLAS must not be in use when the process ends.</summary>
    public static void Wait()
    {
        End();
        thread?.Join();
    }

    private static void Run(bool isRecovery)
    {
        try
        {
            new BlasStart().Wait();
            if (isRecovery)
            {
                Recover();
                return;
            }

            Complete(rank: 16, knownShare: 0.7);
            Complete(rank: 2, knownShare: 0.25);
        }
        catch (Exception)
        {
            // The real solve meets the same fault, and reports it.
        }
    }

    private static void Recover()
    {
        var problem = Draw(OperatorKind.Dct, rank: 2, measuredShare: 0.5);
        Recovery.Fit(problem.Operator, problem.Y, new() { Threads = 1, Rank = 2 }, Curtain.Token);
    }

    private static void Complete(int rank, double knownShare)
    {
        var cells = Draw(OperatorKind.Entries, rank, knownShare).Cells;
        Completion.Fit(cells, new() { Threads = 1, Rank = rank }, Curtain.Token);
    }

    private static PlantedProblem Draw(OperatorKind kind, int rank, double measuredShare)
    {
        Curtain.Token.ThrowIfCancellationRequested();
        return PlantedProblem.Draw(kind, Side, Side, rank, (int)(measuredShare * Side * Side), seed: 0);
    }
}
