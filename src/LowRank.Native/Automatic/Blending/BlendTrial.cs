using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// Tries the members of a blend on a few folds of a contest, takes those that show a gain on to more, and keeps those
/// that earn their cost.
/// </summary>
internal sealed class BlendTrial(
    Finalists finalists,
    GappedTable sample,
    GappedTable whole,
    Contest contest,
    FitContext context
)
{
    // Each round goes on, work permitting, until the folds hold this many cells.
    private static readonly (int Cells, double Work)[] Rounds = [(300, 8e7), (1000, 8e7)];

    // The cells of a run err together, so it takes this many times more of them.
    private const double CellsOfRuns = 3;

    // Shares of the mean squared error. A member must take off the first, and the second for each unit of its work. The
    // whole blend must take off the third.
    private const double LeastGain = 0.002;
    private const double Price = 1e-11;
    private const double LeastGainOfBlend = 0.01;

    private readonly BlendFolds folds = new(finalists, sample.Stretch, context);

    /// <summary>
    /// Null unless a blend of these members beats the contest's winner, or was asked for. The one Gaussian comes first.
    /// </summary>
    public Blend? Run(List<Member> members)
    {
        using var team = new Team(context.Options.Threads);
        Entry[] tried = [.. members.ConvertAll(member => new Entry(member))];
        var winner = (finalists.FactorsWon ? Array.Find(tried, entry => entry.Member is FactorMember) : null)
            ?? tried[0];
        var kept = tried;
        foreach (var (cells, work) in Rounds)
        {
            Entry[] running = Array.IndexOf(kept, winner) < 0 ? [.. kept, winner] : kept;
            if (!TryRound(running, FoldsFor(running, cells, work), team))
                return null;
            kept = Prune(running);
            if (kept.Length == 1 && !IsAskedFor)
                return null;
        }

        var (weights, blended) = Weigh(kept);
        if (!IsAskedFor && !IsWorthwhile(blended, winner))
            return null;
        var (weightsOfNewLines, ofNewLines) = Weigh(Array.FindAll(kept, entry => entry.Member.FillsNewLines));
        return new(finalists, whole, sample)
        {
            Members = Array.ConvertAll(kept, entry => entry.Member),
            Weights = weights,
            WeightsOfNewLines = weightsOfNewLines,
            Errors = folds.Errors(blended),
            ShareOfWinner = Math.Sqrt(Math.Max(0, 1 + folds.Compare(blended, winner.Fills).Excess)),
            ErrorsOfWinner = folds.Errors(winner.Fills),
            CalibrationOfNewLines = folds.Errors(ofNewLines).Calibration(),
            Shares = Array.ConvertAll(tried, entry => new BlendShare(
                entry.Member.Name,
                Array.IndexOf(kept, entry) is >= 0 and int place ? Vectors.Sum(weights[place]) / whole.Size : 0,
                folds.Errors(entry.Fills).Rmse()
            )),
        };
    }

    private bool IsAskedFor => context.Options.Solver == SolverKind.Blend;

    private int FoldsFor(Entry[] entries, int cells, double affordable)
    {
        double work = 0;
        foreach (var entry in entries)
            work += entry.Member is FactorMember ? 0 : entry.Member.InTrials.Work(sample, sample);

        double weight = finalists.Gaussian.Data.IsShaped ? CellsOfRuns : 1;
        double useful = Math.Ceiling(weight * cells * Folds.UsualCount / sample.Cells.Count);
        int count = (int)Math.Clamp(Math.Min(folds.Count + weight * affordable / work, useful), 1, Folds.UsualCount);

        // Without further members, the contest has shown all that there is to see.
        return Array.TrueForAll(entries, entry => entry.Member is GaussianMember or FactorMember)
            ? Math.Min(count, finalists.Factors?.Fits.Count ?? 1)
            : count;
    }

    private bool TryRound(Entry[] entries, int foldCount, Team team)
    {
        if (!folds.TryExtend(foldCount, Array.Exists(entries, entry => entry.Member is FactorMember), contest))
            return false;
        foreach (var entry in entries)
        {
            if (context.IsInterrupted())
                return false;
            entry.Member = entry.Fills.Length == 0 ? entry.Member.Tuned(folds.First, team) : entry.Member;
            entry.Fills = folds.Fill(entry.Member, entry.Fills, team);
        }
        return IsSound(entries[0]);
    }

    private bool IsSound(Entry entry) => Vectors.AllFinite(folds.ComparableErrors(entry.Fills));

    private Stacking StackingOf(Entry[] entries) =>
        new(Array.ConvertAll(entries, entry => folds.ComparableErrors(entry.Fills)), folds.Variables, whole.Size);

    // Drops, one at a time, the member that falls furthest short of its price. The one Gaussian stays.
    private Entry[] Prune(Entry[] entries)
    {
        entries = Array.FindAll(entries, IsSound);
        var stacking = StackingOf(entries);
        int[] kept = Arrays.Tabulate(entries.Length, k => k);
        while (true)
        {
            double loss = stacking.Loss(kept);
            int[]? best = null;
            double furthest = 0;
            foreach (int k in kept.AsSpan(1))
            {
                int[] others = Array.FindAll(kept, other => other != k);
                double price = LeastGain + Price * entries[k].Member.Work(sample, whole);
                double shortfall = price - (stacking.Loss(others) / loss - 1);
                if (shortfall > furthest)
                    (best, furthest) = (others, shortfall);
            }
            if (best is null)
                return Array.ConvertAll(kept, k => entries[k]);
            kept = best;
        }
    }

    private (double[][] Weights, GapFills[] Blended) Weigh(Entry[] entries)
    {
        double[][] weights = StackingOf(entries).Weights();
        return (weights, folds.Combine(Array.ConvertAll(entries, entry => entry.Fills), weights));
    }

    // A factor model is smaller and says more, so it yields only to a gain that is no chance.
    private bool IsWorthwhile(GapFills[] blended, Entry winner)
    {
        var (excess, standardError) = folds.Compare(blended, winner.Fills);
        return excess + (finalists.FactorsWon ? 2 * standardError : 0) < -LeastGainOfBlend;
    }

    /// <summary>A member, and its fills for the held-out cells of each fold that it has tried.</summary>
    private sealed class Entry(Member member)
    {
        public Member Member { get; set; } = member;

        public GapFills[] Fills { get; set; } = [];
    }
}
