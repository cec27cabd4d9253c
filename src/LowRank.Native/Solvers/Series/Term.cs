namespace LowRank.Native.Solvers;

internal enum TermKind
{
    /// <summary>The Legendre polynomial whose degree is the number of such terms before it.</summary>
    Trend,

    /// <summary>A real exponential.</summary>
    Decay,

    /// <summary>An exponential times a cosine and a sine, or a complex exponential.</summary>
    Tone,
}

/// <summary>One summand of a series, in time τ that runs from 0 to 1.</summary>
/// <param name="Kind">Its form.</param>
/// <param name="Damping">Its envelope is exp(−Damping τ).</param>
/// <param name="Angle">Its phase is Angle τ.</param>
internal readonly record struct Term(TermKind Kind, double Damping = 0, double Angle = 0)
{
    /// <summary>How many of the damping and the angle, in that order, are fitted.</summary>
    public int Unknowns => (int)Kind;

    /// <summary>Its real coefficients in one series.</summary>
    public int Width(int parts) => Kind == TermKind.Tone ? 2 : parts;
}
