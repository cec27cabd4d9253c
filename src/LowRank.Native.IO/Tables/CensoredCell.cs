namespace LowRank.Native.IO.Tables;

/// <summary>A gap of which a limit is known, as from "&lt;0.5".</summary>
internal readonly record struct CensoredCell(int Column, double Limit, bool IsBelow)
{
    /// <summary>
    /// The prediction if it keeps to the limit. Otherwise a factor of √2 within the limit, as Hornung and Reed advise,
    /// to two digits.
    /// </summary>
    public double Keep(double prediction)
    {
        if (double.IsNaN(prediction) || (IsBelow ? prediction < Limit : prediction > Limit))
            return prediction;
        if (Limit == 0)
            return 0;
        double value = IsBelow == Limit > 0 ? Limit / Math.Sqrt(2) : Limit * Math.Sqrt(2);
        int decimals = 1 - (int)Math.Floor(Math.Log10(Math.Abs(value)));
        return decimals is >= 0 and <= 15 ? Math.Round(value, decimals) : value;
    }
}
