using System.Collections.Concurrent;
using System.Globalization;
using LowRank.Native.Cli.Running;
using LowRank.Native.IO;

namespace LowRank.Native.Cli.Experiments;

/// <summary>Runs the trials that the journal lacks, side by side, and writes what all of them found.</summary>
internal sealed class Runner(Study study, long seed, int trials, Journal journal, Terminal terminal)
{
    private const int ReportsInLog = 10;

    // At a tiny size two cases can scale to the same problem.
    private readonly Case[] cases = [.. study.Cases.DistinctBy(which => which.Name)];
    private int done;

    public int Total => cases.Length * trials;

    public int Done => done;

    /// <summary>Returns early if cancelled. A trial that was cut short is not saved.</summary>
    public void Run(int threads, CancellationToken cancellation)
    {
        var waiting = (
            from trial in Enumerable.Range(1, trials)
            from which in cases
            where journal.Find(which, trial) is null
            select (which, trial)
        ).ToArray();
        done = Total - waiting.Length;
        terminal.Say(
            $"{Wording.Count(cases.Length, "case")}, {Wording.Count(trials, "trial")} of each"
                + (done > 0 ? $"; {done:N0} of the {Total:N0} runs are already saved." : ".")
        );
        double room = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2.0 / cases.Max(which => which.Bytes);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var progress = new ProgressLine(terminal, () => $"{done:N0} of {Total:N0} runs");
        Parallel.ForEach(
            Partitioner.Create(waiting, EnumerablePartitionerOptions.NoBuffering),
            new() { MaxDegreeOfParallelism = (int)Math.Clamp(room, 1, threads) },
            (job, loop) =>
            {
                try
                {
                    stop.Token.ThrowIfCancellationRequested();
                    Reading[] readings = [.. job.which.Run(new(seed, job.trial, stop.Token))];
                    stop.Token.ThrowIfCancellationRequested();
                    journal.Add(job.which, job.trial, readings);
                    Count();
                }
                catch (Exception) when (stop.IsCancellationRequested)
                {
                    loop.Stop();
                }
                catch
                {
                    stop.Cancel();
                    throw;
                }
            }
        );
    }

    /// <summary>
    /// Writes the means, every trial, and the plot. The order is that of the cases, whatever order they ran in.
    /// </summary>
    public void Write(Outputs outputs, ResultFiles files, string title)
    {
        var places = (
            from which in cases
            from trial in Enumerable.Range(1, trials)
            from reading in journal.Find(which, trial)!
            group (trial, reading) by (reading.Panel, reading.Series, reading.X)
        ).ToArray();
        Summary[] summaries =
        [
            .. places.Select(place => new Summary([.. place.Select(one => one.reading)], study.Measures)),
        ];
        string chief = study.Measures[0];
        outputs.WriteRecords(
            files.Means,
            ["panel", "series", study.Across, "trials", .. study.Measures, $"{chief}_standard_error"],
            summaries.Select(summary =>
                Record(
                    summary.Panel,
                    summary.Series,
                    [
                        summary.X,
                        summary.Trials,
                        .. study.Measures.Select(measure => summary[measure]),
                        summary.StandardError(chief),
                    ]
                )
            )
        );
        outputs.WriteRecords(
            files.Trials,
            ["panel", "series", study.Across, "trial", .. study.Measures],
            places
                .SelectMany(place => place)
                .Select(one =>
                    Record(one.reading.Panel, one.reading.Series, [one.reading.X, one.trial, .. one.reading.Values])
                )
        );
        if (study.Conclusion is { } conclude)
            terminal.Say(conclude(summaries));
        string extent = trials > 1 ? $"Means of {trials} trials" : "One trial";
        outputs.WriteBytes(files.Plot, study.Chart.Draw(title, $"{extent}, seed {seed}", summaries));
    }

    // Ten digits are ample, and spare the reader 0.30000000000000004.
    private static RecordField[] Record(string panel, string series, double[] numbers) =>
        [
            panel,
            series,
            .. numbers.Select(number => new RecordField(double.Parse($"{number:G10}", CultureInfo.InvariantCulture))),
        ];

    private void Count()
    {
        long now = Interlocked.Increment(ref done);
        if (!terminal.IsLive && now * ReportsInLog / Total > (now - 1) * ReportsInLog / Total)
            terminal.Say($"{now:N0} of {Total:N0} runs");
    }
}

/// <summary>An experiment's files, which share its folder and name.</summary>
internal sealed record ResultFiles(string Stem)
{
    public string Means => Stem + ".csv";

    public string Trials => Stem + "-trials.csv";

    public string Plot => Stem + ".png";

    public string Journal => Stem + "-saved.jsonl";
}
