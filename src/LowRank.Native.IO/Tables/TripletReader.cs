using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Reads lines of row id, column id and value.</summary>
internal static class TripletReader
{
    /// <summary>
    /// Returns null where the file is a table: by the user's word, by its width, or because it has a gap. A part of a
    /// file starts at <paramref name="partStart"/>.
    /// </summary>
    public static Dataset? TryRead(Outline outline, ReadOptions options, Remarks remarks, int? partStart = null)
    {
        bool declared = options.Layout == Layout.Triplets;
        if (
            !declared
            && (
                options.Layout is not null
                || options.LabelColumns.Count > 0
                || outline.Text.IsArff
                || HasColumns(outline, options.ExpectedColumns)
            )
        )
        {
            return null;
        }
        var at = new TripletColumns(outline);
        if (declared && at.Used.Count < 3)
        {
            throw Limits.Refusal(
                outline.Text.Place(outline.DataStart),
                $"triplets need a row id, a column id and a value, "
                    + $"but the line has {Remarks.Count(at.Used.Count, "field")}; check --delimiter"
            );
        }
        bool isCertain = declared || at.AreNamed;
        if (!isCertain)
        {
            if (!at.HaveTheShape || outline.Text.IsSheet)
                return null;
            if (at.Used.Count != outline.Width && !at.LookLikeTriplets())
                return null;
        }

        // An empty row is a gap like any other, unless the rest plainly holds ids.
        var scans = Scan(outline, at, isCertain, Math.Max(outline.DataStart, partStart ?? 0));
        if (Array.Exists(scans, scan => scan.FoundTable || (scan.HasEmptyRow && !isCertain && !at.LookLikeTriplets())))
            return null;
        List<string> rowIds = [];
        List<string> columnIds = [];
        Dictionary<string, int> rowNumbers = [];
        Dictionary<string, int> columnNumbers = [];
        var cells = new CellCollector(scans.Sum(scan => scan.Count));
        foreach (var scan in scans)
        {
            scan.AddTo(
                cells,
                scan.RowIds.MergeInto(rowNumbers, rowIds),
                scan.ColumnIds.MergeInto(columnNumbers, columnIds)
            );
        }
        if (rowIds.Count == 0 && partStart is null or 0)
            throw Limits.Refusal(outline.Text.Source, $"there is no data in it");

        var known = cells.ToCells(rowIds.Count, columnIds.Count, isPart: partStart is not null);
        // A first column that tells every line apart labels the rows of a table.
        const int LeastLines = 5;
        if (
            !isCertain
            && partStart is null
            && outline.Names is not null
            && known.Count >= LeastLines
            && rowIds.Count == known.Count
        )
        {
            return null;
        }

        bool hasGaps = Array.Exists(scans, scan => scan.HasGap);
        if (hasGaps && !declared && partStart is null && 4 * known.ConflictCount > known.Count)
        {
            throw Limits.Refusal(
                outline.Text.Source,
                $"it looks like keys and a value, but many lines have the same keys; "
                    + $"give --layout triplets to average them, or --layout table to take each line as a row"
            );
        }
        TwinIds.Warn(rowIds, "row", remarks);
        TwinIds.Warn(columnIds, "column", remarks);
        string remedy = declared ? "" : $"; {TripletScan.AsTable}";
        remarks.Note(
            $"read as triplets of {Remarks.Count(known.Rows, "row")} and {Remarks.Count(known.Columns, "column")} "
                + $"with {Remarks.Count(known.Count, "known cell")}; {outline.DescribeDialect()}{remedy}"
        );
        string rowKeys =
            at.RowKeys.Length > 1
                ? string.Join(" with ", at.RowKeys.Select(outline.Describe))
                : outline.Describe(at.Row);
        string rest = at.Used.Count > 2 + Math.Max(1, at.RowKeys.Length) ? "; the rest is passed over" : "";
        remarks.Note(
            $"row ids come from {rowKeys}, "
                + $"column ids from {outline.Describe(at.Column)} and values from {outline.Describe(at.Value)}{rest}"
        );
        bool namesAreNumbers =
            outline.Names is { } names
            && names[^1].Length == 4
            && !names[^1].AsSpan().ContainsAnyExceptInRange('0', '9');
        bool noIdRepeats =
            partStart is null && known.Count > 2 && known.Rows == known.Count && known.Columns == known.Count;
        if (!isCertain && (!at.HoldIds || namesAreNumbers || noIdRepeats))
        {
            remarks.Warn(
                $"a file of three or four columns without gaps is read as triplets, "
                    + $"though this one does not look like them; {TripletScan.AsTable}"
            );
        }
        return new(known, remarks, rowIds, columnIds)
        {
            IsSparse = true,
            RowIdName = outline.NameOf(at.Row),
            Long = hasGaps && !declared ? new(outline, at) : null,
        };
    }

    // By their names, or without a header by their number.
    private static bool HasColumns(Outline outline, IReadOnlyList<string>? expected) =>
        expected is not null
        && (
            outline.Names is { } names
                ? 2 * names.Count(expected.Contains) > Math.Min(names.Length, expected.Count)
                : expected.Count == outline.Width
        );

    private static TripletScan[] Scan(Outline outline, TripletColumns at, bool isCertain, int start)
    {
        // Only without quotes does every line end also end a record.
        var text = outline.Text;
        var scans = new TripletScan[text.Span[start..].Contains((byte)'"') ? 1 : Workers.CountFor(text.Length)];
        int StartOf(int part)
        {
            int middle = start + (int)((long)(text.Length - start) * part / scans.Length);
            return part == 0 ? middle : text.EndOfRecord(middle, []);
        }

        Workers.Run(scans.Length, part =>
        {
            scans[part] = new(outline, at, isCertain);
            scans[part].Read(StartOf(part), StartOf(part + 1));
        });
        return scans;
    }
}
