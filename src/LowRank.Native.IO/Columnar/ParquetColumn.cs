using System.Globalization;
using System.Numerics;
using LowRank.Native.IO.Tables;
using Parquet;
using Parquet.Schema;

namespace LowRank.Native.IO.Columnar;

/// <summary>A column of a Parquet file in its own type, so that what is not filled comes back exactly.</summary>
internal abstract class ParquetColumn(DataField definition)
{
    public DataField Definition => definition;

    /// <summary>Null for a type that is not supported.</summary>
    public static ParquetColumn? For(DataField field, int rows) =>
        field.ClrType switch
        {
            _ when field is TimeDataField time => field.ClrType == typeof(int)
                ? new Other<int>(field, rows, count => Time(count, time))
                : new Other<long>(field, rows, count => Time(count, time)),
            var type when type == typeof(double) => new Numbers<double>(field, rows),
            var type when type == typeof(float) => new Numbers<float>(field, rows),
            var type when type == typeof(decimal) => new Numbers<decimal>(field, rows),
            var type when type == typeof(long) => new Numbers<long>(field, rows),
            var type when type == typeof(int) => new Numbers<int>(field, rows),
            var type when type == typeof(short) => new Numbers<short>(field, rows),
            var type when type == typeof(sbyte) => new Numbers<sbyte>(field, rows),
            var type when type == typeof(ulong) => new Numbers<ulong>(field, rows),
            var type when type == typeof(uint) => new Numbers<uint>(field, rows),
            var type when type == typeof(ushort) => new Numbers<ushort>(field, rows),
            var type when type == typeof(byte) => new Numbers<byte>(field, rows),
            var type when type == typeof(bool) => new Other<bool>(
                field,
                rows,
                flag => SheetCells.Spell(flag),
                text => bool.Parse(text)
            ),
            var type when type == typeof(DateTime) => new Other<DateTime>(field, rows, date => SheetCells.Spell(date)),
            var type when type == typeof(Guid) => new Other<Guid>(field, rows, id => SheetCells.Quoted($"{id}")),
            var type when type == typeof(ReadOnlyMemory<char>) => new Other<ReadOnlyMemory<char>>(
                field,
                rows,
                text => SheetCells.Quoted($"{text}"),
                text => text.AsMemory()
            ),
            var type when type == typeof(ReadOnlyMemory<byte>) => new Other<ReadOnlyMemory<byte>>(field, rows, bytes =>
                SheetCells.Quoted($"0x{Convert.ToHexString(bytes.Span)}")
            ),
            _ => null,
        };

    public abstract Task Read(ParquetRowGroupReader group, int first);

    public abstract Task Write(ParquetRowGroupWriter group, int first, int count);

    /// <summary>A cell as a field of a sheet's text.</summary>
    public abstract string Spell(int row);

    /// <summary>A copy, which the two below may change.</summary>
    public abstract ParquetColumn Copy();

    /// <summary>Takes a number, or NaN for a gap, unless the cell holds it already.</summary>
    public virtual void Set(int row, double number) { }

    /// <summary>Takes text for a gap, or for what was read as one.</summary>
    public virtual void Set(int row, string text) { }

    private static string Time(long count, TimeDataField field) =>
        SheetCells.Spell(
            TimeSpan.FromTicks(
                field.Precision switch
                {
                    TimeUnitPrecision.Millis => count * TimeSpan.TicksPerMillisecond,
                    TimeUnitPrecision.Micros => count * TimeSpan.TicksPerMicrosecond,
                    _ => count / TimeSpan.NanosecondsPerTick,
                }
            )
        );

    private abstract class Typed<T>(DataField field, T?[] cells) : ParquetColumn(field)
        where T : struct
    {
        protected T?[] Cells => cells;

        public override async Task Read(ParquetRowGroupReader group, int first)
        {
            var own = cells.AsMemory(first, (int)group.RowCount);
            if (Definition.IsNullable)
            {
                await group.ReadAsync(Definition, own).ConfigureAwait(false);
                return;
            }
            var required = new T[own.Length];
            await group.ReadAsync(Definition, required.AsMemory()).ConfigureAwait(false);
            for (int row = 0; row < required.Length; row++)
                cells[first + row] = required[row];
        }

        public override Task Write(ParquetRowGroupWriter group, int first, int count) =>
            Definition.IsNullable
                ? group.WriteAsync(Definition, new ReadOnlyMemory<T?>(cells, first, count))
                : group.WriteAsync(
                    Definition,
                    new ReadOnlyMemory<T>(
                        Array.ConvertAll(cells[first..(first + count)], cell => cell.GetValueOrDefault())
                    )
                );
    }

    private sealed class Numbers<T>(DataField field, T?[] cells) : Typed<T>(field, cells)
        where T : struct, INumber<T>
    {
        public Numbers(DataField field, int rows)
            : this(field, new T?[rows]) { }

        public override ParquetColumn Copy() => new Numbers<T>(Definition, [.. Cells]);

        public override string Spell(int row) => Cells[row]?.ToString(null, CultureInfo.InvariantCulture) ?? "";

        public override void Set(int row, double number)
        {
            bool holdsFractions = T.CreateSaturating(0.5) != T.Zero;
            if (double.IsNaN(number))
                Cells[row] = Definition.IsNullable ? null : Cells[row];
            else if (Cells[row] is not { } old || double.CreateSaturating(old) != number)
                Cells[row] = T.CreateSaturating(holdsFractions ? Rounded(number) : Math.Round(number));
        }

        private double Rounded(double number) =>
            Definition is DecimalDataField { Scale: var scale } ? Math.Round(number, Math.Min(scale, 15)) : number;
    }

    private sealed class Other<T>(DataField field, T?[] cells, Func<T, string> spell, Func<string, T>? parse)
        : Typed<T>(field, cells)
        where T : struct
    {
        public Other(DataField field, int rows, Func<T, string> spell, Func<string, T>? parse = null)
            : this(field, new T?[rows], spell, parse) { }

        public override ParquetColumn Copy() => new Other<T>(Definition, [.. Cells], spell, parse);

        public override string Spell(int row) => Cells[row] is { } value ? spell(value) : "";

        public override void Set(int row, double number)
        {
            if (typeof(T) == typeof(ReadOnlyMemory<char>) && !double.IsNaN(number))
                Set(row, number.ToString(CultureInfo.InvariantCulture));
        }

        public override void Set(int row, string text)
        {
            if (parse is not null && text.Length > 0 && Spell(row) != SheetCells.Quoted(text))
                Cells[row] = parse(text);
        }
    }
}
