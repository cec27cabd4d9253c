using System.Text;
using LowRank.Native.IO.Parts;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;
using LowRank.Native.Operators;

namespace LowRank.Native.IO.MatrixMarket;

/// <summary>
/// Threads take turns to read a block of lines, parse their blocks at once, and add the entries in the file's order.
/// </summary>
internal sealed class MatrixMarketReader
{
    // Small enough that a block and its entries stay in a core's cache. It is also the longest line.
    private const int BlockBytes = 1 << 18;
    private const int TypicalEntryBytes = 20;

    private readonly Stream stream;
    private readonly string source;
    private readonly MatrixMarketHeader header;
    private readonly FileSlice? slice;
    private readonly CellCollector cells;
    private readonly Lock reading = new();
    private readonly object adding = new();
    private readonly byte[] unfinishedLine = new byte[BlockBytes];
    private int unfinishedLength;
    private int blocksRead;
    private int blocksAdded;
    private int nextRow;
    private int nextColumn;
    private long line;
    private long entries;
    private bool atEnd;
    private bool afterReturn;
    private bool lacksLastLineEnd;
    private volatile bool failed;

    private MatrixMarketReader(InputFile input, FileSlice? slice = null, bool takesComplex = false)
    {
        bool isCut = slice is not null && slice.End - slice.Start < input.StoredLength;
        bool isLater = slice?.Start > 0;
        source = input.Name;
        stream = OpenAsUtf8(isCut && !isLater ? () => slice!.Open(input.Open()) : input.Open);
        this.slice = slice;
        header = new(stream, source, isPart: slice is not null, takesComplex);
        string shortestEntry = header.IsCoordinate ? "1 1\n" : "1\n";
        if (header.Entries > input.MaxLength / shortestEntry.Length + 1)
        {
            throw Limits.Refusal(
                source,
                $"the header promises {header.Entries:N0} entries, more than the file can hold; "
                    + $"it is cut off or damaged"
            );
        }
        long most = isCut ? Math.Min(header.Entries, (slice!.End - slice.Start) / "1 1\n".Length + 1) : header.Entries;
        long capacity = header.MirrorSign == 0 ? most : 2 * most;
        Limits.CheckCells(capacity, source);
        cells = new((int)capacity);
        line = header.Line;
        afterReturn = header.EndedInReturn;
        nextRow = FirstRowIn(0);
        if (isLater)
        {
            stream = slice!.Open(input.Open());
            line = 1;
            afterReturn = false;
        }
    }

    private bool ReadsImaginary { get; init; }

    public static Dataset Read(InputFile input, Remarks remarks, bool takesComplex = false)
    {
        var reader = new MatrixMarketReader(input, takesComplex: takesComplex);
        var header = reader.header;
        var known = ReadCells(reader, input);
        if (reader.lacksLastLineEnd)
            remarks.Note($"the last line has no line end; if the file was cut off, its last value is short");
        remarks.Note(
            $"read as Matrix Market ({header.Form}) of {known.Rows:N0} x {known.Columns:N0} "
                + $"with {Remarks.Count(known.Count, "known cell")}"
        );
        if (header.IsComplex)
        {
            Limits.CheckShape(2L * known.Rows, known.Columns, input.Name);
            known = ComplexCells
                .Of(known, ReadCells(new(input, takesComplex: true) { ReadsImaginary = true }, input))
                .Stacked;
        }

        return new(known, remarks) { IsSparse = header.IsCoordinate, IsComplex = header.IsComplex };
    }

    private static KnownCells ReadCells(MatrixMarketReader reader, InputFile input)
    {
        var header = reader.header;
        long likelyBytes = Math.Min(input.MaxLength, TypicalEntryBytes * header.Entries);
        Workers.Run(Workers.CountFor(likelyBytes), _ => reader.Work());
        if (reader.entries < header.Entries)
        {
            throw Limits.Refusal(
                input.Name,
                $"the header promises {header.Entries:N0} entries, but the file ends after {reader.entries:N0}; "
                    + $"it is cut off"
            );
        }

        // A skew-symmetric array leaves out its diagonal, which is zero.
        if (!header.IsCoordinate && header.MirrorSign < 0)
        {
            for (int k = 0; k < header.Rows; k++)
                reader.cells.Add([k], [k], [0]);
        }
        return reader.cells.ToCells(header.Rows, header.Columns);
    }

    /// <summary>Null for an array, whose entries have no place but by their order.</summary>
    public static Part? ReadPart(InputFile input, FileSlice slice, Remarks remarks)
    {
        var reader = new MatrixMarketReader(input, slice);
        var header = reader.header;
        if (!header.IsCoordinate)
            return null;
        Workers.Run(Workers.CountFor(slice.End - slice.Start), _ => reader.Work());
        var cells = reader.cells.ToCells(header.Rows, header.Columns, isPart: true);
        return new(new(cells, remarks), $"Matrix Market ({header.Form})")
        {
            Entries = reader.entries,
            Promised = slice.Start == 0 ? header.Entries : 0,
        };
    }

    private static BufferedStream OpenAsUtf8(Func<Stream> open)
    {
        Span<byte> head = stackalloc byte[4];
        int headLength = open().ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        var encoding = TextLoader.MarkedEncoding(head[..headLength], out int markLength);
        var stream = open();
        stream.ReadExactly(head[..markLength]);
        return new(
            encoding is null
                ? stream
                : Encoding.CreateTranscodingStream(stream, Encoding.GetEncoding(encoding.CodePage), Encoding.UTF8)
        );
    }

    private void Work()
    {
        try
        {
            var block = new EntryBlock(header, BlockBytes, ReadsImaginary);
            while (TryFill(block.Text, out int length, out int turn))
            {
                block.Parse(length);
                lock (adding)
                {
                    while (blocksAdded != turn && !failed)
                        Monitor.Wait(adding);
                    if (failed)
                        return;
                    Add(block);
                    blocksAdded++;
                    Monitor.PulseAll(adding);
                }
            }
        }
        catch
        {
            lock (adding)
            {
                failed = true;
                Monitor.PulseAll(adding);
            }

            throw;
        }
    }

    /// <summary>Reads whole lines, and keeps what follows the last line end for the next block.</summary>
    private bool TryFill(byte[] text, out int length, out int turn)
    {
        lock (reading)
        {
            length = 0;
            turn = blocksRead++;
            if (atEnd || failed)
                return false;

            // Should the read fail, no other thread may go on from it.
            atEnd = true;
            unfinishedLine.AsSpan(0, unfinishedLength).CopyTo(text);
            int room = BlockBytes - unfinishedLength;
            int filled =
                unfinishedLength
                + stream.ReadAtLeast(text.AsSpan(unfinishedLength, room), room, throwOnEndOfStream: false);
            if (afterReturn && filled > 0 && text[0] == '\n')
                text[0] = (byte)' ';
            if (filled < BlockBytes)
            {
                lacksLastLineEnd = filled > 0 && text[filled - 1] > ' ';
                text[filled] = (byte)'\n';
                length = filled + 1;
                return true;
            }

            length = text.AsSpan(0, filled).LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
            if (length == 0)
            {
                throw Limits.Refusal(
                    source,
                    $"a line is longer than {BlockBytes >> 10} KB, so this is not a list of entries"
                );
            }
            text.AsSpan(length..filled).CopyTo(unfinishedLine);
            unfinishedLength = filled - length;
            afterReturn = text[length - 1] == '\r';
            atEnd = false;
            return true;
        }
    }

    private void Add(EntryBlock block)
    {
        line += block.Lines;
        entries += block.Count;
        if (entries > header.Entries)
            throw Limits.Refusal(source, $"the header promises {header.Entries:N0} entries, but the file holds more");
        if (block.Fault is not null)
            throw Limits.Refusal($"{source}, line {line + (slice?.LinesBefore() ?? 0)}", block.Fault);

        int[] rows = block.Rows;
        int[] columns = block.Columns;
        double[] values = block.Values;
        int count = block.Count;
        if (!header.IsCoordinate)
        {
            for (int k = 0; k < count; k++)
            {
                rows[k] = nextRow;
                columns[k] = nextColumn;
                nextRow++;
                if (nextRow == header.Rows)
                {
                    nextColumn++;
                    nextRow = FirstRowIn(nextColumn);
                }
            }
        }

        if (block.HasGaps)
            count = Keep(block, count, k => !double.IsNaN(values[k]));
        cells.Add(rows.AsSpan(0, count), columns.AsSpan(0, count), values.AsSpan(0, count));
        if (header.MirrorSign == 0)
            return;
        count = Keep(block, count, k => rows[k] != columns[k]);
        foreach (ref double value in values.AsSpan(0, count))
            value *= ReadsImaginary && header.IsHermitian ? -1 : header.MirrorSign;
        cells.Add(columns.AsSpan(0, count), rows.AsSpan(0, count), values.AsSpan(0, count));
    }

    private static int Keep(EntryBlock block, int count, Predicate<int> isKept)
    {
        int kept = 0;
        for (int k = 0; k < count; k++)
        {
            if (isKept(k))
            {
                block.Rows[kept] = block.Rows[k];
                block.Columns[kept] = block.Columns[k];
                block.Values[kept] = block.Values[k];
                kept++;
            }
        }

        return kept;
    }

    /// <summary>An array lists whole columns, or only their lower triangle.</summary>
    private int FirstRowIn(int column) =>
        header.MirrorSign switch
        {
            0 => 0,
            1 => column,
            _ => column + 1,
        };
}
