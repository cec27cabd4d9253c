using LowRank.Native.Columns;
using LowRank.Native.Operators;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>The cells that candidates are tried on, cut into folds that they all share.</summary>
internal sealed class TrialData
{
    // Keeps the folds apart from what the solvers draw from the same seed.
    private const long FoldStream = 0x5EED_F01D;

    private readonly IFolds folds;
    private readonly int threads;
    private readonly Split?[] splits = new Split?[Folds.UsualCount];

    /// <summary>A sample whose gaps are scattered evenly vouches for the whole, which is then not examined.</summary>
    public TrialData(Profile profile, Plan plan, FitOptions options, TrialData? sample = null)
    {
        threads = options.Threads;
        Cells = profile.Cells;
        IFolds? shaped = sample is { IsShaped: false } ? null : ShapedFolds.For(Cells, options.Seed ^ FoldStream);
        folds = shaped ?? new Folds(Cells.Pattern).Draw(new(options.Seed ^ FoldStream));
        UnitOf = UnitsOfErrors(profile, plan.ScoredBy);
    }

    public KnownCells Cells { get; }

    /// <summary>Whether the folds imitate gaps that are not scattered evenly.</summary>
    public bool IsShaped => folds is ShapedFolds;

    /// <summary>The unit in which the error of a cell is compared, by its row and column.</summary>
    public Func<int, int, double> UnitOf { get; }

    public Split this[int fold] => splits[fold] ??= folds.Split(Cells, fold, threads);

    /// <summary>Gives back the memory of the folds cut so far, which are each as large as the data.</summary>
    public void Release()
    {
        foreach (var split in splits)
            split?.Training.Release();
        Array.Clear(splits);
    }

    private static Func<int, int, double> UnitsOfErrors(Profile profile, Axis? axis)
    {
        if (axis is null)
        {
            double common = profile.Columns.CommonScale(centred: false);
            return (_, _) => common;
        }

        var units = Units.Of(axis == Axis.Rows ? profile.Rows : profile.Columns, Scaling.Own, centred: true);
        return (row, column) => units.ScaleOf(axis == Axis.Rows ? row : column);
    }
}
