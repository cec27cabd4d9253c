using System.CommandLine;
using LowRank.Native.Automatic;
using LowRank.Native.Cli.Running;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.IO;
using LowRank.Native.IO.Tables;

namespace LowRank.Native.Cli.Flags;

/// <summary>The options that say what columns can hold.</summary>
internal sealed class ColumnFlags
{
    private const string None = "none";

    public Option<string[]> Bounds { get; } =
        new("--bounds")
        {
            HelpName = "[NAME=]LOW,HIGH",
            Description =
                "Keep answers in this range, in all columns or in one. An end may be left open, as in 0, or 0,inf. "
                + "none drops the limits that were inferred. May be repeated.",
        };

    public Option<string[]> Kinds { get; } =
        new("--column")
        {
            HelpName = "NAME=KIND",
            Description = "Model a column as a number, as logarithmic, or not at all as a code. May be repeated.",
        };

    /// <summary>The options with the bounds of all the columns.</summary>
    public FitOptions ForAll(FitOptions options, ParseResult parsed)
    {
        foreach (string text in parsed.GetValue(Bounds) ?? [])
        {
            var parts = ColumnPattern.Split(text);
            var (lower, upper) = Range(parts?.Value ?? text, text);
            if (parts is null)
            {
                options =
                    text == None
                        ? options with
                        {
                            InferBounds = false,
                        }
                        : options with
                        {
                            LowerBound = lower,
                            UpperBound = upper,
                        };
            }
        }
        return options;
    }

    /// <summary>Whether some option names a column.</summary>
    public bool NameAColumn(ParseResult parsed) =>
        parsed.GetValue(Kinds) is [_, ..]
        || Array.Exists(parsed.GetValue(Bounds) ?? [], text => ColumnPattern.Split(text) is not null);

    /// <summary>What the file and the options say of single columns, by their ids.</summary>
    public Dictionary<string, ColumnOptions> ForEach(Dataset data, ParseResult parsed)
    {
        var columns = (data.Table?.ZeroPaddedColumns() ?? []).ToDictionary(
            column => data.ColumnIds[column],
            _ => new ColumnOptions { Kind = ColumnKind.Code }
        );
        foreach (string text in parsed.GetValue(Bounds) ?? [])
        {
            if (ColumnPattern.Split(text) is not var (name, value))
                continue;
            var (lower, upper) = Range(value, text);
            Change(Bounds, name, own => own with { LowerBound = lower, UpperBound = upper });
        }
        foreach (string text in parsed.GetValue(Kinds) ?? [])
        {
            var kinds = Enum.GetValues<ColumnKind>();
            if (
                ColumnPattern.Split(text) is not var (name, value)
                || Array.FindIndex(kinds, kind => Names.Of(kind) == value) is not (>= 0 and int place)
            )
            {
                throw Flag.Expected(Kinds, $"NAME=KIND, with one of {string.Join(", ", kinds.Select(Names.Of))}", text);
            }
            Change(Kinds, name, own => own with { Kind = kinds[place] });
        }
        return columns;

        void Change(Option flag, string name, Func<ColumnOptions, ColumnOptions> change)
        {
            int[] found = data.FindColumns(name);
            if (found.Length == 0)
            {
                throw new ArgumentException(
                    $"{flag.Name} names {Remarks.Quote(name)}, which is no column of numbers. "
                        + $"Those are {Wording.List(data.ColumnIds)}."
                );
            }
            foreach (int column in found)
                columns[data.ColumnIds[column]] = change(columns.GetValueOrDefault(data.ColumnIds[column]) ?? new());
        }
    }

    private static double End(string text, double open) =>
        text.Trim().ToLowerInvariant() switch
        {
            "" => open,
            "inf" or "+inf" or "infinity" => double.PositiveInfinity,
            "-inf" or "-infinity" => double.NegativeInfinity,
            _ => Flag.TryNumber(text, out double value) ? value : double.NaN,
        };

    private (double Lower, double Upper) Range(string range, string typed)
    {
        var (lower, upper) = (range == None ? "," : range).Split(',') is [var low, var high]
            ? (End(low, double.NegativeInfinity), End(high, double.PositiveInfinity))
            : (double.NaN, double.NaN);
        return lower <= upper && lower < double.PositiveInfinity && upper > double.NegativeInfinity
            ? (lower, upper)
            : throw Flag.Expected(Bounds, "LOW,HIGH with LOW at most HIGH, such as 1,5 or 0,inf", typed);
    }
}
