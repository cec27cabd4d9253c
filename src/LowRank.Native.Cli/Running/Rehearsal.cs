using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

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
        var dct = PartialDct.Random(Side, Side, Side * Side / 2, seed: 0);
        double[] y = new double[dct.Measurements];
        dct.Forward(Planted(rank: 2), y);
        Curtain.Token.ThrowIfCancellationRequested();
        Recovery.Fit(dct, y, new() { Threads = 1, Rank = 2 }, Curtain.Token);
    }

    private static void Complete(int rank, double knownShare)
    {
        Curtain.Token.ThrowIfCancellationRequested();
        double[] matrix = Planted(rank);
        var random = new RandomStream(1);
        foreach (ref double cell in matrix.AsSpan())
            cell = random.NextIndex(100) < 100 * knownShare ? cell : double.NaN;
        var cells = KnownCells.FromMatrix(new(matrix, Side, Side, MatrixOrder.RowMajor));
        Completion.Fit(cells, new() { Threads = 1, Rank = rank }, Curtain.Token);
    }

    private static double[] Planted(int rank)
    {
        double[] factors = new double[2 * Side * rank];
        double[] matrix = new double[Side * Side];
        new RandomStream(0).FillNormal(factors);
        var both = new MatrixView(factors, 2 * Side, rank, MatrixOrder.RowMajor);
        Blas.Multiply(
            both.RowRange(0, Side),
            both.RowRange(Side, Side).T,
            new MatrixView(matrix, Side, Side, MatrixOrder.RowMajor)
        );
        return matrix;
    }
}
