using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Models;

/// <summary>Measures how well a model fits known cells.</summary>
internal static class ModelResidual
{
    /// <summary>|values − model| / |values|, before clipping.</summary>
    public static double Relative(LowRankModel model, KnownCells cells, int threads)
    {
        double largest = cells.LargestMagnitude();
        if (largest == 0)
            return 0;

        using var team = new Team(threads);
        double scale = Units.SafeFactor(largest);
        int parts = team.PartsFor(2.0 * cells.Count * (model.Rank + 8));
        double[] wholes = new double[parts];
        double errors = team.Run(new Job(model, cells, scale, wholes), parts);
        return Math.Sqrt(cells.Peers.Sum(errors) / cells.Peers.Sum(Vectors.Sum(wholes)));
    }

    /// <summary>destination = y − A(model), for a model without offsets or scales.</summary>
    public static void Write(
        LowRankModel model,
        ILinearOperator problem,
        ReadOnlySpan<double> y,
        Span<double> destination,
        int threads
    )
    {
        y.CopyTo(destination);
        if (model.Rank == 0)
            return;
        using var workspace = new Workspace(threads);
        using var singleThreadedBlas = BlasHold.Take();
        var plan = OperatorPlan.For(problem, workspace);
        var answer = new Factorization(workspace, model.Rows, model.Columns, model.Rank);
        answer.Assign(model.U, model.SingularValues, model.V);
        plan.ChangeBasis(answer, toCaller: false);
        Span<double> fitted = workspace.Scratch(y.Length);
        plan.Forward(answer, fitted);

        // Arranging the places themselves shows where each measurement came from.
        var places = plan.Arrange(Arrays.Tabulate(y.Length, place => (double)place));
        for (int place = 0; place < fitted.Length; place++)
            destination[(int)places[place]] -= fitted[place];
    }

    // Returns the squared errors, and leaves the squared values in its place of the wholes.
    private readonly struct Job(LowRankModel model, KnownCells cells, double scale, double[] wholes) : IJob
    {
        public double Run(int part, int parts)
        {
            double[] weights = new double[model.Rank];
            var loadings = model.V;
            double errors = 0;
            double whole = 0;
            for (var (row, end) = cells.Pattern.Share(part, parts); row < end; row++)
            {
                var columns = cells.ColumnsIn(row);
                var values = cells.ValuesIn(row);
                Vectors.Multiply(model.U.Line(row), model.SingularValues, weights);
                for (int cell = 0; cell < values.Length; cell++)
                {
                    double standard = Vectors.Dot(weights, loadings.Line(columns[cell])) + model.RowOffsets[row];
                    double value = scale * values[cell];
                    double error = value - scale * model.ColumnUnits.Restore(standard, row, columns[cell]);
                    errors += error * error;
                    whole += value * value;
                }
            }

            wholes[part] = whole;
            return errors;
        }
    }
}
