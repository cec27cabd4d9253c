using LowRank.Native.Analysis;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>Z = D(R): a matrix of the given rank near R.</summary>
internal abstract class Denoiser(Workspace workspace, int rows, int columns, int rank)
{
    public Factorization Z { get; } = new(workspace, rows, columns, rank);

    public int Rank => rank;

    /// <summary>⟨Z, R⟩.</summary>
    public virtual double Overlap => Z.SquaredNorm;

    /// <summary>Begins a solve with Z = <paramref name="start"/>, which may be zero.</summary>
    public virtual void Restart(Factorization start, RandomStream random) => Z.Assign(start);

    /// <summary>Announces the next |R|², and the squared residual of the X behind it.</summary>
    public virtual void Expect(double squaredNorm, double squaredResidual) { }

    /// <summary>False if R is not finite.</summary>
    public abstract bool TryUpdate(IProposal r);
}

/// <summary>
/// Rank truncation by one pass of subspace iteration from the last right vectors, and a few passes the first time.
/// </summary>
internal sealed class FastTruncation(Workspace workspace, int rows, int columns, int rank, int firstPasses = 3)
    : Denoiser(workspace, rows, columns, rank)
{
    private readonly SubspaceSvd subspace = new(workspace, rows, columns);
    private int passes;

    public override void Restart(Factorization start, RandomStream random)
    {
        base.Restart(start, random);
        subspace.Restart(Rank, random, start.V);
        passes = start.Rank >= Rank ? 1 : firstPasses;
    }

    public override bool TryUpdate(IProposal r)
    {
        if (!subspace.TryUpdate(r, passes))
            return false;
        subspace.Extract(Rank, Z);
        passes = 1;
        return true;
    }
}

/// <summary>
/// The published denoisers, on a full SVD: rank truncation, or soft thresholding at the first value past the rank.
/// </summary>
internal sealed class FullSvdDenoiser(Workspace workspace, int rows, int columns, int rank, bool soft = false)
    : Denoiser(workspace, rows, columns, rank)
{
    private readonly Matrix u = workspace.Matrix(rows, Math.Min(rows, columns));
    private readonly Matrix v = workspace.Matrix(columns, Math.Min(rows, columns));
    private readonly PooledBuffer spectrum = workspace.Vector(Math.Min(rows, columns));
    private readonly Algebra algebra = workspace.Algebra;

    public override double Overlap => Vectors.Dot(Z.S, spectrum.Span[..Rank]);

    /// <summary>The denoiser's divergence at the last R, over n.</summary>
    public double ExactAlpha => TruncationDivergence.ExactAlpha(spectrum, Rank, Threshold, Z.Rows, Z.Columns);

    private double Threshold => soft && Rank < spectrum.Length ? spectrum[Rank] : 0;

    public override bool TryUpdate(IProposal r) => TryUpdate(r.Dense());

    public bool TryUpdate(ReadOnlyMatrixView r)
    {
        if (!algebra.Decompose.TrySvd(r, u, spectrum, v))
            return false;
        Z.Assign(u, spectrum.Span[..Rank], v);
        foreach (ref double value in Z.S)
            value -= Threshold;
        return true;
    }
}
