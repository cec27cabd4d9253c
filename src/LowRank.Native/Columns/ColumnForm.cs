namespace LowRank.Native.Columns;

/// <summary>How a column is modelled.</summary>
public enum ColumnKind
{
    /// <summary>As it stands.</summary>
    Number,

    /// <summary>On logarithms, since its sizes run over decades.</summary>
    Logarithmic,

    /// <summary>Not at all, since it holds ids or codes. Its gaps stay.</summary>
    Code,
}

/// <summary>What a column can hold, and how well it is predicted.</summary>
public sealed class ColumnForm
{
    internal const int MostDecimals = 15;

    internal ColumnForm() { }

    /// <summary>How it is modelled.</summary>
    public ColumnKind Kind { get; internal set; }

    /// <summary>No prediction is below this.</summary>
    public double LowerBound { get; internal set; } = double.NegativeInfinity;

    /// <summary>No prediction is above this.</summary>
    public double UpperBound { get; internal set; } = double.PositiveInfinity;

    /// <summary>The decimals of its known cells; null if they were not rounded.</summary>
    public int? Decimals { get; internal set; }

    /// <summary>The error to expect in its gaps, in its own units; null if none was measured.</summary>
    public double? ValidationRmse { get; internal set; }

    /// <summary>If it holds the grades of a scale, their distance; otherwise 0.</summary>
    internal double Step { get; set; }

    /// <summary>About how far off a prediction is, if that was not measured.</summary>
    internal double Precision { get; set; }

    /// <summary>Values that stand for a gap.</summary>
    internal double[] GapCodes { get; set; } = [];

    /// <summary>Whether a model that knew nothing of it would answer the same.</summary>
    internal bool IsPlain =>
        Kind == ColumnKind.Number
        && Decimals is null
        && GapCodes.Length == 0
        && double.IsInfinity(LowerBound)
        && double.IsInfinity(UpperBound);

    /// <summary>
    /// A prediction with the column's own decimals, or with more where those would hide what is known of it.
    /// </summary>
    public double Round(double value)
    {
        // A prediction this many errors from a round number is that number, if round numbers are far rarer.
        const double Reach = 30;
        const double Rarity = 20;
        const double CoarsestGrid = 6;
        if (Decimals is not { } own || !double.IsFinite(value))
            return value;
        if (Step > 0)
            return Clip(Step * Math.Round(value / Step) + 0.0);

        double error = ValidationRmse ?? Precision;
        for (int decimals = own; decimals <= MostDecimals; decimals++)
        {
            double grid = Math.Pow(10, -decimals);
            double rounded = Round(value, decimals);
            if (grid <= CoarsestGrid * error || Math.Abs(rounded - value) <= Math.Min(Reach * error, grid / Rarity))
                return rounded;
        }
        return value;
    }

    // Adding zero takes the sign off a zero.
    internal double Round(double value, int decimals) => Clip(Math.Round(value, decimals) + 0.0);

    internal double Clip(double value) => Math.Clamp(value, LowerBound, UpperBound);

    /// <summary>Whether a known cell with this value tells nothing of the others.</summary>
    internal bool Ignores(double value) => Kind == ColumnKind.Code || GapCodes.AsSpan().Contains(value);
}
