using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// The folds of a contest as the members of a blend see them, and the errors of fills for their held-out cells.
/// </summary>
/// <param name="finalists">The trials whose fits the members are given.</param>
/// <param name="stretch">As <see cref="GappedTable.Stretch"/>.</param>
/// <param name="context">That of the trials.</param>
internal sealed class BlendFolds(Finalists finalists, int stretch, FitContext context)
{
    private readonly List<MemberInput> inputs = [];
    private readonly List<KnownCells> heldOut = [];
    private readonly List<int> variables = [];
    private readonly List<double> units = [];
    private int cut;

    /// <summary>Those that hold something out.</summary>
    public int Count => inputs.Count;

    public MemberInput First => inputs[0];

    /// <summary>The variable of each held-out cell.</summary>
    public int[] Variables => [.. variables];

    /// <summary>
    /// Goes on to this many of the contest's folds. False if that was cut short, or none holds anything out.
    /// </summary>
    public bool TryExtend(int count, bool withFactors, Contest contest)
    {
        var factors = withFactors ? finalists.Factors : null;
        if (
            !contest.TryExtend(finalists.Gaussian, count) || (factors is not null && !contest.TryExtend(factors, count))
        )
        {
            return false;
        }
        for (; cut < count; cut++)
        {
            if (finalists.Gaussian.Fits[cut]?.Model.Parts.RowModel is GaussianRows gaussian)
                Add(finalists.Gaussian.Data[cut], gaussian, factors?.Fits[cut]!.Model);
        }
        return Count > 0;
    }

    /// <summary>A member's fills for the held-out cells of each fold, given those for the first few.</summary>
    public GapFills[] Fill(Member member, GapFills[] earlier, Team team)
    {
        GapFills[] fills = [.. earlier, .. new GapFills[Count - earlier.Length]];
        int added = Count - earlier.Length;
        if (added > 0)
            team.Run((place, _) => Fill(earlier.Length + place), added);
        return fills;

        void Fill(int fold) =>
            fills[fold] = member.InTrials.Fill(inputs[fold], added > 1 ? Team.Lone : team).At(heldOut[fold].Pattern);
    }

    /// <summary>The blend of some members' fills, of which the first are the one Gaussian's.</summary>
    public GapFills[] Combine(GapFills[][] members, double[][] weights) => Arrays.Tabulate(Count, fold =>
        {
            var sum = new FillSum(members[0][fold], inputs[fold].Gaussian.Units, weights[0]);
            for (int k = 1; k < members.Length; k++)
                sum.Add(members[k][fold], weights[k]);
            return sum.Total();
        });

    /// <summary>In the data's units, and with the deviations that were claimed.</summary>
    public HeldOutErrors Errors(GapFills[] fills)
    {
        var errors = new HeldOutErrors();
        for (int fold = 0; fold < fills.Length; fold++)
        {
            errors.Add(
                Arrays.Tabulate(heldOut[fold].Count, cell => new Miss(
                    ErrorOf(fills, fold, cell),
                    fills[fold].Deviations?[cell] ?? 0
                )
                {
                    Column = finalists.Table.Transposed
                        ? heldOut[fold].Pattern.LineOf(cell)
                        : heldOut[fold].Pattern.Indices[cell],
                    Value = heldOut[fold].Values[cell],
                })
            );
        }
        return errors;
    }

    /// <summary>In the units in which the contest compares them.</summary>
    public double[] ComparableErrors(GapFills[] fills)
    {
        List<double> errors = [];
        for (int fold = 0; fold < fills.Length; fold++)
        {
            for (int cell = 0; cell < heldOut[fold].Count; cell++)
                errors.Add(ErrorOf(fills, fold, cell) / units[errors.Count]);
        }
        return [.. errors];
    }

    public Comparison Compare(GapFills[] fills, GapFills[] rival)
    {
        return Of(fills).Against(Of(rival));

        HeldOutErrors Of(GapFills[] own) =>
            HeldOutErrors.Of(Array.ConvertAll(ComparableErrors(own), error => new Miss(error)));
    }

    private void Add(Split split, GaussianRows gaussian, LowRankModel? factors)
    {
        var training = GappedTable.Of(split.Training.Replicated(), gaussian.AlongColumns, stretch);
        var cells = GappedTable.Of(split.HeldOut.Replicated(), gaussian.AlongColumns).Cells;
        inputs.Add(
            new(training, training, gaussian, finalists.Table.Ridge, context.Options.Seed) { Factors = factors }
        );
        heldOut.Add(cells);
        var unitOf = finalists.Gaussian.Data.UnitOf;
        for (int line = 0; line < cells.Rows; line++)
        {
            foreach (int variable in cells.ColumnsIn(line))
            {
                variables.Add(variable);
                units.Add(gaussian.AlongColumns ? unitOf(variable, line) : unitOf(line, variable));
            }
        }
    }

    private double ErrorOf(GapFills[] fills, int fold, int cell) =>
        context.Scorer.ErrorOf(fills[fold].Means[cell], heldOut[fold].Values[cell]);
}
