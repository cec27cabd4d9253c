namespace LowRank.Native.Solvers;

/// <summary>How TARM holds its iterate and finds Z.</summary>
public enum TarmForm
{
    /// <summary>
    /// <see cref="Sparse"/> for thinly sampled entries and otherwise <see cref="Dense"/>, unless another option needs
    /// more.
    /// </summary>
    Auto,

    /// <summary>One dense array, and one pass of subspace iteration for each step.</summary>
    Dense,

    /// <summary>Low rank plus values on the known cells, with no dense array. For sampled entries only.</summary>
    Sparse,

    /// <summary>As published: a full SVD for each step.</summary>
    Published,
}

/// <summary>The rule for TARM's step μ. G is the gradient, and U and V belong to the last Z.</summary>
public enum TarmStep
{
    /// <summary>
    /// The authors' choice in the published form. Otherwise <see cref="Fixed"/> while that works, and then
    /// <see cref="Tangent"/>.
    /// </summary>
    Auto,

    /// <summary>n / |A|², which is n / m for rows of unit norm.</summary>
    Fixed,

    /// <summary>The best step along U Uᵀ G.</summary>
    Left,

    /// <summary>The best step along G V Vᵀ.</summary>
    Right,

    /// <summary>The best step along G's part in the tangent space.</summary>
    Tangent,

    /// <summary>
    /// The step that makes the error of R orthogonal to that of X. It needs <see cref="SolverOptions.Truth"/>.
    /// </summary>
    Oracle,
}

/// <summary>The rule for TARM's weight α.</summary>
public enum TarmAlpha
{
    /// <summary>
    /// The authors' choice in the published form, and otherwise <see cref="Bulk"/>, halved whenever the residual rises.
    /// </summary>
    Auto,

    /// <summary>The divergence in closed form, the discarded values taken as a Marchenko-Pastur bulk.</summary>
    Bulk,

    /// <summary>The exact divergence, from a full SVD.</summary>
    Divergence,

    /// <summary>The divergence along one random direction, from a second full SVD.</summary>
    MonteCarlo,

    /// <summary>The value near 0 that decorrelates the residuals of R and of the next X.</summary>
    Search,

    /// <summary>The large-size limit, with the error of R predicted by state evolution.</summary>
    Limit,

    /// <summary>
    /// The value that makes the error of the next X orthogonal to that of R. It needs
    /// <see cref="SolverOptions.Truth"/>.
    /// </summary>
    Oracle,
}

/// <summary>The options of <see cref="TarmSolver"/>.</summary>
public sealed record TarmOptions : SolverOptions
{
    /// <summary>How the iterate is held.</summary>
    public TarmForm Form { get; init; }

    /// <summary>The rule for μ.</summary>
    public TarmStep Step { get; init; }

    /// <summary>The rule for α.</summary>
    public TarmAlpha Alpha { get; init; }

    /// <summary>
    /// Whether to shrink the kept singular values by the first discarded one. It needs the published form.
    /// </summary>
    public bool SoftThreshold { get; init; }

    /// <summary>
    /// Whether the rank is only a bound, below which <see cref="GrowingShrinkage"/> finds it. The residual that is
    /// watched is then that of X, which is the error to expect on new measurements.
    /// </summary>
    internal bool GrowsRank { get; init; }

    /// <summary>Settles the form, and each rule unless it is to adapt during the solve.</summary>
    internal TarmOptions Resolve(bool sampledEntries, bool thin)
    {
        bool needsFullSvd = SoftThreshold || Alpha is TarmAlpha.Divergence or TarmAlpha.MonteCarlo;
        bool needsTruth = Step == TarmStep.Oracle || Alpha == TarmAlpha.Oracle;
        bool needsDense = needsTruth || Alpha == TarmAlpha.Search;
        bool prefersSparse = sampledEntries && thin && !needsDense;
        var form = Form == TarmForm.Auto ? ChooseForm(needsFullSvd, prefersSparse) : Form;
        Require(
            Enum.IsDefined(Form) && Enum.IsDefined(Step) && Enum.IsDefined(Alpha),
            "The form, step or alpha is not one of the defined values."
        );
        Require(
            !needsFullSvd || form == TarmForm.Published,
            "Soft thresholding, and alpha by exact or Monte Carlo divergence, need the published form."
        );
        Require(
            !SoftThreshold || Alpha is not (TarmAlpha.Bulk or TarmAlpha.Limit),
            "The bulk and limit rules for alpha do not hold for soft thresholding."
        );
        Require(
            form != TarmForm.Sparse || (sampledEntries && !needsDense),
            "The sparse form takes sampled entries only, and no search or oracle rule."
        );
        Require(!needsTruth || !Truth.IsEmpty, "The oracle rules need the true matrix in Truth.");
        return this with
        {
            Form = form,
            Step = Step == TarmStep.Auto ? ChooseStep(form, sampledEntries, thin) : Step,
            Alpha = Alpha == TarmAlpha.Auto ? ChooseAlpha(form, sampledEntries) : Alpha,
        };
    }

    private static TarmForm ChooseForm(bool needsFullSvd, bool prefersSparse)
    {
        if (needsFullSvd)
            return TarmForm.Published;
        return prefersSparse ? TarmForm.Sparse : TarmForm.Dense;
    }

    private static TarmStep ChooseStep(TarmForm form, bool sampledEntries, bool thin)
    {
        if (form == TarmForm.Published)
            return sampledEntries ? TarmStep.Left : TarmStep.Fixed;
        return sampledEntries && thin ? TarmStep.Tangent : TarmStep.Auto;
    }

    private static TarmAlpha ChooseAlpha(TarmForm form, bool sampledEntries)
    {
        if (form == TarmForm.Published)
            return sampledEntries ? TarmAlpha.MonteCarlo : TarmAlpha.Divergence;
        return TarmAlpha.Auto;
    }
}
