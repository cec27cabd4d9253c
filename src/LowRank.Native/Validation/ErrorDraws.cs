using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Validation;

/// <summary>
/// Draws changes of an answer that its measurements cannot rule out, with the problem taken as linear about the answer.
/// J, below, is the Jacobian of the measurements by the factors.
/// </summary>
internal sealed class ErrorDraws
{
    // Conjugate gradients first report after this many steps, and then ever more rarely.
    private const int FirstSteps = 6;
    private const int MostSteps = 3000;

    // A direction is as good as unseen if a change of this share along it would stay within the residual.
    private const double TellingChange = 1e-3;

    // Bounds of the ridge that hides such directions, as shares of the curvature of an average one.
    private const double LeastRidge = 1e-11;
    private const double MostRidge = 1e-8;
    private const double UnseenReduction = 1e-20;
    private const double NoisyReduction = 1e-7;

    private readonly OperatorPlan plan;
    private readonly Algebra algebra;
    private readonly FactorPair at;
    private readonly FactorPair guess;
    private readonly FactorPair step;
    private readonly PooledBuffer ridge;
    private readonly PooledBuffer scales;
    private readonly BackProjection misfit;
    private readonly NormalEquations equations;
    private readonly Matrix leftGram;
    private readonly Matrix rightGram;

    public ErrorDraws(Workspace workspace, OperatorPlan plan)
    {
        this.plan = plan;
        algebra = workspace.Algebra;
        at = new(workspace);
        guess = new(workspace);
        step = new(workspace);
        Change = new(workspace);
        ridge = workspace.Vector();
        scales = workspace.Vector();
        misfit = plan.NewBackProjection();
        equations = NormalEquations.For(workspace, plan, at, ridge);
        leftGram = workspace.Matrix();
        rightGram = workspace.Matrix();
    }

    /// <summary>
    /// The last draw, as a matrix. It is zero in lines with fewer cells than the rank, which have a warning of their
    /// own.
    /// </summary>
    public FactorPair Change { get; }

    /// <summary>
    /// The rigidity test of Singer and Cucuringu: takes a random change of the leading components, and removes all of
    /// it that a measurement would see. Returns whether anything is left. <paramref name="misfitShare"/> is the
    /// relative residual of an exact fit, and otherwise 0.
    /// </summary>
    public bool DrawUnseen(Factorization answer, int rank, double misfitShare, RandomStream random, IInterruptible work)
    {
        // One free direction keeps less than this share of its usual part of a random change once in 400 times.
        const double LuckyDraw = 3e-3;
        scales.Resize(rank).Fill(1);
        Linearize(answer);
        double faintest = Math.Pow(misfitShare / TellingChange, 2);
        ridge.Span.Fill(Math.Clamp(LuckyDraw * faintest, LeastRidge, MostRidge) / plan.UnbiasedStep);
        DrawGuess(random);
        double negligible = LuckyDraw * SetChange(guess) / Math.Sqrt(Math.Max(1, plan.Freedom(rank)));

        plan.Forward(guess.Left, at.Right, at.Left, guess.Right, misfit.Values);
        step.Combine(0, guess, 0, guess);
        equations.Begin(misfit, anchor: step);
        for (int steps = FirstSteps, taken = 0; ; steps = taken / 2)
        {
            int done = equations.Advance(UnseenReduction, steps, work, step);
            taken += done;
            step.Combine(1, guess, -1, step);
            if (SetChange(step) <= negligible)
                return false;
            if (done < steps || taken >= MostSteps)
                return true;
        }
    }

    /// <summary>
    /// Draws the error of an answer whose residual is taken as noise: the step to the least-squares fit of data with as
    /// much noise again, under a prior of the answer's own size. Returns the norm of that error.
    /// </summary>
    public double DrawUnderNoise(
        Factorization answer,
        int rank,
        ReadOnlySpan<double> y,
        RandomStream random,
        IInterruptible work
    )
    {
        scales.Resize(rank);
        for (int k = 0; k < rank; k++)
            scales[k] = Math.Sqrt(answer.S[k]);
        Linearize(answer);
        DrawGuess(random);
        plan.Forward(answer, misfit.Values);
        Vectors.Subtract(y, misfit.Values, misfit.Values);
        double variance = plan.SumOfSquares(misfit.Values) / Math.Max(1, plan.Total - plan.Freedom(rank));
        for (int k = 0; k < rank; k++)
            ridge[k] = variance * Math.Sqrt(plan.Size) / answer.S[k];

        AddNoise(Math.Sqrt(variance), random);
        equations.Begin(misfit, anchor: guess);
        equations.Advance(NoisyReduction, MostSteps, work, step);
        return SetChange(step);
    }

    // Processes pass over each other's numbers, so that they stay in step.
    private void AddNoise(double deviation, RandomStream random)
    {
        random.Skip(plan.Traits.Cells?.TotalBefore ?? 0);
        foreach (ref double value in misfit.Values)
            value += random.NextSign() * deviation;
        random.Skip(plan.Traits.Cells?.TotalAfter ?? 0);
    }

    private void Linearize(Factorization answer)
    {
        int rank = scales.Length;
        ridge.Resize(rank);
        at.Resize(plan.Rows, plan.Columns, rank);
        Elementwise.ScaleColumns(answer.U.View.ColumnRange(0, rank), scales, at.Left);
        Elementwise.ScaleColumns(answer.V.View.ColumnRange(0, rank), scales, at.Right);
    }

    // Random factors of the size of the answer's.
    private void DrawGuess(RandomStream random)
    {
        guess.Resize(plan.Rows, plan.Columns, scales.Length);
        Draw(guess.Left);
        Draw(guess.Right);
        algebra.MakeBlocks(guess.Left);

        void Draw(Factor side)
        {
            Elementwise.FillUniform(random, side);
            Elementwise.ScaleColumns(side, scales, side);
            Vectors.Scale(Math.Sqrt(3.0 / side.Rows), side.Span, side.Span);
        }
    }

    // Change = dL Rᵀ + L dRᵀ. Returns its norm.
    private double SetChange(FactorPair change)
    {
        int rank = at.Rank;
        Change.Resize(plan.Rows, plan.Columns, 2 * rank);
        Elementwise.Copy(change.Left, Change.Left.View.ColumnRange(0, rank));
        Elementwise.Copy(at.Left, Change.Left.View.ColumnRange(rank, rank));
        Elementwise.Copy(at.Right, Change.Right.View.ColumnRange(0, rank));
        Elementwise.Copy(change.Right, Change.Right.View.ColumnRange(rank, rank));
        if (plan.Traits.Cells is { } cells)
            ClearThinLines(cells, rank);
        algebra.Gram(Change.Left, leftGram.Resize(2 * rank, 2 * rank));
        algebra.Gram(Change.Right, rightGram.Resize(2 * rank, 2 * rank));
        return Math.Sqrt(Math.Max(0, Vectors.Dot(leftGram.Span, rightGram.Span)));
    }

    private void ClearThinLines(CellPattern cells, int rank)
    {
        for (int row = 0; row < cells.Lines; row++)
        {
            if (plan.Traits.Parts * cells.TotalIn(row) < rank)
                Change.Left.Row(row).Clear();
        }
        for (int column = 0; column < cells.Width; column++)
        {
            if (cells.PositionCounts[column] < rank)
                Change.Right.Row(column).Clear();
        }
    }
}
