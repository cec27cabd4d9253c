using LowRank.Native.Execution;
using LowRank.Native.Interop;

namespace LowRank.Native.Matrices;

/// <summary>Where the known cells lie, line by line: compressed rows, or compressed columns once transposed.</summary>
/// <remarks>
/// With a partition, it holds only the cells of this process's lines, and the other lines are empty. Its transpose then
/// holds a block of the other dimension, and so other cells. Members named Total, and <see cref="PositionCounts"/>,
/// count every process's.
/// </remarks>
internal sealed class CellPattern(int[] starts, int[] indices, int width, Partition? partition = null)
{
    private CellPattern? transposed;
    private CellRouter? router;
    private int[]? positionCounts;
    private Mixing? mixing;
    private RandomWalk? walk;

    /// <summary>Line <c>i</c> holds cells <c>Starts[i]</c> up to <c>Starts[i + 1]</c>.</summary>
    public int[] Starts => starts;

    /// <summary>
    /// Each cell's position along its line, ascending within the line. The array may be longer than
    /// <see cref="Count"/>.
    /// </summary>
    public int[] Indices => indices;

    public int Lines => starts.Length - 1;

    public int Width => width;

    public int Count => starts[^1];

    /// <summary>The most cells that it may come to hold, if it changes; otherwise 0.</summary>
    public int Room { get; private init; }

    /// <summary>Whether each cell's mirror repeats it, so that one is not hidden without the other.</summary>
    public bool IsMirrored { get; set; }

    /// <summary>How often it has changed.</summary>
    public int Version { get; private set; }

    public Peers Peers => partition?.Peers ?? Peers.Alone;

    public long Total => partition?.Total ?? Count;

    /// <summary>The number of cells that come before this process's, in the order of the lines.</summary>
    public long TotalBefore => partition?.Before ?? 0;

    public long TotalAfter => Total - TotalBefore - Count;

    /// <summary>The lines whose cells this process holds.</summary>
    public (int First, int End) Owned =>
        partition is { Edges: var edges } ? (edges[Peers.Index], edges[Peers.Index + 1]) : (0, Lines);

    /// <summary>The same cells by the other dimension, built on first use.</summary>
    public CellPattern Transposed => TransposedBy(null);

    /// <summary>The number of cells at each position, counted on first use.</summary>
    public int[] PositionCounts =>
        positionCounts ??= partition is null ? CountPositions() : Partition.Totals(Peers, CountPositions());

    /// <summary>As <see cref="Transposed"/>, with a team to build it.</summary>
    public CellPattern TransposedBy(Team? team) =>
        transposed ?? Interlocked.CompareExchange(ref transposed, Transpose(team), null) ?? transposed;

    /// <summary>How well the cells tie the lines together, measured on first use.</summary>
    public Mixing MixingBy(Team team) => mixing ??= Mixing.Of(this, team);

    /// <summary>A walk along the cells. A pattern that changes keeps its own, to walk again.</summary>
    public RandomWalk WalkBy(Team team) => Room > 0 ? walk ??= new(this, team) : new(this, team);

    /// <summary>For the sole owner of a copy: gives back its memory, after which it must not be read.</summary>
    public void Release()
    {
        HugePages.Release(indices.AsSpan());
        HugePages.Release((transposed?.Indices).AsSpan());
    }

    /// <summary>Of some places among all the processes' cells, those of this one's, counted from its first.</summary>
    public int[] Own(int[] places) =>
        Array.ConvertAll(Array.FindAll(places, place => place >= TotalBefore && place < TotalBefore + Count), place =>
            (int)(place - TotalBefore)
        );

    /// <summary>The line that holds the cell at a place.</summary>
    public int LineOf(int place)
    {
        int found = Array.BinarySearch(starts, place);
        int line = found < 0 ? ~found - 1 : found;
        while (starts[line + 1] <= place)
            line++;
        return line;
    }

    public int CountIn(int line) => starts[line + 1] - starts[line];

    /// <summary>A new array of <see cref="TotalIn"/> for every line.</summary>
    public int[] LineCounts() => Arrays.Tabulate(Lines, TotalIn);

    public int TotalIn(int line) => partition is null ? CountIn(line) : partition.LineCounts[line];

    /// <summary>Fills in the other processes' lines of something with as many numbers for each line.</summary>
    public void Gather(Span<double> byLine) => partition?.Peers.Gather(byLine, partition.Edges);

    /// <summary>A pattern of some of these cells, each of which stays with its process.</summary>
    /// <param name="subsetStarts">Its <see cref="Starts"/>.</param>
    /// <param name="subsetIndices">Its <see cref="Indices"/>.</param>
    /// <param name="subsetWidth">Its width, if that is less.</param>
    /// <param name="keptLines">The ascending lines that it keeps; null for all.</param>
    public CellPattern Subset(int[] subsetStarts, int[] subsetIndices, int? subsetWidth = null, int[]? keptLines = null)
    {
        if (partition is null)
            return new(subsetStarts, subsetIndices, subsetWidth ?? width);

        int[] counts = Arrays.Tabulate(subsetStarts.Length - 1, line => subsetStarts[line + 1] - subsetStarts[line]);
        int[] edges = keptLines is null
            ? partition.Edges
            : Array.ConvertAll(partition.Edges, edge => keptLines.Count(line => line < edge));
        return new(
            subsetStarts,
            subsetIndices,
            subsetWidth ?? width,
            new(Peers, edges, Partition.Totals(Peers, counts))
        );
    }

    /// <summary>A pattern each of whose lines is a copy of one of these.</summary>
    public CellPattern FromLines(int count, Func<int, int> sourceOf)
    {
        int[] newStarts = StartsOf(Arrays.Tabulate(count, line => CountIn(sourceOf(line))));
        int[] newIndices = HugePages.Allocate<int>(newStarts[^1]);
        for (int line = 0; line < count; line++)
            IndicesIn(sourceOf(line)).CopyTo(newIndices.AsSpan(newStarts[line]));
        return new(newStarts, newIndices, width);
    }

    /// <summary>A cell's place; −1 if it is a gap.</summary>
    public int PlaceOf(int line, int position) =>
        IndicesIn(line).BinarySearch(position) is >= 0 and int cell ? starts[line] + cell : -1;

    public ReadOnlySpan<int> IndicesIn(int line) => indices.AsSpan(starts[line], CountIn(line));

    /// <summary>
    /// The run of lines that a part takes, so that all parts hold about as many cells. Runs start on a multiple of
    /// <paramref name="multiple"/>.
    /// </summary>
    public (int First, int End) Share(int part, int parts, int multiple = 1)
    {
        var (first, end) = Owned;
        int Edge(int index)
        {
            if (index == 0 || index == parts)
                return index == 0 ? first : end;
            int found = Array.BinarySearch(starts, (int)((long)Count * index / parts));
            return Math.Clamp(((found < 0 ? ~found : found) + multiple - 1) / multiple * multiple, first, end);
        }

        return (Edge(part), Edge(part + 1));
    }

    /// <summary>values = the known cells of x, whose rows are this pattern's lines.</summary>
    public void Pick(ReadOnlyMatrixView x, Span<double> values)
    {
        Elementwise.RequireShape(x, Lines, width);
        for (int line = 0, cell = 0, step = x.ColumnStep; line < Lines; line++)
        {
            var row = x.Data[(line * x.RowStep)..];
            foreach (int position in IndicesIn(line))
                values[cell++] = row[position * step];
        }
    }

    /// <summary>Adds scale times the values to the known cells of x.</summary>
    public void AddTo(double scale, ReadOnlySpan<double> values, MatrixView x)
    {
        Elementwise.RequireShape(x, Lines, width);
        for (int line = 0, cell = 0, step = x.ColumnStep; line < Lines; line++)
        {
            var row = x.Data[(line * x.RowStep)..];
            foreach (int position in IndicesIn(line))
                row[position * step] += scale * values[cell++];
        }
    }

    /// <summary>
    /// Reorders one value per cell to the order of <see cref="Transposed"/>. <paramref name="cursors"/> is scratch, one
    /// per position.
    /// </summary>
    public void TransposeValues<T>(ReadOnlySpan<T> values, Span<int> cursors, Span<T> destination, Team? team = null)
        where T : unmanaged
    {
        TransposedBy(team).Starts.AsSpan(0, width).CopyTo(cursors);
        if (router is not null)
        {
            var delivery = router.Deliver(destination);
            for (int cell = 0; cell < values.Length; cell++)
                delivery.Add(indices[cell], values[cell]);
            delivery.Finish();
            return;
        }

        new TransposeJob<T>(this, Transposed, cursors, values: values, crossValues: destination).RunOn(team);
    }

    /// <summary>An empty pattern that its one owner may <see cref="Rewrite"/>.</summary>
    public static CellPattern Changing(int lines, int width, int room) =>
        new(new int[lines + 1], GC.AllocateUninitializedArray<int>(room), width) { Room = room };

    /// <summary>Becomes other cells, and renews in place all that has been derived from it.</summary>
    public void Rewrite(ReadOnlySpan<int> newStarts, ReadOnlySpan<int> newIndices)
    {
        newStarts.CopyTo(starts);
        newIndices[..Count].CopyTo(indices);
        Renew();
        if (transposed is null)
            return;

        // The counts have served, and until they are renewed they are the cursors.
        int[] cursors = PositionCounts;
        WriteStarts(cursors, transposed.Starts);
        transposed.Starts.AsSpan(0, width).CopyTo(cursors);
        new TransposeJob<int>(this, transposed, cursors).RunOn(null);
        CountPositions(cursors);
        transposed.Renew();
    }

    /// <summary>The <see cref="Starts"/> of lines with these numbers of cells.</summary>
    public static int[] StartsOf(int[] counts)
    {
        int[] starts = new int[counts.Length + 1];
        WriteStarts(counts, starts);
        return starts;
    }

    private static void WriteStarts(int[] counts, int[] starts)
    {
        for (int key = 0; key < counts.Length; key++)
            starts[key + 1] = starts[key] + counts[key];
    }

    private void Renew()
    {
        Version++;
        mixing = null;
        if (positionCounts is not null)
            CountPositions(positionCounts);
    }

    private int[] CountPositions() => CountPositions(new int[width]);

    private int[] CountPositions(int[] counts)
    {
        Array.Clear(counts);
        foreach (int position in indices.AsSpan(0, Count))
            counts[position]++;
        return counts;
    }

    private CellPattern TransposeAmongPeers(Partition rows)
    {
        router = new(Peers, CountPositions());
        int[] crossIndices = HugePages.Allocate<int>(router.Starts[^1]);
        var delivery = router.Deliver<int>(crossIndices);
        for (int line = 0; line < Lines; line++)
        {
            foreach (int position in IndicesIn(line))
                delivery.Add(position, line);
        }

        delivery.Finish();
        return new(router.Starts, crossIndices, Lines, router.Partition)
        {
            transposed = this,
            positionCounts = rows.LineCounts,
        };
    }

    private CellPattern Transpose(Team? team)
    {
        if (partition is not null)
            return TransposeAmongPeers(partition);
        var cross = new CellPattern(StartsOf(PositionCounts), HugePages.Allocate<int>(Math.Max(Count, Room)), Lines)
        {
            transposed = this,
            Room = Room,
        };
        new TransposeJob<int>(this, cross, [.. cross.Starts]).RunOn(team);
        return cross;
    }
}
