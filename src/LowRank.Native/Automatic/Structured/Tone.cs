namespace LowRank.Native.Automatic;

/// <summary>
/// A summand of a series: Amplitude exp(−Damping t) cos(2π Frequency t + phase), or its complex form.
/// </summary>
/// <param name="Frequency">In cycles for each row: up to 0.5, and for complex series down to −0.5.</param>
/// <param name="Damping">For each row. It is negative if the tone grows.</param>
/// <param name="Amplitude">At the first row; for several series, the root mean square of theirs.</param>
public readonly record struct Tone(double Frequency, double Damping, double Amplitude);
