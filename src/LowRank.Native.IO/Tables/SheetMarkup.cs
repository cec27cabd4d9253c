using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace LowRank.Native.IO.Tables;

/// <summary>
/// What a sheet's XML says of its cells, and the reading library does not: formulas without a value, and errors.
/// </summary>
internal sealed class SheetMarkup
{
    private const string Workbook = "xl/workbook.xml";

    /// <summary>The 0-based cells whose formulas were never calculated.</summary>
    public HashSet<(int Row, int Column)> Uncalculated { get; } = [];

    /// <summary>The text of each error value.</summary>
    public Dictionary<(int Row, int Column), string> Errors { get; } = [];

    /// <summary>Those of all the sheets, by name.</summary>
    public static Dictionary<string, SheetMarkup> Read(ZipArchive archive)
    {
        var book = Elements(archive, Workbook);
        var relations = Elements(archive, "xl/_rels/workbook.xml.rels");
        bool isRecalculated = book.Exists(element => (string?)element.Attribute("fullCalcOnLoad") is "1" or "true");
        Dictionary<string, SheetMarkup> markups = [];
        HashSet<string> read = [];
        foreach (var sheet in book.Where(element => element.Name.LocalName == "sheet"))
        {
            string? id = sheet.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == "id")?.Value;
            string? target = (string?)
                relations.Find(element => (string?)element.Attribute("Id") == id)?.Attribute("Target");
            if (
                target is not null
                && read.Add(target)
                && archive.GetEntry(target.StartsWith('/') ? target[1..] : $"xl/{target}") is { } entry
            )
            {
                markups[(string?)sheet.Attribute("name") ?? ""] = Of(entry, isRecalculated);
            }
        }
        return markups;
    }

    // Most sheets have neither, which a search of their bytes shows far sooner than parsing.
    private static SheetMarkup Of(ZipArchiveEntry sheet, bool isRecalculated)
    {
        var markup = new SheetMarkup();
        using var content = new MemoryStream();
        using (var stored = sheet.Open())
            stored.CopyTo(content);
        var bytes = content.GetBuffer().AsSpan(0, (int)content.Length);
        content.Position = 0;
        if (bytes.IndexOf("<f"u8) >= 0 || bytes.IndexOf(":f"u8) >= 0 || bytes.IndexOf("t=\"e\""u8) >= 0)
            markup.Scan(content, isRecalculated);
        return markup;
    }

    private static List<XElement> Elements(ZipArchive archive, string name)
    {
        using var stream = archive.GetEntry(name)?.Open();
        using var reader = stream is null ? null : XmlReader.Create(stream);
        return reader is null ? [] : [.. XDocument.Load(reader).Descendants()];
    }

    // From a reference such as AB12.
    private static int ColumnOf(string reference) =>
        reference.TakeWhile(char.IsAsciiLetterUpper).Aggregate(0, (column, letter) => 26 * column + letter - 'A' + 1)
        - 1;

    private void Scan(Stream content, bool isRecalculated)
    {
        using var reader = XmlReader.Create(content);
        List<(int Row, int Column)> zeros = [];
        bool anyHasValue = false;
        int row = -1;
        int column = -1;
        while (!reader.EOF)
        {
            if (reader is { NodeType: XmlNodeType.Element, LocalName: "row" })
                (row, column) = (int.TryParse(reader.GetAttribute("r"), out int number) ? number - 1 : row + 1, -1);
            if (reader is not { NodeType: XmlNodeType.Element, LocalName: "c" })
            {
                reader.Read();
                continue;
            }
            var cell = (XElement)XNode.ReadFrom(reader);
            column = (string?)cell.Attribute("r") is { } reference ? ColumnOf(reference) : column + 1;
            string? type = (string?)cell.Attribute("t");
            string? value = (string?)cell.Element(cell.Name.Namespace + "v");
            if (type == "e" && value is [_, ..])
                Errors[(row, column)] = value;
            if (cell.Element(cell.Name.Namespace + "f") is null || type == "inlineStr")
                continue;
            if (value is null || (value == "" && type != "str"))
                Uncalculated.Add((row, column));
            else if (value == "0")
                zeros.Add((row, column));
            else
                anyHasValue = true;
        }

        // Some libraries write 0 for every formula, and ask the spreadsheet to calculate them on opening.
        if (isRecalculated && !anyHasValue)
            Uncalculated.UnionWith(zeros);
    }
}
