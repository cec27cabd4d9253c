using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Validation;

namespace LowRank.Native.Solvers;

/// <summary>
/// The last check of a success: whether the measurements leave room for another answer. It looks near the answer, so it
/// cannot see a wholly different matrix that they miss.
/// </summary>
internal sealed class Uniqueness(Workspace workspace, OperatorPlan plan)
{
    /// <summary>An error from noise that is below this share of the data is no reason to withhold success.</summary>
    public const double HarmlessError = 0.05;

    // A component this close to the residual is the solver's own error, and no part of the answer.
    private const double ResolvedAbove = 30;

    // An error may be these multiples of a residual that looks like noise, and of one that still holds structure.
    private const double ErrorOverResidual = 4;
    private const double ErrorOverStructure = 2;
    private const double RuinousError = 1.0 / 3;

    // Subspaces that have lost less than this of a squared cosine, in all, share their verdict.
    private const double SlightTurn = 0.02;

    // Data that rests on fewer measurements than this, and than this share of all, is sparse in the operator's basis.
    private const double FewMeasurements = 50;
    private const double FewShare = 1.0 / 30;

    private readonly RandomStream random = new(0);
    private readonly FactorPair lastUnique = new(workspace);
    private readonly Matrix cosines = workspace.Matrix();
    private int lastVersion;
    private ErrorDraws? draws;
    private LocalRank? local;

    /// <summary>Components below this share of the largest are never tested.</summary>
    public double Negligible { get; init; }

    /// <summary>The number of leading components that stand clear of an exact fit's relative residual.</summary>
    public static int ResolvedRank(ReadOnlySpan<double> sizes, double residual)
    {
        double leastShare = Math.Clamp(ResolvedAbove * residual, 1e-12, 1e-3);
        int rank = sizes.Length;
        while (rank > 1 && sizes[rank - 1] <= leastShare * sizes[0])
            rank--;
        return rank;
    }

    /// <summary>The verdict, if it stands.</summary>
    public Verdict Confirm(Verdict verdict, Factorization answer, ReadOnlySpan<double> y, Progress progress)
    {
        bool claimsSuccess = verdict.Stop is StopReason.Converged or StopReason.NoiseFloor;
        bool provesNothing = verdict.Has(SolveWarnings.Underdetermined);
        if (!claimsSuccess || provesNothing || answer.Rank == 0 || plan.Traits.MeasuresAll)
            return verdict;

        bool fits = verdict.Stop == StopReason.Converged;
        double misfit = fits ? verdict.ResidualNorm / progress.DataNorm : 0;
        int parts = plan.Traits.Parts;
        int rank = Math.Max(parts, ResolvedRank(answer.S, Math.Max(Negligible / ResolvedAbove, misfit)));
        var warnings = verdict.Warnings | Cautions(rank / parts, fits, y);
        if (Genericity.Holds(plan, answer, rank, workspace.Team))
            return verdict with { Warnings = warnings };

        random.Restart(0);
        draws ??= new(workspace, plan);
        var objection = SolveWarnings.None;
        if (!IsRigid(answer, rank, misfit, progress.Afterwards))
        {
            objection = SolveWarnings.NotUnique;
        }
        else if (
            !fits
            && (IsTwisted(answer, verdict.ResidualNorm) || IsSensitive(verdict, answer, rank, y, progress.Afterwards))
        )
        {
            objection = SolveWarnings.PiledUp;
        }

        if (objection == SolveWarnings.None)
            return verdict with { Warnings = warnings };
        return progress.Afterwards.Reason is { } reason
            ? verdict with
            {
                Stop = reason,
            }
            : verdict with
            {
                Stop = StopReason.Stalled,
                Warnings = warnings | objection,
            };
    }

    private SolveWarnings Cautions(int rank, bool fits, ReadOnlySpan<double> y)
    {
        if (plan.Traits.Sites is { } cells)
            return HasThinLines(cells, rank) ? SolveWarnings.ThinLines : SolveWarnings.None;

        // What such an operator misses raises the rank of an exact fit, so one of rank 1 has missed nothing.
        bool isSafe = plan.Traits.IsRandom || (fits && rank == 1);
        return !isSafe && IsConcentrated(y) ? SolveWarnings.Concentrated : SolveWarnings.None;
    }

    private static bool HasThinLines(CellPattern cells, int rank)
    {
        for (int row = 0; row < cells.Lines; row++)
        {
            if (cells.TotalIn(row) < rank)
                return true;
        }
        foreach (int count in cells.PositionCounts)
        {
            if (count < rank)
                return true;
        }
        return false;
    }

    // Where a few measurements hold nearly all of the data, one that was not taken may hold as much.
    private bool IsConcentrated(ReadOnlySpan<double> y) =>
        plan.HasOrthonormalRows && Vectors.EffectiveCount(y) < Math.Min(FewMeasurements, FewShare * y.Length);

    private bool IsRigid(Factorization answer, int rank, double misfit, IInterruptible work)
    {
        var left = answer.U.View.ColumnRange(0, rank);
        var right = answer.V.View.ColumnRange(0, rank);
        cosines.Resize(rank, rank);
        int version = plan.Traits.Cells?.Version ?? 0;
        bool isComparable = lastUnique.Rank == rank && lastVersion == version;
        if (isComparable && Turn(lastUnique.Left, left) + Turn(lastUnique.Right, right) < SlightTurn)
            return true;
        if (draws!.DrawUnseen(answer, rank, misfit, random, work))
            return false;
        lastVersion = version;
        lastUnique.Left.Assign(left);
        lastUnique.Right.Assign(right);
        return true;
    }

    private double Turn(Factor before, ReadOnlyMatrixView now)
    {
        workspace.Algebra.Multiply(before.T, now, cosines);
        workspace.Algebra.MakeBlocks(cosines);
        return now.Columns - Vectors.SumOfSquares(cosines.Span);
    }

    private bool IsTwisted(Factorization answer, double residualNorm)
    {
        // A direction is faint at this share of the noise's edge, and lines may miss this much of a component.
        const double Faint = 0.25;
        const double MostShortfall = 0.05;
        if (plan.Traits.Cells is not { } cells || !plan.Traits.Sites!.MixingBy(workspace.Team).IsRemote)
            return false;
        local ??= new(workspace, cells);
        random.Restart(0);
        return local.Shortfall(answer, Faint * ResidualSpectrum.NoiseEdge(plan, residualNorm), random) > MostShortfall;
    }

    private bool IsSensitive(
        Verdict verdict,
        Factorization answer,
        int rank,
        ReadOnlySpan<double> y,
        Progress.Overtime work
    )
    {
        random.Restart(0);
        double residual = verdict.ResidualNorm / plan.Norm(y);
        double error =
            draws!.DrawUnderNoise(answer, rank, y, random, work) / (plan.Norm(y) * Math.Sqrt(plan.UnbiasedStep));
        double allowed = verdict.Has(SolveWarnings.StructureLeft)
            ? ErrorOverStructure * residual
            : Math.Max(ErrorOverResidual * residual, HarmlessError);
        return !(error <= Math.Min(allowed, RuinousError)) || work.IsInterrupted();
    }
}
