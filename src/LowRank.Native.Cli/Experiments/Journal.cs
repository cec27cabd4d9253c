using System.Buffers;
using System.Text.Json;
using LowRank.Native.Cli.Running;
using LowRank.Native.IO.Reports;

namespace LowRank.Native.Cli.Experiments;

/// <summary>
/// The finished trials, as one line of JSON each after a line of settings. Lines are only ever added, so a kill can
/// spoil no more than the last. The file is locked while it is open.
/// </summary>
internal sealed class Journal : IDisposable
{
    private readonly Lock gate = new();
    private readonly Dictionary<(string Case, int Trial), Reading[]> saved = [];
    private readonly string path;
    private readonly FileStream file;

    /// <exception cref="InvalidDataException">The file is damaged, or holds trials of other settings.</exception>
    public Journal(string path, string settings, int measures)
    {
        this.path = path;
        file = new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        try
        {
            Load(settings, measures);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Null if the trial has not been run. Not for use while trials are being added.</summary>
    public Reading[]? Find(Case which, int trial) => saved.GetValueOrDefault((which.Name, trial));

    public void Add(Case which, int trial, Reading[] readings)
    {
        lock (gate)
        {
            // What is not finite is read back as NaN, and a resumed run must not differ.
            saved[(which.Name, trial)] =
            [
                .. readings.Select(reading =>
                    reading with
                    {
                        Values = [.. reading.Values.Select(value => double.IsFinite(value) ? value : double.NaN)],
                    }
                ),
            ];
            Append(json =>
            {
                json.WriteString("case", which.Name);
                json.WriteNumber("trial", trial);
                json.WriteStartArray("readings");
                foreach (var reading in readings)
                {
                    json.WriteStartArray();
                    json.WriteStringValue(reading.Panel);
                    json.WriteStringValue(reading.Series);
                    json.WriteNumberValue(reading.X);
                    json.WriteNumbers(null, reading.Values);
                    json.WriteEndArray();
                }

                json.WriteEndArray();
            });
        }
    }

    public void Dispose() => file.Dispose();

    private static Reading Parse(JsonElement reading, int measures)
    {
        if (reading[3].GetArrayLength() != measures)
            throw new JsonException();
        var values = reading[3]
            .EnumerateArray()
            .Select(value => value.ValueKind == JsonValueKind.Null ? double.NaN : value.GetDouble());
        return new(reading[0].GetString()!, reading[1].GetString()!, reading[2].GetDouble(), [.. values]);
    }

    private void Load(string settings, int measures)
    {
        byte[] bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        int whole = 0;
        for (int number = 1; ; number++)
        {
            int length = bytes.AsSpan(whole).IndexOf((byte)'\n');
            if (length < 0)
                break;
            int next = whole + length + 1;
            try
            {
                var line = JsonElement.Parse(bytes.AsSpan(whole, length));
                if (number > 1)
                {
                    var key = (line.GetProperty("case").GetString()!, line.GetProperty("trial").GetInt32());
                    var readings = line.GetProperty("readings").EnumerateArray();
                    saved[key] = [.. readings.Select(reading => Parse(reading, measures))];
                }
                else
                {
                    string? earlier = line.GetProperty("settings").GetString();
                    if (earlier != settings && next < bytes.Length)
                    {
                        throw new InvalidDataException(
                            $"{path} holds trials with other settings ({earlier}) than these ({settings}). "
                                + "Name another folder, or delete that file to start again."
                        );
                    }
                }
            }
            catch (Exception fault)
                when (fault
                        is JsonException
                            or KeyNotFoundException
                            or InvalidOperationException
                            or FormatException
                            or IndexOutOfRangeException
                )
            {
                string complaint =
                    number > 1
                        ? "this is not a saved trial. Delete the line to run that trial again"
                        : "this is not a record of settings. Name another folder";
                throw new InvalidDataException($"{path}, line {number}: {complaint}.");
            }
            whole = next;
        }
        CutAt(saved.Count > 0 ? whole : 0);
        if (saved.Count == 0)
            Append(json => json.WriteString("settings", settings));
    }

    private void CutAt(long length)
    {
        file.Position = length;
        file.SetLength(length);
    }

    private void Append(Action<Utf8JsonWriter> addFields)
    {
        var line = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(line))
        {
            json.WriteStartObject();
            addFields(json);
            json.WriteEndObject();
        }

        line.Write("\n"u8);
        long before = file.Position;
        try
        {
            file.Write(line.WrittenSpan);
        }
        catch (IOException fault)
        {
            // Another thread's line must not follow half of this one.
            CutAt(before);
            throw new WriteFailedException($"Cannot write {path}: {fault.Message}", fault);
        }
    }
}
