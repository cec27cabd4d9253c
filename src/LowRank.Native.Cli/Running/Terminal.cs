namespace LowRank.Native.Cli.Running;

/// <summary>What one command says on standard error. It keeps the warnings for the report.</summary>
internal sealed class Terminal(bool quiet)
{
    private static readonly Lock Gate = new();
    private static int statusLength;
    private readonly List<string> warnings = [];

    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>Whether a line that rewrites itself would be seen as one.</summary>
    public bool IsLive => !quiet && !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public static void Error(string message) => Write($"error: {message}{Environment.NewLine}");

    /// <summary>Shows text in place of the last status; whatever is written next wipes it.</summary>
    public static void ShowStatus(string text) => Write(text, isStatus: true);

    public void Say(string line)
    {
        if (!quiet)
            Write(line + Environment.NewLine);
    }

    public void Warn(string warning)
    {
        if (warnings.Contains(warning))
            return;
        warnings.Add(warning);
        Write($"warning: {warning}{Environment.NewLine}");
    }

    public void Warn(IEnumerable<string> several)
    {
        foreach (string warning in several)
            Warn(warning);
    }

    /// <summary>Says how a file was understood.</summary>
    public void Relay(IEnumerable<string> notes, IEnumerable<string> fileWarnings)
    {
        foreach (string note in notes)
            Say(note);
        Warn(fileWarnings);
    }

    private static void Write(string text, bool isStatus = false)
    {
        // Messages quote labels and file names, which must not steer the terminal.
        char[] shown = text.ToCharArray();
        for (int k = 0; k < shown.Length; k++)
            shown[k] = char.IsControl(shown[k]) && !Environment.NewLine.Contains(shown[k]) ? ' ' : shown[k];
        lock (Gate)
        {
            try
            {
                string wipe = statusLength > 0 ? $"\r{new string(' ', statusLength)}\r" : "";
                Console.Error.Write(wipe + new string(shown));
                statusLength = isStatus ? text.Length : 0;
            }
            catch (Exception lost) when (lost is IOException or UnauthorizedAccessException)
            {
                // Standard error is full or closed. That must not cost the answer, and there is nowhere to report it.
            }
        }
    }
}
