using LowRank.Native.Automatic;
using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.IO.Tables;

namespace LowRank.Native.Abi;

/// <summary>The options behind a handle, set by name. "name:ID" is for one column.</summary>
internal sealed class Settings
{
    private const double LongestSeconds = 1e9;

    public FitOptions Options { get; set; } = new();

    public static Settings Of(nint handle) => Handles.Get<Settings>(handle, "options");

    public static FitOptions OrDefaults(nint handle) => handle == 0 ? new() : Of(handle).Options;

    public void Set(string name, double value) =>
        Options = name.Split(':', 2) switch
        {
            _ when double.IsNaN(value) => throw new ArgumentException($"The option {name} is NaN."),
            ["rank"] => Options with { Rank = Whole<int>(name, value) },
            ["tolerance"] => Options with { Tolerance = value },
            ["max_iterations"] => Options with { MaxIterations = Whole<int>(name, value) },
            ["time_limit"] => Options with
            {
                TimeLimit = TimeSpan.FromSeconds(Math.Clamp(value, -LongestSeconds, LongestSeconds)),
            },
            ["threads"] => Options with { Threads = Whole<int>(name, value) },
            ["seed"] => Options with { Seed = Whole<long>(name, value) },
            ["noise"] => Options with { Noise = value },
            ["robust"] => Options with { Robust = value != 0 },
            ["denoise"] => Options with { Denoise = value != 0 },
            ["infer_bounds"] => Options with { InferBounds = value != 0 },
            ["lower_bound"] => Options with { LowerBound = value },
            ["upper_bound"] => Options with { UpperBound = value },
            ["lower_bound", var id] => WithColumn(id, own => own with { LowerBound = value }),
            ["upper_bound", var id] => WithColumn(id, own => own with { UpperBound = value }),
            _ => throw Unknown(name, "a number"),
        };

    public void Set(string name, string value) =>
        Options = name.Split(':', 2) switch
        {
            ["solver"] => Options with { Solver = Choice<SolverKind>(name, value) },
            ["center"] => Options with { Center = Choice<Centering>(name, value) },
            ["structure"] => Options with { Structure = Choice<MatrixStructure>(name, value) },
            ["kind", var id] => WithColumn(id, own => own with { Kind = Choice<ColumnKind>(name, value) }),
            _ => throw Unknown(name, "text"),
        };

    public void Set(string name, string?[] labels) =>
        Options = name.Split(':', 2) switch
        {
            ["row_ids"] => Options with { RowIds = Ids(name, labels) },
            ["column_ids"] => Options with { ColumnIds = Ids(name, labels) },
            ["category", var id] => WithCategory(new(id, labels)),
            _ => throw Unknown(name, "labels"),
        };

    private static ArgumentException Unknown(string name, string kind) =>
        new($"There is no option '{name}' that takes {kind}.");

    private static T Whole<T>(string name, double value)
        where T : System.Numerics.IBinaryInteger<T> =>
        double.CreateTruncating(T.CreateSaturating(value)) == value
            ? T.CreateSaturating(value)
            : throw new ArgumentException($"The option {name} takes a whole number of moderate size, not {value}.");

    private static T Choice<T>(string name, string value)
        where T : struct, Enum
    {
        string[] names = Array.ConvertAll(Enum.GetValues<T>(), Names.Of);
        return
            Array.FindIndex(names, own => own.Equals(value, StringComparison.OrdinalIgnoreCase)) is >= 0 and int place
            ? Enum.GetValues<T>()[place]
            : throw new ArgumentException($"The option {name} takes one of {string.Join(", ", names)}, not '{value}'.");
    }

    private static string[] Ids(string name, string?[] labels) =>
        Array.ConvertAll(labels, label => label ?? throw new ArgumentException($"One of the {name} is NULL."));

    private FitOptions WithColumn(string id, Func<ColumnOptions, ColumnOptions> change)
    {
        var columns = Options.Columns?.ToDictionary() ?? [];
        columns[id] = change(columns.GetValueOrDefault(id) ?? new());
        return Options with { Columns = columns };
    }

    // As in a file, names and free text tell nothing of the numbers.
    private FitOptions WithCategory(Category category) =>
        TextColumn.HasFewLevels(category)
            ? Options with
            {
                Categories = [.. Options.Categories.Where(other => other.Name != category.Name), category],
            }
            : Options;
}
