using LowRank.Native.Execution;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// Tries candidates on held-out cells. How many folds it uses follows from the size of the data, never from the clock.
/// </summary>
internal sealed class Contest(FitContext context)
{
    // The work of one iteration, over all the folds, that choosing and then measuring may take for a candidate.
    private const double ChoosingWork = 8e7;
    private const double MeasuringWork = 4e8;

    // Folds are added, work permitting, until they hold this many cells.
    private const int EnoughCells = 12_000;
    private const int TuningCells = 1200;

    // Shares of the mean squared error: the least gain worth a further setting, and the loss that a later family is
    // forgiven.
    private const double LeastGain = 0.002;
    private const double Allowance = 0.02;

    // A candidate this many standard errors behind, after this many folds, gets no more.
    private const double HopelessBehind = 2.5;
    private const int FoldsBeforeGivingUp = 2;

    private const int MostSteps = 14;

    // Up to this many cells, a fit gains little from threads, so each takes a fold of its own.
    private const int SideBySideCells = 100_000;

    /// <summary>How many candidates were tried.</summary>
    public int Tried { get; private set; }

    public bool WasCutShort { get; private set; }

    /// <summary>The fit that was running when the contest was cut short.</summary>
    public (Candidate Candidate, Fit Fit)? Unfinished { get; private set; }

    /// <summary>The best candidate of each family that could be tried.</summary>
    public List<Trial> BestOfEach { get; } = [];

    /// <summary>The best candidate; null if none could be tried.</summary>
    public Trial? Choose(Candidate[][] families, TrialData data)
    {
        Trial? winner = null;
        foreach (var family in families)
        {
            Trial? best = null;
            foreach (var candidate in family)
                best = Challenge(best, new(candidate, data), near: best, rival: winner);
            if (best is null)
                continue;
            best = Tune(best);

            BestOfEach.Add(best);
            winner = winner is null || IsNearlyAsGood(best, winner) ? best : winner;
        }

        return winner;
    }

    /// <summary>
    /// The winner on as many folds as it takes to measure it, of its own data or of the whole of which that is a
    /// sample.
    /// </summary>
    public Trial Measure(Trial winner, TrialData data)
    {
        var trial = winner.Data == data ? winner : new(winner.Candidate, data);
        Extend(trial, FoldsFor(trial, MeasuringWork), near: trial == winner ? null : winner);
        return trial.Errors.AreUsable ? trial : winner;
    }

    /// <summary>Takes a trial to at least this many folds. False if that was cut short.</summary>
    public bool TryExtend(Trial trial, int foldCount)
    {
        Extend(trial, foldCount);
        return trial.Fits.Count >= foldCount;
    }

    private static bool IsNearlyAsGood(Trial trial, Trial rival)
    {
        var (excess, standardError) = trial.Errors.Against(rival.Errors);
        return excess + 2 * standardError <= Allowance;
    }

    private static bool IsHopeless(Trial trial, Trial rival, double allowance)
    {
        if (trial.Fits.Count < FoldsBeforeGivingUp || !trial.Errors.AreUsable)
            return false;
        var (excess, standardError) = trial.Errors.Against(rival.Errors);
        return standardError > 0 && excess > allowance + HopelessBehind * standardError;
    }

    private static int FoldsFor(Trial trial, double work)
    {
        var cells = trial.Data.Cells;
        double affordable = work / trial.Candidate.WorkOn(cells);

        // The cells of a run err together, so it takes more of them.
        double useful = trial.Data.IsShaped
            ? Folds.UsualCount
            : Math.Ceiling((double)EnoughCells * Folds.UsualCount / cells.Total);
        return (int)Math.Clamp(Math.Min(affordable, useful), 1, Folds.UsualCount);
    }

    // A setting changes the error smoothly, so a few folds show its slope.
    private static int TuningFolds(Trial trial) =>
        trial.Candidate.Step(1) is null
            ? Folds.UsualCount
            : (int)
                Math.Clamp(
                    (trial.Data.IsShaped ? 2 : 1) * TuningCells * Folds.UsualCount / trial.Data.Cells.Total / 2 * 2,
                    FoldsBeforeGivingUp,
                    Folds.UsualCount
                );

    // Walks downhill along the candidate's setting, downwards first.
    private Trial Tune(Trial start)
    {
        var lower = Walk(start, direction: -1);
        return lower != start ? lower : Walk(start, direction: 1);
    }

    private Trial Walk(Trial best, int direction)
    {
        for (int steps = 0; steps < MostSteps && best.Candidate.Step(direction) is { } next; steps++)
        {
            var better = Challenge(best, new(next, best.Data), near: best)!;
            if (better == best)
                break;
            best = better;
        }

        return best;
    }

    // Returns the better of the holder and the trial, which is given up early if it falls far behind the rival, or
    // else the holder.
    private Trial? Challenge(Trial? holder, Trial trial, Trial? near = null, Trial? rival = null)
    {
        int foldCount = Math.Min(FoldsFor(trial, ChoosingWork), TuningFolds(trial));
        if (rival is not null)
            Extend(rival, Math.Min(foldCount, FoldsFor(rival, ChoosingWork)));
        Extend(trial, foldCount, near, rival ?? holder, rival is null ? 0 : Allowance);
        if (!trial.Errors.AreUsable)
            return holder;
        Tried++;
        if (holder is null)
            return trial;
        bool wins = trial.Fits.Count >= holder.Fits.Count && trial.Errors.Against(holder.Errors).Excess < -LeastGain;
        return wins ? trial : holder;
    }

    // A fold starts from a fit to the same fold, which has not seen its held-out cells, or from one to a small sample.
    // Only a candidate that forgets its start may begin from another fold's.
    private void Extend(Trial trial, int foldCount, Trial? near = null, Trial? rival = null, double allowance = 0)
    {
        var cells = trial.Data.Cells;
        bool isSmall =
            cells.Peers == Peers.Alone && context.Options.Checkpoints is null && cells.Total <= SideBySideCells;
        using var team = new Team(isSmall ? context.Options.Threads : 1);
        while (trial.Fits.Count < foldCount)
        {
            WasCutShort |= context.Interruption is not null;
            if (WasCutShort || (rival is not null && IsHopeless(trial, rival, allowance)))
                return;
            int first = trial.Fits.Count;
            bool othersWait = first == 0 && trial.Candidate.ForgetsItsStart && !trial.Data[0].HoldsRuns;
            var splits = Arrays.Tabulate(othersWait ? 1 : Math.Min(team.Threads, foldCount - first), place =>
                trial.Data[first + place]
            );
            var fits = new Fit?[splits.Length];
            team.Run(
                (place, _) => fits[place] = Run(first + place, splits[place], isAlone: splits.Length == 1),
                splits.Length
            );
            for (int place = 0; place < fits.Length && !WasCutShort; place++)
                Record(trial, fits[place], splits[place]);
        }

        Fit? Run(int fold, Split split, bool isAlone)
        {
            var start =
                fold > 0 && trial.Candidate.ForgetsItsStart && !split.HoldsRuns ? trial.FitOf(0) : near?.FitOf(fold);
            var own = isAlone ? context : context.With(context.Options with { Threads = 1 });
            return split.HeldOut.Total == 0 ? null : trial.Candidate.Run(split.Training, own, isTrial: true, start);
        }
    }

    private void Record(Trial trial, Fit? fit, Split split)
    {
        WasCutShort = fit?.Result.Stop is StopReason.Cancelled or StopReason.TimeLimit;
        if (WasCutShort)
        {
            Unfinished = (trial.Candidate, fit!);
            return;
        }
        trial.Fits.Add(fit);
        if (fit is not null)
            trial.Errors.Add(context.Scorer.Errors(fit.Model, split.HeldOut, trial.Data.UnitOf), split.InRuns);
    }
}
