using LowRank.Native.Automatic;
using LowRank.Native.Cli.Running;
using LowRank.Native.Execution;
using LowRank.Native.IO.Reports;

namespace LowRank.Native.Cli.Fitting;

/// <summary>The lines that end a run.</summary>
internal static class Summary
{
    public static void Say(Outcome outcome, Terminal terminal)
    {
        var result = outcome.Result;
        var columns = ColumnSummary.Of(outcome);
        if (columns?.Kinds() is { } kinds)
            terminal.Say(kinds);
        terminal.Say($"Solver: {Names.Of(outcome.Solver)}, rank {result.Rank}. {outcome.Summary ?? outcome.Reason}");
        if (outcome.Tones.Count > 0)
            terminal.Say(Describe(outcome.Tones));
        terminal.Say(
            $"Stop: {Names.Of(result.Stop)}, after {Wording.Count(result.Iterations, "iteration")} "
                + $"and {outcome.Seconds:F2} s, "
                + $"at a relative residual of {Wording.Number(result.RelativeResidual)}."
        );
        if (outcome.ValidationRmse is { } rmse && double.IsFinite(rmse))
        {
            string errors = columns?.Errors() ?? Wording.Number(rmse);
            string where = outcome.IsErrorInferred ? "to expect" : $"on held-out {outcome.HeldOut}";
            terminal.Say($"Error {where}: {errors} (root mean square, in the data's units).");
        }
        if (outcome.Error is { } error)
            terminal.Say($"Error relative to the truth: {Wording.Number(error)}.");
    }

    private static string Describe(IReadOnlyList<Tone> tones)
    {
        const int MostShown = 6;
        var shown = tones
            .Take(MostShown)
            .Select(tone => FormattableString.Invariant($"{tone.Frequency:G6} ({Wording.Number(tone.Damping)})"));
        string rest = tones.Count > MostShown ? $", and {tones.Count - MostShown} more in --report" : "";
        return $"Cycles (and damping) for each row, strongest first: {string.Join(", ", shown)}{rest}.";
    }
}
