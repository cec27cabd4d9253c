using System.Globalization;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using ExcelDataReader;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>
/// Turns a sheet into delimited text, so that one set of rules finds the title, the header and the labels in both.
/// </summary>
internal static class WorkbookReader
{
    // An empty cell takes no room in the file, so a tiny workbook can span billions.
    private const long FreeCells = 20_000_000;

    public static bool IsWorkbook(Stream stream)
    {
        try
        {
            using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            return archive.GetEntry("[Content_Types].xml") is not null;
        }
        catch (Exception damage)
            when (damage
                    is InvalidDataException
                        or IOException
                        or ArgumentException
                        or NotSupportedException
                        or OverflowException
            )
        {
            return false;
        }
    }

    /// <summary>What an intact document of another kind is; null for any other archive.</summary>
    public static string? OtherKind(ZipArchive archive)
    {
        if (archive.GetEntry("content.xml") is not null && archive.GetEntry("mimetype") is not null)
            return "this is an OpenDocument file; save it as .xlsx or .csv";
        return archive.GetEntry("word/document.xml") is not null || archive.GetEntry("ppt/presentation.xml") is not null
            ? "this is a document or a presentation, not a workbook"
            : null;
    }

    public static DelimitedText Read(InputFile input, ReadOptions options, Remarks remarks)
    {
        var stream = input.OpenSeekable();
        var allowance = new Allowance(input.Name);
        List<Sheet> sheets;
        try
        {
            allowance.Cells = Math.Max(FreeCells, VerifiedSize(stream, allowance));
            allowance.TextBytes = Math.Min(4 * allowance.Cells, int.MaxValue / 2);
            sheets = ReadSheets(stream, options, allowance);
        }
        catch (Exception damage) when (damage != allowance.Refusal && damage is not OutOfMemoryException)
        {
            // The library reports damage with whatever exception its parsing happens to meet.
            throw Limits.Refusal(
                input.Name,
                $"this is not a readable .xlsx workbook ({Remarks.Quote(damage.Message)}); "
                    + $"it is damaged, or holds something that our reader does not know; saving it again may help",
                damage
            );
        }

        string names = string.Join(", ", sheets.Select(sheet => Remarks.Quote(sheet.Name)));
        var chosen = sheets
            .Where(sheet => sheet.Text is not null)
            .OrderByDescending(sheet => sheet.Name == options.Sheet)
            .ThenByDescending(sheet => sheet.Numbers)
            .FirstOrDefault()
            ?? throw Limits.Refusal(
                input.Name,
                $"there is no sheet {Remarks.Quote(options.Sheet ?? "")} for --sheet; the sheets are {names}"
            );
        if (options.Sheet is null && sheets.Exists(sheet => sheet != chosen && sheet.Numbers > 1))
        {
            remarks.Warn(
                $"of the sheets {names}, only {Remarks.Quote(chosen.Name)}, which has the most numbers, was read; "
                    + $"--sheet picks another"
            );
        }
        else
        {
            remarks.Note($"read the sheet {Remarks.Quote(chosen.Name)}");
        }
        chosen.Warnings.ForEach(warning => remarks.Warn($"{warning}"));
        return new(chosen.Text!.Value, Delimiter.Comma, input.Name) { IsSheet = true, Start = chosen.Start };
    }

    private static long VerifiedSize(Stream stream, Allowance allowance)
    {
        long limit = InputFile.MaxTextBytes(stream.Length);
        long total = 0;
        using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        if (OtherKind(archive) is { } kind)
            throw allowance.Refuse($"{kind}");

        foreach (var entry in archive.Entries)
        {
            // An entry is never read past the length it declares.
            total += entry.Length;
            if (entry.Length > limit || total > limit)
            {
                throw allowance.Refuse(
                    $"the workbook swells past the limit of {limit >> 20:N0} MB; "
                        + $"if it is genuine, save the sheet as .csv"
                );
            }

            // Neither ZipArchive nor the library verifies checksums, and damage can turn one digit into another.
            using var content = entry.Open();
            var checksum = new Crc32();
            checksum.Append(content);
            if (checksum.GetCurrentHashAsUInt32() != entry.Crc32)
            {
                throw allowance.Refuse(
                    $"the workbook is damaged: the checksum of {Remarks.Quote(entry.FullName)} is wrong"
                );
            }
        }

        return archive.GetEntry("[Content_Types].xml") is null
            ? throw allowance.Refuse($"this is an archive of files, not a workbook; rename it to .zip")
            : total;
    }

    private static List<Sheet> ReadSheets(Stream stream, ReadOptions options, Allowance allowance)
    {
        // The library asks for Windows-1252 by number, whatever the workbook holds.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        Dictionary<string, SheetMarkup> markups;
        using (var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true))
            markups = SheetMarkup.Read(archive);
        stream.Position = 0;
        using var reader = ExcelReaderFactory.CreateOpenXmlReader(
            stream,
            new ExcelReaderConfiguration { LeaveOpen = true }
        );
        List<Sheet> sheets = [];
        do
        {
            string name = reader.Name ?? "";
            bool wanted = options.Sheet is null
                ? reader.VisibleState is null or "visible"
                : options.Sheet.Equals(name, StringComparison.OrdinalIgnoreCase)
                    || options.Sheet == (sheets.Count + 1).ToString(CultureInfo.InvariantCulture);
            sheets.Add(
                wanted
                    ? ReadSheet(reader, name, markups.GetValueOrDefault(name) ?? new(), options, allowance)
                    : new(name, null, 0, 0)
            );
        } while (reader.NextResult());
        return sheets;
    }

    private static Sheet ReadSheet(
        IExcelDataReader reader,
        string name,
        SheetMarkup markup,
        ReadOptions options,
        Allowance allowance
    )
    {
        allowance.Cells -= (long)reader.RowCount * Math.Max(1, reader.FieldCount);
        if (allowance.Cells < 0)
        {
            throw allowance.Refuse(
                $"the sheet {Remarks.Quote(name)} spans {reader.RowCount:N0} rows and {reader.FieldCount:N0} columns, "
                    + $"nearly all empty; clear the stray cells, or save it as triplets"
            );
        }
        var text = new MemoryStream();
        var cells = new SheetCells(reader, markup, options.DecimalMark);
        int start = 0;
        int end = 0;
        for (int row = 1; reader.Read(); row++)
        {
            bool filled = false;
            cells.Begin(row - 1);
            for (int column = 0; column < reader.FieldCount; column++)
            {
                if (column > 0)
                    text.WriteByte((byte)',');
                byte[] spelt = Encoding.UTF8.GetBytes(cells.Spell(row - 1, column));
                filled |= spelt.Length > 0;
                allowance.TextBytes -= spelt.Length;
                if (allowance.TextBytes < 0)
                {
                    throw allowance.Refuse(
                        $"the sheet {Remarks.Quote(name)} holds more text than can be read; "
                            + $"if it is genuine, save it as .csv"
                    );
                }
                text.Write(spelt);
            }

            // Only the end of a row is CRLF, which lets messages count rows.
            text.Write(filled || reader.FieldCount > 1 ? "\r\n"u8 : "\"\"\r\n"u8);
            if (row <= options.TitleLines)
                start = (int)text.Length;
            if (filled)
                end = (int)text.Length;
        }

        return new(name, new(text.GetBuffer(), 0, end), cells.Numbers, Math.Min(start, end))
        {
            Warnings = [.. Warnings(cells, markup)],
        };
    }

    private static IEnumerable<string> Warnings(SheetCells cells, SheetMarkup markup)
    {
        if (markup.Uncalculated.Count > 0)
        {
            yield return $"{Remarks.Count(markup.Uncalculated.Count, "formula")} had no saved value, "
                + $"the first in row {markup.Uncalculated.Min().Row + 1}, "
                + "and became gaps; to calculate them, open the workbook in a spreadsheet and save it";
        }
        if (cells.FirstMergedNumber is { } row)
            yield return $"a number in merged cells was taken for each of them; the first is in row {row}";
    }

    private sealed record Sheet(string Name, ArraySegment<byte>? Text, int Numbers, int Start)
    {
        public List<string> Warnings { get; init; } = [];
    }

    /// <summary>
    /// How many more cells may be read, and our own refusal, to tell it from the library's exceptions.
    /// </summary>
    private sealed class Allowance(string source)
    {
        public long Cells { get; set; }

        /// <summary>Cells share their strings, so the text can be far longer than the file.</summary>
        public long TextBytes { get; set; }

        public Exception? Refusal { get; private set; }

        public Exception Refuse(InvariantText cause)
        {
            Refusal = Limits.Refusal(source, cause);
            return Refusal;
        }
    }
}
