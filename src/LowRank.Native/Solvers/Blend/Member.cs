using LowRank.Native.Execution;
using LowRank.Native.Models;

namespace LowRank.Native.Solvers;

/// <summary>What a member of a blend is given.</summary>
/// <param name="Whole">The table to fill.</param>
/// <param name="Sample">The lines to learn from: the whole, unless that is long.</param>
/// <param name="Gaussian">The one Gaussian that was fitted to the lines.</param>
/// <param name="Ridge">Its ridge.</param>
/// <param name="Seed">Of all that the member draws.</param>
internal sealed record MemberInput(
    GappedTable Whole,
    GappedTable Sample,
    GaussianRows Gaussian,
    double Ridge,
    long Seed
)
{
    /// <summary>A factor model of the whole, with rows and columns as the data has them.</summary>
    public LowRankModel? Factors { get; init; }

    public MemberInput Transposed() => this with { Whole = Whole.Transposed, Sample = Sample.Transposed };
}

/// <summary>
/// One way to fill a table, with all its choices made. Its answer does not depend on the number of threads.
/// </summary>
internal abstract record Member
{
    /// <summary>Its name in the report.</summary>
    public abstract string Name { get; }

    /// <summary>What it draws on, in plain words.</summary>
    public abstract string Idea { get; }

    /// <summary>Whether it needs the lines that it learns from to follow each other.</summary>
    public virtual bool NeedsOrder => false;

    /// <summary>Whether a line's fill rests on its own cells alone, so that a new line can have it too.</summary>
    public virtual bool FillsNewLines => false;

    /// <summary>
    /// The work of learning from a sample and filling the whole. One core does about a billion in a second.
    /// </summary>
    public abstract double Work(GappedTable sample, GappedTable whole);

    /// <summary>The work of <see cref="Tuned"/>.</summary>
    public virtual double TuningWork(GappedTable sample) => 0;

    /// <summary>Itself, with any settings that are learnt once, on the first fold, and then serve every fill.</summary>
    public virtual Member Tuned(MemberInput input, Team team) => this;

    /// <summary>A cheaper form that errs about as much, to stand in for it on held-out cells.</summary>
    public virtual Member InTrials => this;

    public abstract GapFills Fill(MemberInput input, Team team);

    /// <summary>The work of conditioning one line on a Gaussian.</summary>
    protected static double LineWork(double size, double gaps) =>
        80 + size * (5 + 0.15 * size) + gaps * gaps * (1 + gaps / 20);
}

/// <summary>A member that takes the variables for the lines, as when time runs across a table's columns.</summary>
internal sealed record Crosswise(Member Inner) : Member
{
    public override string Name => Inner.Name;

    public override string Idea => Inner.Idea;

    public override bool NeedsOrder => true;

    public override double Work(GappedTable sample, GappedTable whole) =>
        Inner.Work(sample.Transposed, whole.Transposed);

    public override GapFills Fill(MemberInput input, Team team) => Inner.Fill(input.Transposed(), team).Transposed();
}
