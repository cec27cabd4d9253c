using System.Diagnostics;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// A method that seeks the low-rank matrix behind the measurements, and answers with its SVD. What may be concluded
/// from a stop depends on the family: <see cref="LeastSquaresMethod"/>, <see cref="ShrinkageMethod"/> or
/// <see cref="ConstrainedMethod"/>.
/// </summary>
internal abstract class RecoveryMethod : Method
{
    // A component below this share of the largest may be cut without spoiling the fit.
    private const double NegligibleComponent = 1e-5;

    private readonly Uniqueness uniqueness;

    // What the answer has been multiplied by: the solve's scale while one runs, and otherwise 1.
    private double answerScale = 1;

    protected RecoveryMethod(
        ILinearOperator linearOperator,
        SolverOptions options,
        StoppingDefaults defaults,
        int? rank,
        bool takesComplex = false
    )
        : base(linearOperator, options, defaults, rank, takesComplex)
    {
        Answer = new(Workspace, A.Rows, A.Columns, rank * A.Traits.Parts ?? 0);
        Answer.Resize(0);
        Diagnosis = new(Workspace, A);
        uniqueness = new(Workspace, A);
    }

    /// <summary>The last answer, which a warm start begins from.</summary>
    public Factorization Answer { get; }

    protected Diagnosis Diagnosis { get; }

    protected sealed override int Rank => Answer.Rank / A.Traits.Parts;

    protected sealed override Factorization GivenStart => Answer;

    public sealed override LowRankModel ToModel()
    {
        double[] s = Answer.S.ToArray();
        Vectors.Scale(1 / answerScale, s, s);
        var model = new LowRankModel(Answer.U, s, Answer.V);
        return A.Traits.IsComplex ? new(model.Parts with { IsComplex = true }) : model;
    }

    public sealed override Snapshot? TakeSnapshot() => Answer.Rank > 0 ? new(ToModel(), []) : null;

    /// <summary>
    /// The method itself. It starts from <see cref="Answer"/>, which is zero in a cold start and may be of any rank. It
    /// ends with its best matrix there, and a reason in <see cref="Method.Progress"/>.
    /// </summary>
    protected abstract void Run(ReadOnlySpan<double> y);

    /// <summary>Measures the answer, and decides whether the reason for stopping stands.</summary>
    protected abstract Verdict Judge(ReadOnlySpan<double> y, StopReason claimed);

    /// <summary>Called before every <see cref="Run"/>.</summary>
    protected virtual void Prepare() { }

    protected sealed override Verdict Fit(ReadOnlySpan<double> y, Origin origin)
    {
        if (origin == Origin.Nothing || !(Answer.SquaredNorm > 0))
            Forget();
        ScaleAnswerTo(Progress.Scale);
        A.ChangeBasis(Answer, toCaller: false);
        Prepare();
        Run(y);
        var claimed = TidyAnswer(
            Progress.Reason ?? throw new UnreachableException("A method must say why it stopped.")
        );
        var verdict = Judge(y, ImposeSymmetry(claimed, y));
        if (!Options.Steering.IsInterim)
            verdict = uniqueness.Confirm(verdict, Answer, y, Progress);
        A.ChangeBasis(Answer, toCaller: true);
        ScaleAnswerTo(1);
        return verdict;
    }

    protected sealed override void Forget() => Answer.Resize(0);

    protected sealed override void Expand(MatrixView destination) => Answer.Expand(destination);

    private void ScaleAnswerTo(double scale)
    {
        Vectors.Scale(scale / answerScale, Answer.S, Answer.S);
        answerScale = scale;
    }

    // Drops an answer that is not finite, and cuts one above the cap. Returns what can then be claimed of it.
    private StopReason TidyAnswer(StopReason claimed)
    {
        if (!Answer.IsFinite)
        {
            Forget();
            return StopReason.Diverged;
        }

        int cap = Options.Steering.RankCap * A.Traits.Parts ?? int.MaxValue;
        if (Answer.Rank <= cap)
            return claimed;
        bool stillFits = Answer.S[cap] <= NegligibleComponent * Answer.S[0];
        Answer.Truncate(cap);
        return claimed == StopReason.Converged && !stillFits ? StopReason.NoiseFloor : claimed;
    }

    // A fit that needed what the structure forbids has not converged.
    private StopReason ImposeSymmetry(StopReason claimed, ReadOnlySpan<double> y)
    {
        const double Slack = 30;

        if (A.Traits.Symmetry == SymmetryKind.None)
            return claimed;
        double before = Math.Max(A.ResidualNorm(Answer, y), Progress.Tolerance * Progress.DataNorm);
        if (!Workspace.Shared(static owner => new SymmetricForm(owner)).TryImpose(Answer, A.Traits.Symmetry))
            return StopReason.Diverged;
        return claimed == StopReason.Converged && A.ResidualNorm(Answer, y) > Slack * before
            ? StopReason.Stalled
            : claimed;
    }
}
