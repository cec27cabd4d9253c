namespace LowRank.Native.IO.Reports;

/// <summary>Tells the caller's mistakes from other failures, for a caller who sees no exceptions.</summary>
internal static class Faults
{
    public static Exception CauseOf(Exception failure)
    {
        while (failure is AggregateException or TypeInitializationException && failure.InnerException is { } cause)
            failure = cause;
        return failure;
    }

    /// <summary>What was wrong with the input; null if the fault lies elsewhere.</summary>
    public static string? OfInput(Exception failure) =>
        failure switch
        {
            FileNotFoundException { FileName: { } name }
                when !name.Contains("PublicKeyToken=", StringComparison.Ordinal) => $"{name}: there is no such file.",
            ArgumentException { ParamName: { } name } => failure.Message.Replace(
                $" (Parameter '{name}')",
                "",
                StringComparison.Ordinal
            ),
            ArgumentException
            or InvalidDataException
            or NotSupportedException
            or IOException
            or UnauthorizedAccessException => failure.Message,
            _ => null,
        };
}
