using System.Diagnostics;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// One way to fit noisy data: an estimator with all its choices made. It is all that a <see cref="Contest"/> knows of a
/// method.
/// </summary>
internal abstract record Candidate
{
    /// <summary>The method and its choices, as the subject of a sentence.</summary>
    public abstract string Description { get; }

    /// <summary>What its fills rest on, in one plain sentence; null to give the whole reason.</summary>
    public virtual string? Summary => null;

    /// <summary>
    /// Whether it converges so fast that a fold may start from the fit to another, and forget the cells that it holds
    /// out.
    /// </summary>
    public virtual bool ForgetsItsStart => false;

    /// <summary>Whether its fit to these cells takes up where a trial left off.</summary>
    public virtual bool ContinuesOn(KnownCells cells) => false;

    /// <summary>A rough measure of the operations of one iteration, by which the folds are budgeted.</summary>
    public abstract double WorkOn(KnownCells cells);

    /// <summary>
    /// Fits the cells. A trial may stop sooner; <paramref name="near"/> is a fit of the same variables to begin from.
    /// </summary>
    public abstract Fit Run(KnownCells cells, FitContext context, bool isTrial, Fit? near = null);

    /// <summary>Takes a fit to some of a table's lines to all of them, in one pass that is never cut short.</summary>
    public virtual Fit Extend(Fit ofSample, KnownCells cells, FitContext context) =>
        throw new UnreachableException($"{Description} is never fitted to a sample.");

    /// <summary>A sentence on what the rank of its model means.</summary>
    public abstract string ExplainRank(LowRankModel model);

    /// <summary>
    /// The candidate one step down (−1) or up (+1) along a setting that is to be tuned; null if there is none.
    /// </summary>
    public virtual Candidate? Step(int direction) => null;

    /// <summary>Warnings for the options that it cannot honour.</summary>
    public virtual IEnumerable<string> Caveats(FitOptions options) => [];
}
