using LowRank.Native.Execution;

namespace LowRank.Native.Mpi;

/// <summary>
/// The processes of an MPI job. Only the thread that made this may use it. MPI itself ends the job if a call fails.
/// </summary>
internal sealed unsafe class MpiPeers : Peers
{
    private readonly MpiLibrary mpi = new();
    private readonly Dictionary<int, nint> typesBySize = [];
    private readonly delegate* unmanaged<nint, double*, int, nint, nint, nint, int> allReduce;
    private readonly delegate* unmanaged<nint, double*, int, nint, nint, nint, int> exclusiveScan;
    private readonly delegate* unmanaged<nint, int, nint, byte*, int*, int*, nint, nint, int> allGather;
    private readonly delegate* unmanaged<byte*, int*, int*, nint, byte*, int*, int*, nint, nint, int> allToAll;

    /// <summary>Joins the job.</summary>
    /// <exception cref="DllNotFoundException">MPI is missing, or is not the launcher's.</exception>
    public MpiPeers()
    {
        allReduce = (delegate* unmanaged<nint, double*, int, nint, nint, nint, int>)mpi["MPI_Allreduce"];
        exclusiveScan = (delegate* unmanaged<nint, double*, int, nint, nint, nint, int>)mpi["MPI_Exscan"];
        allGather = (delegate* unmanaged<nint, int, nint, byte*, int*, int*, nint, nint, int>)mpi["MPI_Allgatherv"];
        allToAll = (delegate* unmanaged<byte*, int*, int*, nint, byte*, int*, int*, nint, nint, int>)
            mpi["MPI_Alltoallv"];
        int provided;
        int count;
        int index;
        var initialise = (delegate* unmanaged<nint, nint, int, int*, int>)mpi["MPI_Init_thread"];
        Check(initialise(0, 0, mpi.ThreadFunneled, &provided));
        Check(((delegate* unmanaged<nint, int*, int>)mpi["MPI_Comm_size"])(mpi.World, &count));
        Check(((delegate* unmanaged<nint, int*, int>)mpi["MPI_Comm_rank"])(mpi.World, &index));
        Count = count;
        Index = index;
        if (MpiLibrary.Launched is { } launched && launched != count)
        {
            throw new DllNotFoundException(
                $"The launcher started {launched} processes, but the MPI library sees {count}. "
                    + "Set LOWRANK_MPI to the libmpi.so that belongs to the launcher."
            );
        }
    }

    public override int Count { get; }

    public override int Index { get; }

    /// <summary>The least that this process must have received so far, whatever algorithms MPI picks.</summary>
    public long BytesReceived { get; private set; }

    public override void Sum(Span<double> values) => Reduce(allReduce, values, mpi.Sum);

    public override void Max(Span<double> values) => Reduce(allReduce, values, mpi.Max);

    public override void SumBefore(Span<double> values)
    {
        Reduce(exclusiveScan, values, mpi.Sum);
        if (Index == 0)
            values.Clear();
    }

    /// <summary>Leaves the job, once every process is ready to.</summary>
    public void Finish()
    {
        Sum(0);
        foreach (nint made in typesBySize.Values)
        {
            nint type = made;
            Check(((delegate* unmanaged<nint*, int>)mpi["MPI_Type_free"])(&type));
        }

        Check(((delegate* unmanaged<int>)mpi["MPI_Finalize"])());
    }

    /// <summary>Ends every process at once, with this exit status.</summary>
    public void Abort(int status) => _ = ((delegate* unmanaged<nint, int, int>)mpi["MPI_Abort"])(mpi.World, status);

    protected override void Gather(ref byte lines, ReadOnlySpan<int> edges, int lineBytes)
    {
        int[] counts = new int[Count];
        for (int peer = 0; peer < Count; peer++)
            counts[peer] = edges[peer + 1] - edges[peer];
        fixed (byte* all = &lines)
        fixed (int* lengths = counts)
        fixed (int* starts = edges)
        {
            Check(allGather(mpi.InPlace, 0, mpi.Bytes, all, lengths, starts, TypeOf(lineBytes), mpi.World));
        }
        BytesReceived += (long)(edges[^1] - counts[Index]) * lineBytes;
    }

    protected override void Exchange(
        in byte sent,
        ReadOnlySpan<int> sentCounts,
        ref byte received,
        ReadOnlySpan<int> receivedCounts,
        int itemBytes
    )
    {
        int[] receivedStarts = StartsOf(receivedCounts);
        nint type = TypeOf(itemBytes);
        fixed (byte* from = &sent)
        fixed (byte* to = &received)
        fixed (int* fromCounts = sentCounts)
        fixed (int* fromStarts = StartsOf(sentCounts))
        fixed (int* toCounts = receivedCounts)
        fixed (int* toStarts = receivedStarts)
        {
            Check(allToAll(from, fromCounts, fromStarts, type, to, toCounts, toStarts, type, mpi.World));
        }
        BytesReceived += (long)(receivedStarts[^1] - receivedCounts[Index]) * itemBytes;
    }

    private static int[] StartsOf(ReadOnlySpan<int> counts)
    {
        int[] starts = new int[counts.Length + 1];
        for (int peer = 0; peer < counts.Length; peer++)
            starts[peer + 1] = starts[peer] + counts[peer];
        return starts;
    }

    private static void Check(int code)
    {
        if (code != 0)
            throw new InvalidOperationException($"An MPI call failed with code {code}.");
    }

    // MPI takes scratch as large as a message, so a long one goes in pieces.
    private void Reduce(
        delegate* unmanaged<nint, double*, int, nint, nint, nint, int> reduction,
        Span<double> values,
        nint operation
    )
    {
        const int Piece = 1 << 18;
        fixed (double* first = values)
        {
            for (long done = 0; done < values.Length; done += Piece)
            {
                int length = (int)Math.Min(Piece, values.Length - done);
                Check(reduction(mpi.InPlace, first + done, length, mpi.Doubles, operation, mpi.World));
            }
        }

        BytesReceived += 2L * sizeof(double) * values.Length * (Count - 1) / Count;
    }

    // Counting in items rather than in bytes keeps messages past 2 GB within MPI's 32-bit counts.
    private nint TypeOf(int bytes)
    {
        if (typesBySize.TryGetValue(bytes, out nint known))
            return known;
        nint type = 0;
        Check(((delegate* unmanaged<int, nint, nint*, int>)mpi["MPI_Type_contiguous"])(bytes, mpi.Bytes, &type));
        Check(((delegate* unmanaged<nint*, int>)mpi["MPI_Type_commit"])(&type));
        typesBySize[bytes] = type;
        return type;
    }
}
