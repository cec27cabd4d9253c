namespace LowRank.Native.Automatic;

/// <summary>The methods that the one-call functions can run. docs/solvers.md says which suits what.</summary>
public enum SolverKind
{
    /// <summary>Looks at the data and chooses.</summary>
    Auto,

    /// <summary>Turbo-type affine rank minimisation.</summary>
    Tarm,

    /// <summary>Residual feedback iterative thresholding.</summary>
    Rfit,

    /// <summary>Iterative concave rank approximation.</summary>
    Icra,

    /// <summary>Bayesian affine rank minimisation, symmetric.</summary>
    Barm,

    /// <summary>One-sided BARM for tables with few columns.</summary>
    BarmTable,

    /// <summary>BARM's recommender form.</summary>
    BarmRatings,

    /// <summary>One-sided BARM on the patches of an image.</summary>
    Patches,

    /// <summary>Reweighted Gauss-Newton.</summary>
    GaussNewton,

    /// <summary>Variational Bayes.</summary>
    Variational,

    /// <summary>Alternating least squares.</summary>
    Als,

    /// <summary>Singular value projection.</summary>
    Svp,

    /// <summary>Normalised iterative hard thresholding.</summary>
    Niht,

    /// <summary>Riemannian gradient descent.</summary>
    Rgrad,

    /// <summary>Soft-thresholded SVD along a path of penalties.</summary>
    SoftImpute,

    /// <summary>Iteratively reweighted least squares for the rank.</summary>
    Irls0,

    /// <summary>Nuclear-norm minimisation.</summary>
    Nnm,

    /// <summary>The log-determinant heuristic.</summary>
    Lgd,

    /// <summary>The smoothed rank function.</summary>
    Srf,

    /// <summary>
    /// A weighted blend of Gaussian models, for a table whose rows fall into clusters or are in order.
    /// </summary>
    Blend,
}
