using System.CommandLine;
using LowRank.Native.Cli.Running;
using LowRank.Native.IO;

namespace LowRank.Native.Cli.Flags;

/// <summary>The options that settle what an input file leaves open.</summary>
internal sealed class ReadFlags
{
    private readonly Flag layout = new(
        "--layout",
        "table|triplets",
        "Whether a line is a row, or a row id, a column id and a value."
    );
    private readonly Flag variable = new("--var", "NAME", "The variable of a .mat or .npz file.");
    private readonly Flag sheet = new("--sheet", "NAME", "The sheet of a workbook, by name or position.");
    private readonly Flag encoding = new("--encoding", "NAME", "The text's encoding, such as windows-1251.");
    private readonly Flag delimiter = new(
        "--delimiter",
        "TEXT",
        "What separates fields: a character, ::, comma, semicolon, tab or space."
    );
    private readonly Flag decimalMark = new("--decimal", "point|comma", "The decimal mark in the file.");
    private readonly Flag titleLines = new("--title-lines", "N", "How many lines stand above the header or the data.");

    private readonly Option<string[]> missing = new("--missing")
    {
        HelpName = "[NAME=]TOKEN",
        Description = "A further spelling of a gap, such as -999, in all columns or in one. May be repeated.",
    };
    private readonly Option<string[]> labelColumns = new("--label-column")
    {
        HelpName = "NAME",
        Description = "A column, by name or position, to leave out and give back unchanged. May be repeated.",
    };

    private enum Answer
    {
        Yes,
        No,
    }

    public Flag Header { get; } = new("--header", "yes|no", "Whether the first line names the columns.");

    public Option[] All =>
        [Header, layout, missing, labelColumns, variable, sheet, encoding, delimiter, decimalMark, titleLines];

    /// <summary>Reads a matrix and says how it was understood.</summary>
    public static Dataset Read(string path, ReadOptions options, Terminal terminal)
    {
        Dataset data;
        using (path == FileName.StandardStream ? null : new ProgressLine(terminal, () => $"reading {path}"))
            data = DataFile.Read(path, options);
        terminal.Relay(data.Notes, data.Warnings);
        return data;
    }

    public bool? HasHeader(ParseResult parsed) =>
        Header.Choice<Answer>(parsed) is { } answer ? answer == Answer.Yes : null;

    public ReadOptions Options(ParseResult parsed) =>
        new()
        {
            Header = HasHeader(parsed),
            Layout = layout.Choice<Layout>(parsed),
            Missing = parsed.GetValue(missing) ?? [],
            LabelColumns = parsed.GetValue(labelColumns) ?? [],
            Variable = variable.Text(parsed),
            Sheet = sheet.Text(parsed),
            Encoding = encoding.Text(parsed),
            Delimiter = delimiter.Text(parsed),
            DecimalMark = decimalMark.Choice<DecimalMark>(parsed),
            TitleLines = titleLines.Whole(parsed, least: 0),
        };
}
