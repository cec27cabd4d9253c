using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using LowRank.Native.IO;
using LowRank.Native.IO.Images;
using LowRank.Native.IO.Reports;
using LowRank.Native.IO.Safety;
using LowRank.Native.Models;

namespace LowRank.Native.Cli.Running;

/// <summary>
/// The files that one command writes. Each is claimed before the work starts, so that a bad path costs no time.
/// </summary>
internal sealed class Outputs(Terminal terminal, Interrupts interrupts)
{
    public const string Standard = FileName.StandardStream;
    private const int MaxLinks = 40;

    private readonly Dictionary<string, string> owners = new(
        OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal
    );
    private readonly List<string> written = [];
    private readonly HashSet<string> remarked = [];
    private bool toStandardOutput;

    /// <summary>Keeps any output from replacing a file that is being read.</summary>
    public void Protect(string? input, string role)
    {
        if (input is not (null or Standard))
            owners[RealPath(input)] = role;
    }

    /// <summary>Fails if the path cannot be written, or is spoken for.</summary>
    public void Claim(string? path, string flag)
    {
        if (path is null)
            return;
        if (path != Standard)
            Check(() => AtomicFile.CheckWritable(path));
        bool isStandard = path is Standard or "/dev/stdout";
        if (!isStandard && OutputTarget.Resolve(path).IsDevice)
            return;
        string place = isStandard ? Standard : RealPath(path);
        if (!owners.TryAdd(place, flag))
        {
            throw new ArgumentException(
                isStandard
                    ? $"{owners[place]} and {flag} would both go to standard output; name a file for one of them."
                    : $"{flag} {path} would overwrite {owners[place]}; name another file."
            );
        }
    }

    /// <summary>Claims a path for a matrix, whose extension must name a format.</summary>
    public void ClaimMatrix(string? path, string flag, bool orImage = false)
    {
        Claim(path, flag);
        if (path is not null && !(orImage && ImageFile.FormatOf(path) is not null))
            _ = new OutputFile(path);
    }

    public void ClaimModel(string? path, string flag)
    {
        if (path is not null)
            ModelFile.FormatOf(path);
        Claim(path, flag);
    }

    /// <summary>Runs a check that tries a path out.</summary>
    public void Check(Action check) => interrupts.WithTemporaryFile(check);

    /// <summary>
    /// Writes one output. <paramref name="write"/> returns warnings, and calls <see cref="Poll"/> if it may take long.
    /// </summary>
    public void Write(string path, Func<IReadOnlyList<string>> write)
    {
        IReadOnlyList<string> warnings = [];
        toStandardOutput = path == Standard;
        try
        {
            Poll();
            if (toStandardOutput || OutputTarget.Resolve(path).IsDevice)
            {
                warnings = write();
            }
            else
            {
                using var progress = new ProgressLine(terminal, () => $"writing {path}");
                interrupts.WithTemporaryFile(() => warnings = write());
            }
        }
        catch (OperationCanceledException)
        {
            // The handler of the signal reports it and ends the process.
            Thread.Sleep(Timeout.Infinite);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new WriteFailedException(
                toStandardOutput
                    ? $"Cannot write to standard output: {failure.Message.TrimEnd('.')}."
                    : failure.Message,
                failure
            );
        }

        // What holds for the filled table holds for its deviations too, and is said once.
        terminal.Warn(warnings.Where(warning => remarked.Add(warning.Replace(path, ""))));
        if (!toStandardOutput)
            written.Add(path);
    }

    public void Write(string path, Action write) => Write(path, () =>
        {
            write();
            return [];
        });

    public void WriteMatrix(string path, Dataset like, RowReader readRow, WriteOptions? options = null) =>
        Write(path, () => DataFile.Write(path, like, Polling(readRow), options));

    public void WriteRecords(string path, IReadOnlyList<string> header, IEnumerable<RecordField[]> records) =>
        Write(path, () => DataFile.WriteRecords(
                path,
                header,
                records.Select(record =>
                {
                    Poll();
                    return record;
                })
            ));

    public void WriteModel(string path, LowRankModel model) => Write(path, () => ModelFile.Save(model, path));

    public void WriteBytes(string path, ReadOnlyMemory<byte> bytes) => Write(path, () =>
        {
            if (path != Standard)
            {
                AtomicFile.Write(path, stream => stream.Write(bytes.Span));
                return;
            }

            using var output = Console.OpenStandardOutput();
            output.Write(bytes.Span);
        });

    /// <summary>Writes labelled lines to standard output.</summary>
    public void Print(IEnumerable<KeyValuePair<string, string>> lines, int labelWidth)
    {
        var padded = lines.Select(line => (line.Key + ":").PadRight(labelWidth) + line.Value + Environment.NewLine);
        WriteBytes(Standard, Encoding.UTF8.GetBytes(string.Concat(padded)));
    }

    /// <summary>Writes one JSON object, whose properties <paramref name="addFields"/> supplies.</summary>
    public void WriteJson(string path, Action<Utf8JsonWriter> addFields) => WriteBytes(path, Json.Object(addFields));

    public RowReader Polling(RowReader readRow) =>
        (row, destination) =>
        {
            Poll();
            readRow(row, destination);
        };

    public void SayWhatWasWritten()
    {
        if (written.Count > 0)
            terminal.Say($"Wrote {string.Join(", ", written)}.");
    }

    /// <summary>The path with every symbolic link followed, so that two names of one file compare equal.</summary>
    private static string RealPath(string path, int links = 0)
    {
        path = Path.GetFullPath(path);
        if (Path.GetDirectoryName(path) is not { } folder || links > MaxLinks)
            return path;
        folder = RealPath(folder, links);
        path = Path.Combine(folder, Path.GetFileName(path));
        return new FileInfo(path).LinkTarget is { } target ? RealPath(Path.Combine(folder, target), links + 1) : path;
    }

    // .NET's console stream drops what a closed pipe refuses, and would let a long output run on as if it were read.
    private static bool ReaderHasLeft()
    {
        const short PollError = 8;
        var standardOutput = new PollRequest(Descriptor: 1, Asked: 0, Seen: 0);
        return OperatingSystem.IsLinux()
            && PollDescriptors(ref standardOutput, 1, 0) > 0
            && (standardOutput.Seen & PollError) != 0;
    }

    [DllImport("libc", EntryPoint = "poll")]
    private static extern int PollDescriptors(ref PollRequest request, nuint count, int milliseconds);

    private void Poll()
    {
        interrupts.ThrowIfLeaving();
        if (toStandardOutput && ReaderHasLeft())
            throw new IOException("the program that was reading it has closed the pipe");
    }

    private readonly record struct PollRequest(int Descriptor, short Asked, short Seen);
}
