using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// Checks an answer without the true matrix. It tells a noise floor from a stall, and convergence from a fit that
/// proves nothing.
/// </summary>
internal sealed class Diagnosis(Workspace workspace, OperatorPlan plan)
{
    // How far the estimated error may pass a level residual, and one that met the tolerance, both relative to the data.
    private const double ErrorOverLevelResidual = 4;
    private const double ErrorOverConvergedResidual = 300;
    private const double NegligibleError = 1e-4;

    // Sampled entries are allowed only half as much over a level residual once the error is this share of the data.
    private const double LargeError = 0.1;

    // A least-squares fit leaves one more step nothing to gain; this is the share of the squared residual that it may
    // still find.
    private const double StationaryGain = 0.1;

    // Where the degrees of freedom are this share of the measurements, a solver can rest in a false minimum. Its
    // residual then lies on a few lines, or its unmeasured cells tower by a share of the data that a true answer's stay
    // under half of.
    private const double ScarceShare = 0.4;
    private const double HeavyLine = 4;
    private const double ToweringShare = 0.2;

    // With fewer measurements to spare than this, one of many ranks and starts may meet a tolerance by chance.
    private const int AmpleSpare = 4;

    private const double RoundingLevel = 1e-13;
    private const double ResidualOverNoise = 2;
    private const int SpectrumPasses = 6;

    private readonly BackProjection residual = plan.NewBackProjection();
    private readonly ResidualSpectrum spectrum = new(workspace, plan);
    private readonly TangentStep tangent = new(workspace, plan);
    private readonly ErrorEstimate estimate = new(workspace, plan);
    private readonly RandomStream random = new(0);

    /// <summary>
    /// The relative residual that is more than chance: 16 digits in all, and at most 12 from one measurement.
    /// </summary>
    public static double ConvincingResidual(long spare) => Math.Max(1e-12, Math.Pow(10, -16.0 / Math.Max(spare, 1)));

    /// <summary>Measures the answer, and decides whether the claimed reason stands.</summary>
    /// <param name="answer">The answer.</param>
    /// <param name="y">The measurements.</param>
    /// <param name="claimed">Why the solver stopped.</param>
    /// <param name="noise">The deviation of the noise, if known.</param>
    /// <param name="knownResidual">The answer's residual norm, if it has just been measured.</param>
    /// <param name="roundingNorm">See <see cref="Progress.RoundingNorm"/>.</param>
    public Verdict Judge(
        Factorization answer,
        ReadOnlySpan<double> y,
        StopReason claimed,
        double? noise,
        double? knownResidual = null,
        double roundingNorm = 0
    )
    {
        random.Restart(0);
        double norm = knownResidual ?? plan.ResidualNorm(answer, y);
        double dataNorm = plan.Norm(y);
        long spare = plan.Total - plan.Freedom(answer.Rank);
        bool hasSpare = spare > 0;
        bool mayBeChance =
            claimed == StopReason.Converged && norm > ConvincingResidual(spare) * dataNorm && spare < AmpleSpare;
        bool underdetermined = (!hasSpare || mayBeChance) && plan.Total < plan.Traits.Dimension;
        bool isRounding = claimed == StopReason.NoiseFloor && norm <= Math.Max(RoundingLevel * dataNorm, roundingNorm);
        bool fits = claimed == StopReason.Converged || isRounding;
        var warnings = underdetermined ? SolveWarnings.Underdetermined : SolveWarnings.None;
        var objections = SolveWarnings.None;
        if (fits && hasSpare && estimate.IsWorthChecking(answer))
        {
            double allowed = Math.Max(ErrorOverConvergedResidual * norm, NegligibleError * dataNorm);
            if (estimate.Of(answer, Math.Max(norm, 1e-8 * dataNorm), random) > allowed)
                objections = SolveWarnings.PiledUp;
        }
        else if (!fits && claimed is StopReason.NoiseFloor or StopReason.Stalled)
        {
            warnings |= ExamineLevel(answer, y, norm, noise);
            objections = warnings & ~SolveWarnings.StructureLeft;
        }

        var stop = objections == SolveWarnings.None ? claimed : StopReason.Stalled;
        return new(stop, norm, warnings | objections);
    }

    private SolveWarnings ExamineLevel(Factorization answer, ReadOnlySpan<double> y, double norm, double? noise)
    {
        LoadResidual(answer, y);
        var found = SolveWarnings.None;
        if (IsAboveNoise(norm, noise))
            found |= SolveWarnings.AboveNoise;
        if (IsUneven(answer.Rank))
            found |= SolveWarnings.UnevenResidual;
        bool hasStructure = FindsStructure(answer);
        if (hasStructure)
            found |= SolveWarnings.StructureLeft;
        if (hasStructure && HasVanishingComponent(answer))
            found |= SolveWarnings.VanishingComponent;
        if (answer.Rank == 0)
            return found;

        if (CanStillDescend(answer, norm))
            found |= SolveWarnings.NotStationary;
        double dataNorm = plan.Norm(y);
        if (HidesLargeError(answer, norm, dataNorm))
            found |= SolveWarnings.PiledUp;
        if (HasToweringCells(answer, y, norm, dataNorm, hasStructure))
            found |= SolveWarnings.PiledUp;
        return found;
    }

    private void LoadResidual(Factorization answer, ReadOnlySpan<double> y)
    {
        plan.Forward(answer, residual.Values);
        Vectors.Subtract(y, residual.Values, residual.Values);
        residual.Update();
        spectrum.Load(residual.Values);
    }

    private bool IsAboveNoise(double norm, double? noise) =>
        noise is { } deviation && norm > ResidualOverNoise * deviation * Math.Sqrt(plan.Total);

    // Where a few measurements outweigh the rest, a wrong answer can rest in a minimum that they alone make. Cells of
    // real tables differ too widely in their noise for this test.
    private bool IsUneven(int rank)
    {
        const double NormalKurtosis = 3;

        // Below this multiple of the degrees of freedom, even random measurements leave false minima.
        const double ScarceCarriers = 3;
        double carrying = NormalKurtosis * Vectors.EffectiveCount(residual.Values);
        return !plan.Traits.IsSparse && carrying < Math.Min(ScarceCarriers * plan.Freedom(rank), plan.Total / 2.0);
    }

    private bool FindsStructure(Factorization answer) =>
        spectrum.TryFind(plan.Traits.Parts, SpectrumPasses, random)
        && spectrum.CountAboveNoise(answer.Rank, isFinal: true) > 0;

    // The answer's weakest component is much smaller than the one just found in the residual.
    private bool HasVanishingComponent(Factorization answer) =>
        answer.Rank == 0 || answer.S[^1] < spectrum.Amplitude(0) / 2;

    private bool CanStillDescend(Factorization answer, double norm)
    {
        double gain = tangent.Length(residual, answer, Projection.Tangent) * tangent.SquaredNorm;
        return gain > StationaryGain * norm * norm;
    }

    private bool HidesLargeError(Factorization answer, double norm, double dataNorm)
    {
        double allowed = ErrorOverLevelResidual * norm;
        if (!plan.Traits.IsIsotropic)
            allowed = Math.Clamp(LargeError * dataNorm, ErrorOverLevelResidual / 2 * norm, allowed);

        // The far gaps of a band or a corner are always less certain than its cells.
        if (plan.Traits.Sites?.MixingBy(workspace.Team).IsStructured == true)
            allowed = Math.Max(allowed, Uniqueness.HarmlessError * dataNorm);
        return plan.Freedom(answer.Rank) < plan.Total && estimate.Of(answer, norm, random) > allowed;
    }

    private bool HasToweringCells(
        Factorization answer,
        ReadOnlySpan<double> y,
        double norm,
        double dataNorm,
        bool hasStructure
    )
    {
        bool isScarce = plan.Freedom(answer.Rank) > ScarceShare * plan.Total;
        bool isSuspect = hasStructure || (isScarce && spectrum.HeaviestLine > HeavyLine);
        if (!isSuspect && !isScarce)
            return false;
        double allowed = isSuspect ? norm : ToweringShare * dataNorm;
        return estimate.UnseenSpikes(answer, y) > allowed;
    }
}
