using LowRank.Native.Execution;

namespace LowRank.Native.Columns;

/// <summary>The range that a column keeps to, as its known cells show it.</summary>
/// <param name="Lower">Minus infinity for none.</param>
/// <param name="Upper">Infinity for none.</param>
/// <param name="Step">As <see cref="ColumnForm.Step"/>.</param>
internal readonly record struct InferredLimits(double Lower, double Upper, double Step = 0)
{
    private const int LeastCells = 6;

    // With fewer cells, a column of a table of grades may not have met all of them.
    private const int EnoughGrades = 30;
    private const double LongestScale = 10;

    // An extreme that this share of the cells reach, and this many, is where they were cut off.
    private const double PiledShare = 0.03;
    private const int PiledCells = 5;

    public static InferredLimits None => new(double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Those of each column.</summary>
    public static InferredLimits[] Of(ColumnSurvey survey, IReadOnlyList<string>? names)
    {
        var moments = survey.Moments;
        var ofTable = Of(survey.Pooled, name: "", isOneColumn: false);

        // Among many columns with few cells, some have no negative one by chance.
        double enough = LeastCells + Math.Log2(moments.Lines);
        return Arrays.Tabulate(moments.Lines, column =>
        {
            if (!survey.IsByColumn || moments.Count(column) < LeastCells)
            {
                bool isPositive = !survey.IsUniform && moments.Count(column) >= enough && moments.Lowest(column) >= 0;
                return isPositive ? ofTable with { Lower = Math.Max(0, ofTable.Lower) } : ofTable;
            }
            if (moments.Lowest(column) < 0 && ValueSample.DecimalsOf(moments.Lowest(column)) is null)
                return None;

            var sample = survey.Of(column);
            bool isBinary = sample.Distinct is [0, 1];
            if (ofTable.Step > 0 && sample.Count < EnoughGrades && !isBinary)
                return ofTable;
            var own = Of(sample, names?[column] ?? "", isOneColumn: true);
            bool isSure = isBinary || ofTable.Lower >= 0 || moments.Count(column) >= enough;
            return isSure ? own with { Upper = Math.Min(own.Upper, ofTable.Upper) } : None;
        });
    }

    private static InferredLimits Of(ValueSample sample, string name, bool isOneColumn)
    {
        if (
            sample.Count < LeastCells
            || sample.Lowest == sample.Highest
            || (sample.Lowest < 0 && sample.Decimals() is null)
        )
        {
            return None;
        }
        double floor = sample.Lowest >= 0 ? 0 : double.NegativeInfinity;
        if (StepOfScale(sample) is { } step)
        {
            // An end that was met once may be the tail of a count.
            bool isBinary = sample.Distinct is [0, 1];
            return new(
                sample.CountOf(sample.Lowest) > 1 || sample.Lowest == 1 ? sample.Lowest : floor,
                sample.CountOf(sample.Highest) > 1 || isBinary || sample.Highest == 5
                    ? sample.Highest
                    : double.PositiveInfinity,
                step
            );
        }
        return new(
            IsPiledAt(sample, ^1) is var isCapped && IsPiledAt(sample, 0) ? sample.Lowest : floor,
            isCapped ? sample.Highest : Ceiling(sample, name, isOneColumn)
        );
    }

    private static double? StepOfScale(ValueSample sample)
    {
        if (
            sample.Highest - sample.Lowest > LongestScale
            || Math.Abs(sample.Lowest) > LongestScale
            || sample.Count < 3 * sample.Distinct.Length
        )
        {
            return null;
        }
        if (sample.IsWhole)
            return 1;
        return sample.AreMultiplesOf(0.5) ? 0.5 : null;
    }

    private static bool IsPiledAt(ValueSample sample, Index end)
    {
        const int LeastValues = 12;
        double[] values = sample.Distinct;
        if (values.Length < LeastValues)
            return false;
        int atEnd = sample.CountOf(values[end]);
        return atEnd >= Math.Max(PiledCells, PiledShare * sample.Count)
            && atEnd > 2 * sample.CountOf(values[end.IsFromEnd ? ^2 : 1]);
    }

    private static double Ceiling(ValueSample sample, string name, bool isOneColumn)
    {
        if (sample.Lowest < 0)
            return double.PositiveInfinity;
        if (sample.Highest <= 1 && (ColumnNames.IsShare(name) || PressesAgainst(1, sample, isOneColumn)))
            return 1;
        return sample.Highest <= 100 && (ColumnNames.IsPercentage(name) || PressesAgainst(100, sample, isOneColumn))
            ? 100
            : double.PositiveInfinity;
    }

    // With so many cells just below a round number, chance would have put some above it. A series that has only just
    // risen to it proves nothing.
    private static bool PressesAgainst(double ceiling, ValueSample sample, bool isOneColumn)
    {
        const double Near = 0.9;
        const int LeastNear = 4;
        const double LeastShare = 0.02;
        const double AtAnEnd = 0.3;
        int[] near = Arrays.IndicesWhere(sample.Count, place => sample.Values[place] >= Near * ceiling);
        if (sample.Highest == ceiling && near.Length > 1)
            return true;
        if (near.Length < Math.Max(LeastNear, LeastShare * sample.Count) || sample.Highest < (1 + Near) / 2 * ceiling)
            return false;
        bool isOneStretch = near[^1] - near[0] < 1.2 * near.Length && near.Length < AtAnEnd * sample.Count;
        return !isOneColumn || !isOneStretch;
    }
}
