using System.Text;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Tables;
using LowRank.Native.IO.Text;
using Parquet;
using Parquet.Schema;

namespace LowRank.Native.IO.Columnar;

/// <summary>
/// A Parquet file, which is read as a sheet is, through its text. Only this folder names Parquet.Net's types, so that
/// it is loaded only for such a file.
/// </summary>
internal sealed record ParquetTable(ParquetColumn[] Columns, int Rows, Dictionary<string, string> Metadata)
{
    // A run of nulls takes no room in the file.
    private const long FreeCells = 20_000_000;

    public static DelimitedText Read(InputFile input)
    {
        ParquetTable table;
        try
        {
            table = Load(input.OpenSeekable(), input.Name).GetAwaiter().GetResult();
        }
        catch (Exception damage)
            when (damage is not InvalidDataException || !damage.Message.StartsWith(input.Name, StringComparison.Ordinal)
            )
        {
            // The library reports damage with whatever exception its parsing happens to meet.
            throw Limits.Refusal(input.Name, $"it cannot be read as Parquet ({Remarks.Quote(damage.Message)})", damage);
        }

        var text = new MemoryStream();
        using (var writer = new StreamWriter(text, new UTF8Encoding(false), leaveOpen: true))
        {
            WriteLine(writer, column => SheetCells.Quoted(column.Definition.Name));
            for (int row = 0; row < table.Rows; row++)
            {
                WriteLine(writer, column => column.Spell(row));
                if (text.Length > int.MaxValue / 2)
                    throw Limits.Refusal(input.Name, $"as text it would pass 1 GB; save its numbers as .npy");
            }
        }
        return new(new(text.GetBuffer(), 0, (int)text.Length), Delimiter.Comma, input.Name)
        {
            IsSheet = true,
            Parquet = table,
        };

        void WriteLine(StreamWriter writer, Func<ParquetColumn, string> spell)
        {
            string line = string.Join(',', table.Columns.Select(spell));
            writer.Write(line.Length == 0 ? "\"\"" : line);
            writer.Write("\r\n");
        }
    }

    public async Task Write(Stream stream)
    {
        const int GroupRows = 1 << 20;
        var writer = await ParquetWriter
            .CreateAsync(new([.. Columns.Select(column => column.Definition)]), stream)
            .ConfigureAwait(false);
        await using var _ = writer.ConfigureAwait(false);
        writer.CustomMetadata = Metadata;
        for (int first = 0; first < Rows; first += GroupRows)
        {
            using var group = writer.CreateRowGroup();
            foreach (var column in Columns)
                await column.Write(group, first, Math.Min(GroupRows, Rows - first)).ConfigureAwait(false);
        }
    }

    private static async Task<ParquetTable> Load(Stream stream, string source)
    {
        var reader = await ParquetReader.CreateAsync(stream).ConfigureAwait(false);
        await using var _ = reader.ConfigureAwait(false);
        var fields = reader.Schema.Fields;
        double rows = reader.RowGroups.Sum(group => (double)Math.Abs(group.RowCount));
        if (
            rows > Limits.MaxDimension
            || rows * fields.Count > Math.Max(FreeCells, (double)Limits.MaxSwellRatio * stream.Length)
        )
        {
            throw Limits.Refusal(
                source,
                $"it claims {rows:N0} rows of {fields.Count:N0} columns, which is past the limit for a file of its size"
            );
        }
        ParquetColumn[] columns =
        [
            .. fields.Select(field =>
                (field is DataField { IsArray: false } flat ? ParquetColumn.For(flat, (int)rows) : null)
                ?? throw Limits.Refusal(
                    source,
                    $"the column {Remarks.Quote(field.Name)} is nested, or of a type that is not read; "
                        + $"save the file without it"
                )
            ),
        ];
        for (int index = 0, first = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            foreach (var column in columns)
                await column.Read(group, first).ConfigureAwait(false);
            first += (int)group.RowCount;
        }
        return new(columns, (int)rows, reader.CustomMetadata);
    }
}
