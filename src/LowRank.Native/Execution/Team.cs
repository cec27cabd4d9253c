using System.Runtime.CompilerServices;

namespace LowRank.Native.Execution;

/// <summary>
/// Work cut into parts. It is usually a ref struct, so that it can hold spans and costs no allocation.
/// </summary>
internal interface IJob
{
    /// <summary>Does one part, and returns its share of a sum, or 0.</summary>
    double Run(int part, int parts);
}

/// <summary>
/// Persistent worker threads, started on first need, that allocate nothing per call. A job may not start another.
/// </summary>
internal sealed unsafe class Team(int threads) : IDisposable
{
    // About ten microseconds of vector arithmetic: below that, handing over costs more than it saves.
    private const double FlopsPerPart = 150_000;

    private const double FlopsPerPiece = 100 * FlopsPerPart;
    private const int PiecesPerThread = 32;
    private const int MostPieces = 1024;

    private readonly Worker?[] workers = new Worker?[threads - 1];

    /// <summary>The caller's own thread alone, which anyone may share.</summary>
    public static Team Lone { get; } = new(threads: 1);

    ~Team() => Dismiss();

    public int Threads => threads;

    /// <summary>
    /// The slice of <paramref name="count"/> items that a part takes. Slices start on a multiple of
    /// <paramref name="multiple"/>.
    /// </summary>
    public static (int Start, int Count) Share(int count, int part, int parts, int multiple = 1)
    {
        int Edge(int index) => (int)Math.Min(count, ((long)count * index / parts + multiple - 1) / multiple * multiple);
        return (Edge(part), Edge(part + 1) - Edge(part));
    }

    /// <summary>
    /// How many parts are worth running. It depends on the size and the thread count alone, so results repeat bit for
    /// bit.
    /// </summary>
    public int PartsFor(double flops) => (int)Math.Clamp(flops / FlopsPerPart, 1, threads);

    /// <summary>
    /// As <see cref="PartsFor"/>, but long work is cut finer than the threads, for <see cref="RunPieces"/>.
    /// </summary>
    public int PiecesFor(double flops) =>
        threads == 1
            ? 1
            : Math.Max(
                PartsFor(flops),
                (int)Math.Min(flops / FlopsPerPiece, Math.Min(PiecesPerThread * threads, MostPieces))
            );

    /// <summary>
    /// As <see cref="Run"/>, for any number of parts. Each goes to the first thread that is free, so a slow core holds
    /// no one up; their results are still added in order.
    /// </summary>
    public double RunPieces<TJob>(scoped TJob job, int pieces)
        where TJob : struct, IJob, allows ref struct
    {
        if (pieces <= threads)
            return Run(job, pieces);
        Span<double> results = stackalloc double[pieces];
        int taken = 0;
        Run(new PiecesJob<TJob>(job, results, new(ref taken)), threads);
        double sum = 0;
        foreach (double result in results)
            sum += result;
        return sum;
    }

    /// <summary>Runs every part, and adds up their results in order.</summary>
    public double Run<TJob>(scoped TJob job, int parts)
        where TJob : struct, IJob, allows ref struct
    {
        if (parts == 1)
            return job.Run(0, 1);

        // The job stays in this frame, where the collector sees its spans, until every part has ended.
        for (int part = 1; part < parts; part++)
            workers[part - 1] ??= new();
        for (int part = 1; part < parts; part++)
            workers[part - 1]!.Offer(&Invoke<TJob>, Unsafe.AsPointer(ref job), part, parts);
        double sum;
        try
        {
            sum = job.Run(0, parts);
        }
        finally
        {
            for (int part = 1; part < parts; part++)
                workers[part - 1]!.Finish();
        }

        for (int part = 1; part < parts; part++)
            sum += workers[part - 1]!.TakeResult();
        return sum;
    }

    /// <summary>The same for work outside a solver, where a closure may be allocated.</summary>
    public void Run(Action<int, int> work, int parts) => RunPieces(new ActionJob(work), parts);

    /// <summary>The managed bytes that the workers have allocated, as of the last part that each ran.</summary>
    public long AllocatedBytes()
    {
        long sum = 0;
        foreach (var worker in workers)
            sum += worker?.AllocatedBytes ?? 0;
        return sum;
    }

    public void Dispose()
    {
        Dismiss();
        GC.SuppressFinalize(this);
    }

    private static double Invoke<TJob>(void* job, int part, int parts)
        where TJob : struct, IJob, allows ref struct => Unsafe.AsRef<TJob>(job).Run(part, parts);

    private void Dismiss()
    {
        foreach (ref var worker in workers.AsSpan())
        {
            worker?.Dispose();
            worker = null;
        }
    }

    private readonly ref struct PiecesJob<TJob>(TJob job, Span<double> results, Span<int> taken) : IJob
        where TJob : struct, IJob, allows ref struct
    {
        private readonly TJob job = job;
        private readonly Span<double> results = results;
        private readonly Span<int> taken = taken;

        public double Run(int part, int parts)
        {
            for (int piece = TakePiece(); piece < results.Length; piece = TakePiece())
                results[piece] = job.Run(piece, results.Length);
            return 0;
        }

        private int TakePiece() => Interlocked.Increment(ref taken[0]) - 1;
    }

    private readonly struct ActionJob(Action<int, int> work) : IJob
    {
        public double Run(int part, int parts)
        {
            work(part, parts);
            return 0;
        }
    }
}
