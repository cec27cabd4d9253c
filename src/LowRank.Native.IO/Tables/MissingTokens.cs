using System.Globalization;
using LowRank.Native.Execution;
using LowRank.Native.IO.Safety;
using LowRank.Native.Operators;

namespace LowRank.Native.IO.Tables;

/// <summary>The further spellings of a gap, each for all the columns or, as NAME=TOKEN, for some.</summary>
internal sealed class MissingTokens
{
    private readonly Dictionary<int, List<string>> ofColumns = [];

    public MissingTokens(IReadOnlyList<string> given, IReadOnlyList<string> names, int width, Remarks remarks)
    {
        foreach (string text in given)
        {
            var parts = ColumnPattern.Split(text);
            int[] columns = parts is { Name: var name } ? ColumnPattern.Find(name, names, width) : [];
            foreach (int column in columns)
                ofColumns[column] = [.. ofColumns.GetValueOrDefault(column) ?? [], parts!.Value.Value];
            if (columns.Length > 0)
                continue;
            OfAll.Add(text);
            if (parts is { Name: var unknown, Value: [_, ..] } && unknown.Any(char.IsLetterOrDigit))
            {
                remarks.Warn(
                    $"no column is named {Remarks.Quote(unknown)}, "
                        + $"so all of {Remarks.Quote(text)} was taken as a spelling of a gap"
                );
            }
        }
    }

    public List<string> OfAll { get; } = [];

    /// <summary>What may be a gap somewhere, before the columns are known.</summary>
    public static string[] Anywhere(IReadOnlyList<string> given) =>
        [.. given, .. given.Select(text => ColumnPattern.Split(text)?.Value).OfType<string>()];

    /// <summary>The cells of an array, less those that the tokens name.</summary>
    public static KnownCells RemoveFrom(KnownCells cells, IReadOnlyList<string> given, Remarks remarks)
    {
        var tokens = new MissingTokens(given, [], cells.Columns, remarks);
        double[][] codes = Execution.Arrays.Tabulate(cells.Columns, column =>
            tokens.Of(column).Select(Number).ToArray()
        );
        int[] places = Execution.Arrays.IndicesWhere(cells.Count, cell =>
            codes[cells.Pattern.Indices[cell]].Contains(cells.Values[cell])
        );
        remarks.Note($"--missing made gaps of {Remarks.Count(places.Length, "cell")}");
        return cells.Without(places, Team.Lone);

        double Number(string token) =>
            double.TryParse(token, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                ? value
                : throw Limits.Refusal(
                    remarks.Source,
                    $"--missing {Remarks.Quote(token)} is no number, and this format holds only numbers"
                );
    }

    public bool HasOwn(int column) => ofColumns.ContainsKey(column);

    public List<string> Of(int column) => ofColumns.TryGetValue(column, out var own) ? [.. OfAll, .. own] : OfAll;
}
