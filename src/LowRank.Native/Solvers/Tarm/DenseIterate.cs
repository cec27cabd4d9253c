using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// X in one dense array. With the fixed step, an iteration is one fused pass of the operator and three thin products.
/// </summary>
internal sealed class DenseIterate(
    Workspace workspace,
    OperatorPlan plan,
    Factorization z,
    TarmOptions options,
    Progress progress,
    int mostWidth
) : TarmIterate(workspace, plan, z, options.Step), IProposal
{
    // A residual of X that falls by less than this a step no longer stands in for that of Z.
    private const double SteadyRate = 0.95;

    // Z's residual is about this share of the next X's.
    private const double ZOverNextX = 0.7;

    // The step's swing, over the spread that sampling gives the gain of a direction.
    private const double SwingOverSpread = 0.4;

    // Single precision leaves about a third of this relative residual, and more along a very long side. A pause below
    // the second may be its doing.
    private const double LeastRoundedResidual = 7e-7;
    private const double SuspectResidual = 1e-4;
    private const double SlowRate = 0.8;

    // Smaller matrices gain nothing from it.
    private const long LeastRoundedSize = 10_000;

    private readonly RoundedProducts? rounded =
        options.Form != TarmForm.Published && plan.Size >= LeastRoundedSize && SingleGemm.Available is { } set
            ? new(workspace, set)
            : null;
    private readonly Matrix x = plan.NewMatrix();
    private readonly PooledBuffer truthMeasured = workspace.Vector();
    private bool measuresZ;
    private bool hasPaused;

    public override IProposal Proposal => this;

    // It is judged by the residual that the next step should find.
    private bool MayRound =>
        rounded is not null
        && !hasPaused
        && double.IsNormal(SquaredNorm)
        && Math.Sqrt(SquaredResidual) * (Rate > 0 ? Math.Min(Rate, 1) : 1) > LeastRoundedResidual * progress.DataNorm;

    public override void Start(ReadOnlySpan<double> y)
    {
        base.Start(y);
        Z.Expand(x);
        A.PrepareSteps(y, mayRound: options.Form != TarmForm.Published && Rule is TarmStep.Auto or TarmStep.Fixed);
        hasPaused = false;
        rounded?.Reserve(Math.Max(A.Rows, A.Columns), mostWidth);
        measuresZ = !options.GrowsRank && (options.Form == TarmForm.Published || options.Step != TarmStep.Auto);
    }

    // Measuring Z costs half an iteration. While X's residual falls steadily it is a fair bound on Z's, until the end
    // is near.
    public override double Assess(ReadOnlySpan<double> y)
    {
        double bound = Math.Sqrt(SquaredResidual);
        double goal = progress.Tolerance * progress.DataNorm;
        hasPaused |= Rate > SlowRate && bound < SuspectResidual * progress.DataNorm;
        measuresZ |= Rate > SteadyRate && !options.GrowsRank;
        return measuresZ || ZOverNextX * bound * (Rate > 0 ? Rate : 1) <= goal ? A.ResidualNorm(Z, y) : bound;
    }

    public override void Combine(double gain, double alpha)
    {
        if (MayRound && Z.Rank > 0 && Z.S[0] > 0)
            rounded!.Expand(Z, x, gain, -gain * alpha);
        else
            Z.Expand(x, gain, -gain * alpha);
    }

    public void Multiply(Factor right, Factor left) => Multiply(x, right, left);

    public void MultiplyTransposed(Factor left, Factor right) => Multiply(x.T, left, right);

    public Matrix Dense() => x;

    protected override void Advance(ReadOnlySpan<double> y)
    {
        if (Rule is TarmStep.Auto or TarmStep.Fixed)
        {
            Step = A.UnbiasedStep * Swing();
            (SquaredResidual, SquaredNorm) = A.GradientStep(x, y, Step);
            return;
        }

        A.Forward(x, Gradient.Values);
        Vectors.Subtract(y, Gradient.Values, Gradient.Values);
        Gradient.Update();
        SquaredResidual = Vectors.SumOfSquares(Gradient.Values);
        Step = Rule == TarmStep.Oracle ? OracleStep(y, Gradient.Values) : StepLength();
        Gradient.AddTo(Step, x);
        SquaredNorm = Vectors.SumOfSquares(x.Span);
    }

    private void Multiply(ReadOnlyMatrixView r, Factor factor, Factor result)
    {
        if (MayRound)
            rounded!.Multiply(r, Math.Sqrt(SquaredNorm / A.Size), factor, result);
        else
            Workspace.Algebra.Multiply(r, factor, result);
    }

    // Sampled entries see some directions more than others. Long and short steps by turns damp both kinds, as
    // Chebyshev's do.
    private double Swing()
    {
        if (Rule != TarmStep.Auto || A.Traits.IsIsotropic || progress.Iterations == 0)
            return 1;
        double spread = Math.Sqrt(Math.Min(1, (double)Z.Freedom / A.Count) * (1 - A.Density));
        return 1 + (progress.Iterations % 2 == 0 ? -1 : 1) * SwingOverSpread * spread;
    }

    // μ = |E|² / ⟨A E − noise, A E⟩ with E = X − X*, where A E − noise = −residual and A E = y − residual − A X*.
    private double OracleStep(ReadOnlySpan<double> y, ReadOnlySpan<double> residual)
    {
        var truth = new ReadOnlyMatrixView(options.Truth.Span, A.Rows, A.Columns, MatrixOrder.ColumnMajor);
        A.Forward(truth, truthMeasured.Resize(A.Count));
        Vectors.Combine(1, y, -progress.Scale, truthMeasured, truthMeasured);
        double squaredError = 0;
        for (int j = 0; j < A.Columns; j++)
        {
            for (int i = 0; i < A.Rows; i++)
                squaredError += Math.Pow(x[i, j] - progress.Scale * truth[i, j], 2);
        }

        return squaredError / (SquaredResidual - Vectors.Dot(residual, truthMeasured));
    }
}
