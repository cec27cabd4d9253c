using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Validation;

/// <summary>The ways to draw a <see cref="Doubt"/>, for gaps whose error no held-out cell can show.</summary>
internal static class Doubts
{
    private const int MostDraws = 16;

    // The numbers that all the draws may hold.
    private const double MostNumbers = 2e7;

    /// <summary>For an answer that is not unique. A cell that can move at all can be anything.</summary>
    public static Doubt OfUnseen(
        ILinearOperator problem,
        LowRankModel model,
        int rank,
        double misfit,
        int threads,
        IInterruptible work
    )
    {
        const int Enough = 2;
        const double Saturation = 1e3;
        using var workspace = new Workspace(threads);
        using var singleThreadedBlas = BlasHold.Take();
        var (plan, answer, draws) = Prepare(problem, model, workspace);
        var random = new RandomStream(0);
        var doubt = Doubt.For(model, Math.Min(Enough, Affordable(model)), 2 * rank);
        for (int draw = 0; draw < doubt.Draws; draw++)
        {
            // The draws are of the components at unit size.
            if (draws.DrawUnseen(answer, rank, misfit, random, work))
            {
                doubt.Set(
                    draw,
                    draws.Change.Left,
                    draws.Change.Right,
                    Saturation * Math.Sqrt((double)plan.Size * plan.Freedom(rank) / rank)
                );
            }
        }
        return doubt;
    }

    /// <summary>For a least-squares fit to noisy cells: how that noise carries into the gaps.</summary>
    public static Doubt OfNoise(KnownCells cells, LowRankModel model, int threads, IInterruptible work)
    {
        using var workspace = new Workspace(threads);
        using var singleThreadedBlas = BlasHold.Take();
        var (_, answer, draws) = Prepare(new SampledEntries(cells), model, workspace);
        double scale = Units.SafeFactor(cells.LargestMagnitude());
        double[] y = new double[cells.Count];
        Vectors.Scale(scale, cells.Values, y);
        Vectors.Scale(scale, answer.S, answer.S);
        var random = new RandomStream(0);
        var doubt = Doubt.For(model, Affordable(model), 2 * model.Rank);
        for (int draw = 0; draw < doubt.Draws; draw++)
        {
            draws.DrawUnderNoise(answer, model.Rank, y, random, work);
            doubt.Set(draw, draws.Change.Left, draws.Change.Right, 1 / (scale * doubt.Cap));
        }
        return doubt;
    }

    /// <summary>
    /// For any other model: nothing is known of a cell whose row and column are far apart along the known cells.
    /// </summary>
    public static Doubt OfDistance(CellPattern pattern, LowRankModel model, int threads)
    {
        const int Steps = 5;
        using var team = new Team(threads);
        var walk = new RandomWalk(pattern, team);
        var random = new RandomStream(0);
        var doubt = Doubt.For(model, MostDraws, width: 2);
        var left = new MatrixView(Arrays.Filled(2 * model.Rows, 1), model.Rows, 2, MatrixOrder.ColumnMajor);
        var right = new MatrixView(Arrays.Filled(2 * model.Columns, 1), model.Columns, 2, MatrixOrder.ColumnMajor);
        for (int draw = 0; draw < doubt.Draws; draw++)
        {
            walk.Scramble(random);
            for (int step = 0; step < Steps; step++)
            {
                walk.Normalize();
                walk.Step();
            }

            // A draw is the row's number less the column's.
            pattern.Gather(walk.OfRows);
            walk.OfRows.CopyTo(left.Line(0));
            Vectors.Scale(-1, walk.OfColumns, right.Line(1));
            doubt.Set(draw, left, right, gain: Math.Sqrt(0.5));
        }
        return doubt;
    }

    private static int Affordable(LowRankModel model) =>
        (int)Math.Clamp(MostNumbers / (2.0 * model.Rank * ((double)model.Rows + model.Columns)), 1, MostDraws);

    private static (OperatorPlan, Factorization, ErrorDraws) Prepare(
        ILinearOperator problem,
        LowRankModel model,
        Workspace workspace
    )
    {
        var plan = OperatorPlan.For(problem, workspace);
        var answer = new Factorization(workspace, model.Rows, model.Columns, model.Rank);
        answer.Assign(model.U, model.SingularValues, model.V);
        return (plan, answer, new(workspace, plan));
    }
}
