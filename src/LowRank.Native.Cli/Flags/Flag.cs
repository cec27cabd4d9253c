using System.CommandLine;
using System.Globalization;
using LowRank.Native.Execution;
using LowRank.Native.IO;

namespace LowRank.Native.Cli.Flags;

/// <summary>
/// An option with one value.
/// Values are parsed here, the same way in every locale, so that an error can say what was expected.
/// </summary>
internal sealed class Flag : Option<string>
{
    public Flag(string name, string valueName, string description, params string[] aliases)
        : base(name, aliases)
    {
        HelpName = valueName;
        Description = description;
    }

    public static Flag Output(string description) => new("--output", "FILE", description, "-o");

    public static Option<bool> Switch(string name, string description, params string[] aliases) =>
        new(name, aliases) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<bool> Quiet() => Switch("--quiet", "Print only warnings and errors.", "-q");

    public static bool TryNumber(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    private static bool TryWhole(string text, out long value) =>
        long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out value);

    public string? Text(ParseResult parsed)
    {
        string? text = parsed.GetValue(this);
        return text is "" ? throw Expected("a value", text) : text;
    }

    public double? Number(ParseResult parsed, string expected, Func<double, bool> isAllowed)
    {
        if (Text(parsed) is not { } text)
            return null;
        if (TryNumber(text, out double value) && isAllowed(value))
            return value;
        throw Expected(text.Contains(',') ? $"{expected}, written with a decimal point" : expected, text);
    }

    public int? Whole(ParseResult parsed, int least, int most = int.MaxValue) => (int?)Long(parsed, least, most);

    public long? Long(ParseResult parsed, long least, long most)
    {
        if (Text(parsed) is not { } text)
            return null;
        if (TryWhole(text, out long value) && value >= least && value <= most)
            return value;
        if (least == long.MinValue)
            throw Expected("a whole number", text);
        bool mostMatters = most < int.MaxValue || value > most;
        string range = mostMatters ? $" from {least} to {most:N0}" : $", at least {least}";
        throw Expected($"a whole number{range}", text);
    }

    public int[]? Wholes(ParseResult parsed, int count, int least, string expected, params char[] separators)
    {
        if (Text(parsed) is not { } text)
            return null;
        int[] values = Array.ConvertAll(text.Split(separators), part =>
            TryWhole(part, out long value) && value >= least && value <= int.MaxValue
                ? (int)value
                : throw Expected(expected, text)
        );
        return values.Length == count ? values : throw Expected(expected, text);
    }

    public TEnum? Choice<TEnum>(ParseResult parsed)
        where TEnum : struct, Enum
    {
        if (Text(parsed) is not { } text)
            return null;
        var choices = Enum.GetValues<TEnum>();
        string[] names = Array.ConvertAll(choices, Names.Of);
        int chosen = Array.IndexOf(names, text.ToLowerInvariant());
        return chosen >= 0 ? choices[chosen] : throw Expected($"one of {string.Join(", ", names)}", text);
    }

    public ArgumentException Expected(string expected, string given) => Expected(this, expected, given);

    public static ArgumentException Expected(Option flag, string expected, string given) =>
        new($"{flag.Name} needs {expected}, not {Remarks.Quote(given)}.");
}
