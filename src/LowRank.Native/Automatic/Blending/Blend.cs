using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// Members that together predicted held-out cells better than any one, and the way from them to a model.
/// </summary>
/// <param name="finalists">The trials of its Gaussian and its factor model.</param>
/// <param name="whole">The table.</param>
/// <param name="sample">The lines that it was tried on.</param>
internal sealed class Blend(Finalists finalists, GappedTable whole, GappedTable sample)
{
    // A long table's clusters are learnt from this multiple of the lines that they were tried on.
    private const int LearningFactor = 8;
    private const int FewLines = 1000;

    /// <summary>The one Gaussian comes first.</summary>
    public required Member[] Members { get; init; }

    /// <summary>For each member, its weight for each variable.</summary>
    public required double[][] Weights { get; init; }

    /// <summary>The same for those members alone that fill new lines.</summary>
    public required double[][] WeightsOfNewLines { get; init; }

    /// <summary>Its errors on held-out cells, in the data's units.</summary>
    public required HeldOutErrors Errors { get; init; }

    /// <summary>Those of the contest's winner on the same cells.</summary>
    public required HeldOutErrors ErrorsOfWinner { get; init; }

    /// <summary>Its error over the winner's, in the units in which the contest compares them.</summary>
    public required double ShareOfWinner { get; init; }

    public required double CalibrationOfNewLines { get; init; }

    /// <summary>Of every member that was tried.</summary>
    public required BlendShare[] Shares { get; init; }

    /// <summary>Tries the members that suit the table. Null if no blend is worth having.</summary>
    public static Blend? Find(
        Finalists finalists,
        Sample part,
        Profile profile,
        Plan plan,
        Contest contest,
        FitContext context
    )
    {
        if (finalists.Gaussian.FitOf(0) is not { } first || profile.Cells.AllInOne() is not { } cells)
            return null;
        bool isSampled = part.Cells.Total < cells.Total;
        var sample = GappedTable.Of(part.Cells.Replicated(), plan.Transposed, part.Stretch);
        var whole = isSampled ? GappedTable.Of(cells, plan.Transposed) : sample;

        var lineup = new Lineup(sample, whole);
        List<Member> members = finalists.Factors is null
            ? [new GaussianMember()]
            : [new GaussianMember(), new FactorMember()];
        if (plan.LinesAreOrdered)
            members.AddRange(lineup.InOrder(crosswise: false));
        if (plan.VariablesAreOrdered && !isSampled)
            members.AddRange(lineup.InOrder(crosswise: true));

        // So few lines can hide clusters from the tests, and cost little to try.
        bool isWorthALook = sample.Lines < FewLines && !finalists.FactorsWon;
        if (isWorthALook || !plan.LooksNormal || !NormalLook.OfComponents(first.Model, plan.Transposed))
            members.AddRange([.. lineup.OfClusters(), .. lineup.OfSimilarLines(plan.LinesAreOrdered)]);

        using var singleThreadedBlas = BlasHold.Take();
        return new BlendTrial(finalists, sample, whole, contest, context).Run(members);
    }

    /// <summary>
    /// The winner was measured on more cells, and with its lines whole. This shrinks those misses by the blend's gain
    /// in each column.
    /// </summary>
    /// <param name="ofWinner">With the columns of the whole table.</param>
    /// <param name="columnOf">Gives that of a column of the sample.</param>
    /// <param name="columns">Their number.</param>
    public Miss[] Expected(Miss[] ofWinner, Func<int, int> columnOf, int columns)
    {
        // A column's own cells are joined by this many with the gain of all.
        const double PooledCells = 30;
        var (own, theirs) = (Errors.Misses, ErrorsOfWinner.Misses);
        double[] ownNorms = new double[columns];
        double[] theirNorms = new double[columns];
        double[] counts = new double[columns];
        for (int cell = 0; cell < own.Length; cell++)
        {
            int column = columnOf(own[cell].Column);
            ownNorms[column] = double.Hypot(ownNorms[column], own[cell].Error);
            theirNorms[column] = double.Hypot(theirNorms[column], theirs[cell].Error);
            counts[column]++;
        }
        double pooled = double.IsFinite(ShareOfWinner) ? ShareOfWinner : 1;
        double[] shares = Arrays.Tabulate(columns, column =>
            pooled > 0 && ownNorms[column] > 0 && theirNorms[column] > 0
                ? pooled
                    * Math.Pow(
                        ownNorms[column] / theirNorms[column] / pooled,
                        counts[column] / (counts[column] + PooledCells)
                    )
                : pooled
        );
        return Array.ConvertAll(ofWinner, miss => miss with { Error = shares[miss.Column] * miss.Error });
    }

    /// <summary>What it draws on, heaviest first, as a list in words.</summary>
    public string Ideas()
    {
        List<string> ideas = [];
        double[] totals = Array.ConvertAll(Weights, weights => Vectors.Sum(weights));
        int[] byWeight = Arrays.IndicesWhere(totals.Length, k => totals[k] > 0);
        Array.Sort(byWeight, (a, b) => totals[b].CompareTo(totals[a]));
        foreach (var member in Array.ConvertAll(byWeight, k => Members[k]))
        {
            string side = member is Crosswise == finalists.Table.Transposed ? "rows" : "columns";
            string idea = member.NeedsOrder ? $"{member.Idea} of the {side}" : member.Idea;
            if (!ideas.Contains(idea))
                ideas.Add(idea);
        }
        return ideas.Count == 1 ? ideas[0] : $"{string.Join(", ", ideas[..^1])} and {ideas[^1]}";
    }

    /// <summary>The blend's model of all the cells; null if it was cut short or broke down.</summary>
    /// <param name="winner">The final fit of the contest's winner.</param>
    /// <param name="finalFit">Gives that of the other finalist, to the same sample of the lines.</param>
    /// <param name="cells">All the cells.</param>
    /// <param name="context">The options and the clock.</param>
    public LowRankModel? Fit(Fit winner, Func<Trial, Fit> finalFit, KnownCells cells, FitContext context)
    {
        var ofGaussian = finalists.FactorsWon ? finalFit(finalists.Gaussian) : winner;
        if (ofGaussian.Model.Parts.RowModel is not GaussianRows gaussian)
            return null;
        var input = new MemberInput(whole, sample, gaussian, finalists.Table.Ridge, context.Options.Seed);
        if (Array.Exists(Members, member => member is FactorMember))
        {
            var factors = finalists.FactorsWon ? winner : finalFit(finalists.Factors!);
            input = input with
            {
                Factors = (
                    factors.Covers(cells) ? factors : finalists.Factors!.Candidate.Extend(factors, cells, context)
                ).Model,
            };
        }

        using var singleThreadedBlas = BlasHold.Take();
        using var workspace = new Workspace(context.Options.Threads);
        var sum = new FillSum(Members[0].Fill(input, workspace.Team), gaussian.Units, Weights[0]);
        List<Mixture> mixtures = [];
        List<double> mixtureWeights = [];
        for (int k = 1, ofNewLines = 1; k < Members.Length; k++)
        {
            if (context.IsInterrupted())
                return null;
            var fills = Members[k]
                .Fill(
                    Members[k].FillsNewLines ? input with { Sample = LinesForClusters(input.Seed) } : input,
                    workspace.Team
                );
            sum.Add(fills, Weights[k]);
            foreach (var mixture in fills.Mixtures)
            {
                mixtures.Add(mixture);
                mixtureWeights.AddRange(
                    Array.ConvertAll(WeightsOfNewLines[ofNewLines], weight => weight / fills.Mixtures.Length)
                );
            }
            ofNewLines += Members[k].FillsNewLines ? 1 : 0;
        }
        var total = sum.Total();
        IRowModel rows = mixtures.Count == 0 ? gaussian : new MixtureRows(gaussian, [.. mixtures], [.. mixtureWeights]);
        return Vectors.AllFinite(total.Means) && Vectors.AllFinite(total.Deviations)
            ? ModelOf(total, gaussian, rows, workspace)
            : null;
    }

    private GappedTable LinesForClusters(long seed)
    {
        long wanted = (long)LearningFactor * sample.Lines;
        return wanted >= whole.Lines
            ? whole
            : new(whole.Cells.Submatrix(new RandomStream(seed).Choose((int)wanted, whole.Lines), columns: null));
    }

    private LowRankModel ModelOf(GapFills fills, GaussianRows gaussian, IRowModel rows, Workspace workspace)
    {
        var units = gaussian.Units;
        double[] filled = whole.ReadAll(units);
        for (int cell = 0, gap = 0; cell < filled.Length; cell++)
        {
            if (double.IsNaN(filled[cell]))
                filled[cell] = units.Standardize(fills.Means[gap], 0, fills.Gaps.Indices[gap++]);
        }
        Vectors.Scale(Errors.Calibration(), fills.Deviations, fills.Deviations);
        var deviations = new KnownCells(fills.Gaps, fills.Deviations!);
        return new(
            gaussian.ModelOf(filled, rank: null, workspace.Algebra).Parts with
            {
                RowModel = rows,
                Calibration = CalibrationOfNewLines,
                GapDeviations = gaussian.AlongColumns ? deviations.Transposed() : deviations,
            }
        );
    }
}
