namespace LowRank.Native.Matrices;

/// <summary>
/// Numbers that were once in single precision. Their rounding grows with each one's size, so it is not white, and would
/// pass for structure.
/// </summary>
internal static class SingleRounding
{
    /// <summary>The relative residual that such rounding can leave, over a few operations.</summary>
    public const double Level = 1.0 / (1 << 23);

    private const int Consulted = 256;
    private const double LargestExactWhole = 1 << 24;

    /// <summary>Whether all fit in single precision, and not just by being small whole numbers.</summary>
    public static bool Shows(ReadOnlySpan<double> values)
    {
        bool isRounded = false;
        for (int place = 0; place < values.Length; place += 1 + values.Length / Consulted)
        {
            double value = values[place];
            if ((float)value != value)
                return false;
            isRounded |= !double.IsInteger(value) || Math.Abs(value) > LargestExactWhole;
        }

        return isRounded;
    }

    public static Span<double> Widen(ReadOnlySpan<float> values, Span<double> destination)
    {
        for (int place = 0; place < values.Length; place++)
            destination[place] = values[place];
        return destination;
    }
}
