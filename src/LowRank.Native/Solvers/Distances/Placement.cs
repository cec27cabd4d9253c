using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>Points, with how far their distances are from the wanted lengths.</summary>
internal sealed class Placement
{
    private readonly DistanceGraph graph;
    private readonly double[] lengths;

    public Placement(DistanceGraph graph, double[] lengths, double[] points, int dimension)
    {
        (this.graph, this.lengths, Points, Dimension) = (graph, lengths, points, dimension);
        Residuals = new double[lengths.Length];
        for (int edge = 0; edge < lengths.Length; edge++)
            Residuals[edge] = lengths[edge] - Distance(graph.Edges[edge].From, graph.Edges[edge].To);
        Stress = Vectors.SumOfSquares(Residuals);
    }

    /// <summary>A row of coordinates for each.</summary>
    public double[] Points { get; }

    public int Dimension { get; }

    public double[] Residuals { get; }

    public double Stress { get; }

    public double RelativeResidual => Stress == 0 ? 0 : Math.Sqrt(Stress) / Vectors.Norm(lengths);

    public double Distance(int from, int to) => Math.Sqrt(Vectors.SquaredDistance(At(from), At(to)));

    public ReadOnlySpan<double> At(int point) => Points.AsSpan(point * Dimension, Dimension);

    /// <summary>
    /// Gauss-Newton steps, restrained by the graph's Laplacian. That bends no piece against its neighbours, and at full
    /// weight is about de Leeuw's majorisation.
    /// </summary>
    public Placement Refined(int maxSteps, IInterruptible work, Action<Placement>? observer = null)
    {
        const double LeastGain = 1e-4;
        const double RoundingLevel = 1e-13;
        var best = this;
        double restraint = 0.1;
        for (
            int count = 0;
            count < maxSteps && best.RelativeResidual > RoundingLevel && restraint < 100 && !work.IsInterrupted();
            count++
        )
        {
            double[] moved = best.Step(restraint, work);
            Vectors.AddScaled(1, best.Points, moved);
            var next = new Placement(graph, lengths, moved, Dimension);
            double gain = 1 - next.Stress / best.Stress;
            (best, restraint) = gain > 0 ? (next, restraint / 4) : (best, restraint * 8);
            observer?.Invoke(best);
            if (Math.Abs(gain) < LeastGain)
                break;
        }

        return best;
    }

    /// <summary>The points about their centre, on this many of their principal axes.</summary>
    public Placement OnPrincipalAxes(int count, Workspace workspace)
    {
        MatrixView centred = new((double[])[.. Points], graph.Count, Dimension, MatrixOrder.RowMajor);
        double[] centre = new double[Dimension];
        for (int point = 0; point < graph.Count; point++)
            Vectors.AddScaled(1.0 / graph.Count, At(point), centre);
        for (int point = 0; point < graph.Count; point++)
            Vectors.AddScaled(-1, centre, centred.Line(point));
        MatrixView spread = new double[Dimension, Dimension];
        MatrixView axes = new double[Dimension, Dimension];

        // Negated, so that the ascending eigenvalues put the widest axis first.
        workspace.Algebra.Gram(centred, spread, alpha: -1);
        if (!workspace.Algebra.Decompose.TryEigen(spread, centre, axes))
            Elementwise.SetIdentity(axes);
        double[] projected = new double[graph.Count * count];
        workspace.Algebra.Multiply(
            centred,
            axes.ColumnRange(0, count),
            new MatrixView(projected, graph.Count, count, MatrixOrder.RowMajor)
        );
        return new(graph, lengths, projected, count);
    }

    // Conjugate gradients on (Jᵀ J + restraint L) step = Jᵀ residuals, scaled by each point's neighbours.
    private double[] Step(double restraint, IInterruptible work)
    {
        const double Reduction = 1e-4;
        const int MostIterations = 200;
        double[] units = new double[checked(lengths.Length * Dimension)];
        double[] remainder = new double[Points.Length];
        for (int edge = 0; edge < lengths.Length; edge++)
        {
            var (from, to) = graph.Edges[edge];
            double distance = Distance(from, to);
            for (int axis = 0; distance > 0 && axis < Dimension; axis++)
            {
                double unit = units[edge * Dimension + axis] = (At(from)[axis] - At(to)[axis]) / distance;
                remainder[from * Dimension + axis] += unit * Residuals[edge];
                remainder[to * Dimension + axis] -= unit * Residuals[edge];
            }
        }

        double[] scales = Arrays.Tabulate(Points.Length, place => 1.0 / graph.Cells.Pattern.CountIn(place / Dimension));
        double[] step = new double[Points.Length];
        double[] direction = new double[Points.Length];
        double[] product = new double[Points.Length];
        Vectors.Multiply(remainder, scales, direction);
        double energy = Vectors.Dot(remainder, direction);
        double enough = Reduction * energy;
        for (int count = 0; count < MostIterations && energy > enough && !work.IsInterrupted(); count++)
        {
            Apply(units, restraint, direction, product);
            double length = energy / Vectors.Dot(direction, product);
            if (!double.IsFinite(length))
                break;
            Vectors.AddScaled(length, direction, step);
            Vectors.AddScaled(-length, product, remainder);
            Vectors.Multiply(remainder, scales, product);
            double before = energy;
            energy = Vectors.Dot(remainder, product);
            Vectors.Combine(1, product, energy / before, direction, direction);
        }

        return step;
    }

    private void Apply(double[] units, double restraint, double[] direction, double[] product)
    {
        int dimension = Dimension;
        var edges = graph.Edges;
        Array.Clear(product);
        for (int edge = 0; edge < edges.Length; edge++)
        {
            var (from, to) = (edges[edge].From * dimension, edges[edge].To * dimension);
            var unit = units.AsSpan(edge * dimension, dimension);
            double stretch = 0;
            for (int axis = 0; axis < unit.Length; axis++)
                stretch += unit[axis] * (direction[from + axis] - direction[to + axis]);
            for (int axis = 0; axis < unit.Length; axis++)
            {
                double force = stretch * unit[axis] + restraint * (direction[from + axis] - direction[to + axis]);
                product[from + axis] += force;
                product[to + axis] -= force;
            }
        }
    }
}
