using System.Globalization;

namespace LowRank.Native.Columns;

/// <summary>
/// Finds the numbers that stand for a gap: the outermost values of a column, which look like codes and lie apart.
/// </summary>
internal static class GapCodes
{
    // Such as 97, 98 and 99 for three reasons.
    private const int MostAtAnEnd = 3;

    // An empty stretch is no chance if as long a stretch beside it holds this many cells, and this many values.
    private const int CrowdCells = 10;
    private const int CrowdValues = 3;

    /// <summary>The codes of each column.</summary>
    public static double[][] Find(ColumnSurvey survey)
    {
        double[][] codes = new double[survey.Cells.Columns][];
        bool isPooled = !survey.IsByColumn && (MayBeCode(survey.Pooled.Lowest) || MayBeCode(survey.Pooled.Highest));
        Array.Fill(codes, isPooled ? Of(survey.Pooled, known: []) : []);
        if (!survey.IsByColumn)
            return codes;

        // A code that one column shows needs less evidence in the others.
        List<double> known = [];
        for (int pass = 0; pass < (known.Count > 0 ? 2 : 1); pass++)
        {
            for (int column = 0; column < codes.Length; column++)
            {
                if (!MayBeCode(survey.Moments.Lowest(column)) && !MayBeCode(survey.Moments.Highest(column)))
                    continue;
                codes[column] = Of(survey.Of(column), pass == 0 ? [] : known);
                if (pass == 0)
                    known.AddRange(codes[column]);
            }
        }
        return codes;
    }

    /// <summary>Whether zeros repeat, and stand apart from values that are all positive.</summary>
    public static bool IsZeroLikely(ValueSample sample)
    {
        // The least of the others is this many of their last digits above zero.
        const double Apart = 6;
        if (sample is not { Lowest: 0, Distinct: [_, var least, _, _, ..] } || sample.CountOf(0) < 2)
            return false;
        double digit = Math.Pow(10, -(sample.Decimals() ?? ColumnForm.MostDecimals));
        return least > Apart * digit
            && (Crowds(sample, least, 2 * least) || (sample.IsWhole && !sample.AreMultiplesOf(5)));
    }

    private static double[] Of(ValueSample sample, List<double> known)
    {
        double[] values = sample.Distinct;
        for (int total = 2 * MostAtAnEnd; total > 0; total--)
        {
            for (
                int low = Math.Max(0, total - MostAtAnEnd);
                low <= Math.Min(total, MostAtAnEnd) && total + 2 <= values.Length;
                low++
            )
            {
                double[] codes = [.. values[..low], .. values[^(total - low)..]];
                if (
                    Array.TrueForAll(codes, code =>
                        IsCode(code, values[low], values[^(total - low + 1)], sample, known)
                    )
                )
                {
                    return codes;
                }
            }
        }
        return [];
    }

    private static bool IsCode(double value, double low, double high, ValueSample sample, List<double> known)
    {
        const int LeastOthers = 6;
        const double ScaleRange = 10;
        int others = sample.CountWithin(low, high);
        if (!MayBeCode(value) || others < LeastOthers || others < sample.CountOf(value) / 10.0)
            return false;
        double range = high - low;
        double distance = value < low ? low - value : value - high;
        bool isRepeated = sample.CountOf(value) > 1;
        bool isFar = distance >= 2 * range;
        bool isApart = value < low ? Crowds(sample, low, low + distance) : Crowds(sample, high - distance, high);
        bool isOnlyNegative = value < 0 && low >= 0;
        if (known.Contains(value))
            return distance >= range / 2 || isOnlyNegative;
        if (IsTelling(value) && Math.Abs(value) >= 99)
            return isFar || (isApart && isOnlyNegative);
        if (value < 0)
            return isRepeated && ((isFar && isApart) || (isOnlyNegative && (isApart || isFar)));

        // 9, 77 or 98 is a code only beyond a scale.
        bool isBeyondScale = range <= ScaleRange && distance >= range && sample.IsWhole && sample.CountOf(high) > 1;
        return isBeyondScale && (isRepeated || distance >= ScaleRange * range);
    }

    private static bool Crowds(ValueSample sample, double low, double high) =>
        sample.CountWithin(low, high) >= CrowdCells
        && Array.FindAll(sample.Distinct, value => value >= low && value <= high).Length >= CrowdValues;

    private static bool MayBeCode(double value) => (value < 0 && double.IsInteger(value)) || IsTelling(value);

    // Nines, with perhaps another digit last; sevens or eights; the ends of integer types; and the fill values of
    // floats.
    private static bool IsTelling(double value)
    {
        double size = Math.Abs(value);
        if (size is 32767 or 32768 or 65535 or 2147483647 or 2147483648)
            return true;
        if (size >= 1e20)
            return (float)size is float.MaxValue or 9.96921e36f or 1e20f or 1e30f or 1e35f or 1e36f or 1e37f or 1e38f;
        if (size < 9 || ValueSample.DecimalsOf(size) is null)
            return false;
        string digits = size.ToString(CultureInfo.InvariantCulture).Replace(".", "");
        bool isNines = !digits.AsSpan(..^1).ContainsAnyExcept('9') && digits[^1] >= '7';
        return isNines || (digits[0] is '7' or '8' && !digits.AsSpan().ContainsAnyExcept(digits[0]));
    }
}
