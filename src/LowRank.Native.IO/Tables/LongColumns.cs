using LowRank.Native.Columns;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>The keys and the value of a long table, as its header and some of its lines show them.</summary>
/// <param name="RowKeys">The fields that together give a row's id.</param>
/// <param name="Column">The field of the column's id.</param>
/// <param name="Value">That of the value.</param>
internal sealed record LongColumns(int[] RowKeys, int Column, int Value)
{
    private const int MostFields = 16;
    private const int MostKeys = 4;
    private const int LeastLines = 4;

    // The share of lines whose keys differ from all the others'.
    private const double Distinct = 0.95;

    /// <summary>Null unless there is one value, and keys that tell the lines apart only together.</summary>
    public static LongColumns? Find(Outline outline, List<int> used)
    {
        if (used.Count is < 3 or > MostFields)
            return null;
        var sample = new Lines(outline, used);
        if (sample.Count < LeastLines || ValueOf(outline, used, sample) is not { } value)
            return null;

        // Beside a value that is not named as one, other numbers may be measurements too.
        bool isNamed = ColumnNames.IsValue(outline.NameOf(value));
        var others = used.FindAll(field => field != value);
        var keys = others.FindAll(field => sample.IsKey(field, isNamed) && sample.Levels([field]) > 1);
        if (
            keys.Exists(field =>
                sample.Levels([field]) == sample.Count
                && !outline.Text.IsSheet
                && !ColumnNames.IsKey(outline.NameOf(field))
            )
        )
        {
            return null;
        }

        // A name goes with its code, and tells no more.
        List<int> chosen = [];
        foreach (int field in keys)
        {
            if (
                sample.Levels([.. chosen]) < sample.Count
                && sample.Levels([.. chosen, field]) > sample.Levels([.. chosen]) / Distinct
            )
            {
                chosen.Add(field);
            }
        }
        foreach (int field in chosen.ToArray())
        {
            if (
                chosen.Count > 2
                && sample.Levels([.. chosen.Where(other => other != field)]) == sample.Levels([.. chosen])
            )
            {
                chosen.Remove(field);
            }
        }
        bool tellApart = chosen.Count is >= 2 and <= MostKeys && sample.Levels([.. chosen]) >= Distinct * sample.Count;
        if (
            !tellApart
            || !others.TrueForAll(field => chosen.Contains(field) || sample.AddsNothing(field, chosen, isNamed))
        )
        {
            return null;
        }

        // Three plain columns keep their order, as in any triplets.
        bool isInOrder = chosen.Count == 2 && used[2] == value && chosen[1] < value;
        int column = isInOrder
            ? chosen[1]
            : chosen.LastOrDefault(
                field => ColumnNames.IsTime(outline.NameOf(field)) || sample.HoldsYears(field),
                ColumnOf(outline, chosen)
            );
        int[] rowKeys = [.. chosen.Where(field => field != column)];
        bool repeat =
            Math.Min(sample.Levels(rowKeys), sample.Levels([column])) <= 0.6 * sample.Count
            && (isNamed || Math.Max(sample.Levels(rowKeys), sample.Levels([column])) <= 0.6 * sample.Count);
        return repeat ? new(rowKeys, column, value) : null;
    }

    // Users are the rows, wherever they stand.
    private static int ColumnOf(Outline outline, List<int> keys) =>
        outline.NameOf(keys[^1]).Contains("user", StringComparison.OrdinalIgnoreCase) ? keys[0] : keys[^1];

    private static int? ValueOf(Outline outline, List<int> used, Lines sample)
    {
        var numbers = used.FindAll(field => !outline.HoldsWords(field) && sample.HoldsNumbers(field));
        var named = numbers.FindAll(field => ColumnNames.IsValue(outline.NameOf(field)));
        var measured = numbers.FindAll(field => !sample.IsKey(field, mayBeAnyWhole: false));
        return
            (named.Count == 1 ? named : measured) is [int only]
            && measured.TrueForAll(field => field == only || sample.IsWhole(field))
            ? only
            : null;
    }

    /// <summary>
    /// The first lines, and some stretches from further on, since a long table is sorted by its keys.
    /// </summary>
    private sealed class Lines
    {
        private const int Stretches = 12;
        private const int StretchLines = 40;

        private readonly Outline outline;
        private readonly List<Field[]> records;

        public Lines(Outline outline, List<int> used)
        {
            this.outline = outline;
            var text = outline.Text;
            records = outline.DataSample.FindAll(IsWholeLine);
            List<Field> fields = [];
            int position = text.SkipBlankLines(outline.DataSample[^1][^1].End);
            int first = position;
            for (int stretch = 0; stretch < Stretches && !text.Span[first..].IsEmpty; stretch++)
            {
                // A jump could land within quotes, so where there are any it reads on instead.
                int from = first + (int)((long)(text.Length - first) * stretch / Stretches);
                while (position < from)
                {
                    position = text.SkipBlankLines(
                        text.EndOfRecord(text.Span[position..from].Contains((byte)'"') ? position : from, fields)
                    );
                }
                for (int line = 0; line < StretchLines && position < text.Length; line++)
                {
                    position = text.SkipBlankLines(text.Split(position, fields));
                    if (IsWholeLine([.. fields]))
                        records.Add([.. fields]);
                }
            }

            bool IsWholeLine(Field[] record) => record.Length > used[^1] && !text.AreEmpty(record);
        }

        public int Count => records.Count;

        /// <summary>How many different values some fields have together.</summary>
        public int Levels(int[] fields) =>
            records
                .Select(record => string.Join('\0', fields.Select(field => outline.Text.TextOf(record[field]))))
                .Distinct()
                .Count();

        public bool HoldsNumbers(int field) => records.Exists(record => Number(record, field) is not null);

        public bool IsWhole(int field) =>
            records.TrueForAll(record => Number(record, field) is { } value && double.IsInteger(value));

        public bool HoldsYears(int field) =>
            IsWhole(field) && records.TrueForAll(record => NumberLine.IsYear(Number(record, field)!.Value));

        public bool IsKey(int field, bool mayBeAnyWhole) =>
            outline.HoldsWords(field)
                ? !records.Exists(record => outline.Text.IsEmpty(record[field]))
                : IsWhole(field) && (mayBeAnyWhole || ColumnNames.IsKey(outline.NameOf(field)) || HoldsYears(field));

        /// <summary>Whether a field goes with one key, or beside a named value is a remark or a time.</summary>
        public bool AddsNothing(int field, List<int> keys, bool isNamed) =>
            (isNamed && (!HoldsNumbers(field) || ColumnNames.IsKey(outline.NameOf(field))))
            || (
                (isNamed || !HoldsNumbers(field) || IsKey(field, mayBeAnyWhole: false))
                && keys.Exists(key => Levels([key, field]) == Levels([key]))
            );

        private double? Number(Field[] record, int field) =>
            outline
                .ParserOf(field)
                .Parse(MarkedNumber.WithoutFlag(outline.Text.Content(record[field])), out double value)
            == CellKind.Number
                ? value
                : null;
    }
}
