namespace LowRank.Native.Execution;

internal static class Names
{
    /// <summary>A value as the command line and the report spell it: GaussNewton is gauss-newton.</summary>
    public static string Of<TEnum>(TEnum value)
        where TEnum : struct, Enum =>
        string.Concat(
            value
                .ToString()
                .Select((letter, at) => (at > 0 && char.IsUpper(letter) ? "-" : "") + char.ToLowerInvariant(letter))
        );
}
