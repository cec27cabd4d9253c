using LowRank.Native.IO.Reports;

namespace LowRank.Native.Cli.Running;

internal enum ExitStatus
{
    Done = 0,
    Failed = 1,
    BadInput = 2,
    NotConverged = 3,
}

/// <summary>An output that passed its check could not be written after all, which is not the input's fault.</summary>
internal sealed class WriteFailedException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Turns an exception into a message and an exit status.</summary>
internal static class Failure
{
    private const string DebugVariable = "LOWRANK_DEBUG";

    public static ExitStatus Report(Exception failure)
    {
        failure = Faults.CauseOf(failure);
        var (status, message) = failure switch
        {
            OperationCanceledException => (ExitStatus.Failed, "Interrupted. No file was left half-written."),
            WriteFailedException or DllNotFoundException => (ExitStatus.Failed, failure.Message),
            OutOfMemoryException => (
                ExitStatus.Failed,
                "There is not enough memory. A lower --rank, or --model in place of -o, needs less."
            ),

            _ when Faults.OfInput(failure) is { } refusal => (ExitStatus.BadInput, refusal),
            _ => (
                ExitStatus.Failed,
                $"This is a fault in lowrank ({failure.GetType().Name}: {failure.Message}). "
                    + $"Set {DebugVariable}=1 to see where."
            ),
        };
        Terminal.Error(Environment.GetEnvironmentVariable(DebugVariable) == "1" ? failure.ToString() : message);
        return status;
    }
}
