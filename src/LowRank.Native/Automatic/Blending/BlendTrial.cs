using LowRank.Native.Models;
using LowRank.Native.Matrices;
using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>Tries the members of a blend on the folds of a contest, and keeps those that earn their cost.</summary>
internal sealed class BlendTrial
{
    // Folds are added, work permitting, until they hold this many cells.
    private const int EnoughCells = 2000;
    private const double FoldsWork = 2.5e8;

    // Shares of the mean squared error. A member must take off the first, and the second for each unit of its work on a
    // table that takes a second to fit. The whole blend must take off the third.
    private const double LeastGain = 0.002;
    private const double Price = 1e-11;
    private const double LeastGainOfBlend = 0.01;

    private readonly Finalists finalists;
    private readonly FitContext context;
    private readonly GappedTable sample;
    private readonly GappedTable whole;
    private readonly bool isTransposed;
    private KnownCells[] heldOut = [];
    private MemberInput[] inputs = [];
    private int[] folds = [];

    public BlendTrial(Finalists finalists, GappedTable sample, GappedTable whole, FitContext context)
    {
        this.finalists = finalists;
        this.sample = sample;
        this.whole = whole;
        this.context = context;
        isTransposed = finalists.Table.Transposed;
    }

    private TrialData Data => finalists.Gaussian.Data;

    /// <summary>Null unless a blend of these members beats the contest's winner, or was asked for.</summary>
    public Blend? Run(List<Member> members, Contest contest)
    {
        if (!TryCutFolds(members, contest) || Try(members) is not { } records)
            return null;
        var stacking = new Stacking(records.ConvertAll(record => ErrorsInUnits(record.Folds)).ToArray(), Variables(), whole.Size);
        int[] kept = Prune(records, stacking);
        double[][] weights = stacking.Weights(kept);
        var blended = Combine(records, kept, weights);
        if (context.Options.Solver != SolverKind.Blend && !IsWorthwhile(blended, records))
            return null;

        int[] ofNewLines = Array.FindAll(kept, k => records[k].Member.FillsNewLines);
        double[][] weightsOfNewLines = stacking.Weights(ofNewLines);
        var errors = Errors(blended);
        return new(finalists, whole, sample)
        {
            Members = Array.ConvertAll(kept, k => records[k].Member),
            Weights = weights,
            WeightsOfNewLines = weightsOfNewLines,
            Errors = errors,
            ErrorsOfWinner = Errors(WinnerAmong(records)),
            CalibrationOfNewLines = Errors(Combine(records, ofNewLines, weightsOfNewLines)).Calibration(),
            Shares = Arrays.Tabulate(records.Count, k => new BlendShare(
                records[k].Member.Name,
                Array.IndexOf(kept, k) is >= 0 and int place ? Vectors.Sum(weights[place]) / whole.Size : 0,
                Errors(records[k].Folds).Rmse())),
        };
    }

    private bool TryCutFolds(List<Member> members, Contest contest)
    {
        double work = 0;
        foreach (var member in members)
            work += member is FactorMember ? 0 : member.Work(sample, sample);
        double useful = Data.IsShaped ? Folds.UsualCount : Math.Ceiling(Knob.Get("EC", EnoughCells) * Folds.UsualCount / sample.Cells.Count);
        int count = (int)Math.Clamp(Math.Min(Knob.Get("FW", FoldsWork) / work, useful), 1, Folds.UsualCount);
        count = members.Count > 2 ? count + count % 2 * Math.Min(count - 1, 1) : Math.Min(count, finalists.Factors?.Fits.Count ?? count);
        var factors = members.Contains(new FactorMember()) ? finalists.Factors : null;
        if (!contest.TryExtend(finalists.Gaussian, count) || (factors is not null && !contest.TryExtend(factors, count)))
            return false;

        folds = Arrays.IndicesWhere(count, fold => finalists.Gaussian.Fits[fold]?.Model.Parts.RowModel is GaussianRows);
        heldOut = Array.ConvertAll(folds, fold => Lines(Data[fold].HeldOut));
        inputs = Array.ConvertAll(folds, fold =>
        {
            var training = new GappedTable(Lines(Data[fold].Training), sample.Stretch);
            var gaussian = (GaussianRows)finalists.Gaussian.Fits[fold]!.Model.Parts.RowModel!;
            return new MemberInput(training, training, gaussian, finalists.Table.Ridge, context.Options.Seed) { Factors = factors?.Fits[fold]!.Model };
        });
        Knob.Say($"folds {count} work {work / 1e6:F0} at {context.Elapsed.TotalMilliseconds:F0}");
        return folds.Length > 0;
    }

    private KnownCells Lines(KnownCells cells) => isTransposed ? cells.Replicated().Transposed() : cells.Replicated();

    // Null if it was cut short. A member that breaks down is left out.
    private List<MemberRecord>? Try(List<Member> members)
    {
        using var team = new Team(context.Options.Threads);
        List<MemberRecord> records = [];
        foreach (var untuned in members)
        {
            if (context.IsInterrupted())
                return null;
            var t0 = context.Elapsed;
            var member = untuned.Tuned(inputs[0], team);
            var t1 = context.Elapsed;
            var fills = new GapFills[folds.Length];
            team.Run((place, _) => fills[place] = member.Fill(inputs[place], folds.Length > 1 ? Team.Lone : team).At(heldOut[place].Pattern), folds.Length);
            Knob.Say($"{member.Name}: tune {(t1 - t0).TotalMilliseconds:F0}/{member.TuningWork(sample) / 2e6:F0} folds {(context.Elapsed - t1).TotalMilliseconds:F0}/{member.Work(sample, sample) * folds.Length / 2e6:F0} rms {Vectors.Norm(ErrorsInUnits(fills)):F3}");
            if (Vectors.AllFinite(ErrorsInUnits(fills)))
                records.Add(new(member, fills));
        }
        return records is [{ Member: GaussianMember }, ..] ? records : null;
    }

    // Drops, one at a time, the member that falls furthest short of its price. The one Gaussian stays.
    private int[] Prune(List<MemberRecord> records, Stacking stacking)
    {
        int[] kept = Arrays.Tabulate(records.Count, k => k);
        while (true)
        {
            double loss = stacking.Loss(kept);
            int[]? best = null;
            double furthest = 0;
            foreach (int k in kept.AsSpan(1))
            {
                int[] others = Array.FindAll(kept, other => other != k);
                double price = Knob.Get("LG", LeastGain) + Price * records[k].Member.Work(sample, whole);
                double shortfall = price - (stacking.Loss(others) / loss - 1);
                if (shortfall > furthest)
                    (best, furthest) = (others, shortfall);
            }
            if (best is null)
                return kept;
            kept = best;
        }
    }

    // A factor model is smaller and says more, so it yields only to a gain that is no chance.
    private bool IsWorthwhile(GapFills[] blended, List<MemberRecord> records)
    {
        var (excess, standardError) = ComparableErrors(blended).Against(ComparableErrors(WinnerAmong(records)));
        Knob.Say($"excess {excess:F3} se {standardError:F3} vb {finalists.FactorsWon}");
        return excess + (finalists.FactorsWon ? Knob.Get("SE", 2) * standardError : 0) < -LeastGainOfBlend;
    }

    private GapFills[] WinnerAmong(List<MemberRecord> records) =>
        ((finalists.FactorsWon ? records.Find(record => record.Member is FactorMember) : null) ?? records[0]).Folds;

    private GapFills[] Combine(List<MemberRecord> records, int[] kept, double[][] weights) =>
        Arrays.Tabulate(folds.Length, place =>
        {
            var sum = new FillSum(records[0].Folds[place], inputs[place].Gaussian.Units, weights[0]);
            for (int k = 1; k < kept.Length; k++)
                sum.Add(records[kept[k]].Folds[place], weights[k]);
            return sum.Total();
        });

    private int[] Variables()
    {
        List<int> variables = [];
        foreach (var cells in heldOut)
            variables.AddRange(cells.Pattern.Indices.AsSpan(0, cells.Count));
        return [.. variables];
    }

    private HeldOutErrors Errors(GapFills[] fills)
    {
        var errors = new HeldOutErrors();
        for (int place = 0; place < folds.Length; place++)
            errors.Add(Arrays.Tabulate(heldOut[place].Count, cell => new Miss(ErrorOf(fills, place, cell), fills[place].Deviations?[cell] ?? 0)));
        return errors;
    }

    private HeldOutErrors ComparableErrors(GapFills[] fills)
    {
        var errors = new HeldOutErrors();
        errors.Add(Array.ConvertAll(ErrorsInUnits(fills), error => new Miss(error)));
        return errors;
    }

    private double[] ErrorsInUnits(GapFills[] fills)
    {
        List<double> errors = [];
        for (int place = 0; place < folds.Length; place++)
        {
            var pattern = heldOut[place].Pattern;
            for (int line = 0; line < pattern.Lines; line++)
            {
                for (int cell = pattern.Starts[line]; cell < pattern.Starts[line + 1]; cell++)
                    errors.Add(ErrorOf(fills, place, cell) / (isTransposed ? Data.UnitOf(pattern.Indices[cell], line) : Data.UnitOf(line, pattern.Indices[cell])));
            }
        }
        return [.. errors];
    }

    private double ErrorOf(GapFills[] fills, int place, int cell) => context.Scorer.ErrorOf(fills[place].Means[cell], heldOut[place].Values[cell]);
}
