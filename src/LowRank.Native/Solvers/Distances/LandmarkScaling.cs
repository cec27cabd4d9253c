using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// Rough points from shortest paths to a few of them: the landmark scaling of de Silva and Tenenbaum.
/// </summary>
internal sealed class LandmarkScaling(DistanceGraph graph, Workspace workspace)
{
    private const int UsualLandmarks = 30;

    private readonly List<int> landmarks = [];
    private readonly List<double[]> squaredPaths = [];
    private readonly double[] nearest = Arrays.Filled(graph.Count, double.PositiveInfinity);

    /// <summary>A row of coordinates for each point.</summary>
    public double[] Points(int dimension)
    {
        while (landmarks.Count < Math.Min(graph.Count, UsualLandmarks + 2 * dimension))
            AddFarthest();
        int count = landmarks.Count;
        double[] means = Arrays.Tabulate(count, k =>
            Vectors.Sum(Arrays.Tabulate(count, j => squaredPaths[k][landmarks[j]])) / count
        );
        double mean = Vectors.Sum(means) / count;
        double[,] products = new double[count, count];
        for (int k = 0; k < count; k++)
        {
            for (int j = 0; j < count; j++)
                products[k, j] = (means[k] + means[j] - mean - squaredPaths[k][landmarks[j]]) / 2;
        }

        double[] values = new double[count];
        double[,] vectors = new double[count, count];
        double[] points = new double[checked(graph.Count * dimension)];
        if (!workspace.Algebra.Decompose.TryEigen(products, values, vectors))
            return points;
        for (int axis = 0, k = count - 1; axis < dimension && values[k] > 1e-12 * values[^1]; axis++, k--)
        {
            for (int j = 0; j < count; j++)
            {
                double weight = vectors[j, k] / (2 * Math.Sqrt(values[k]));
                for (int point = 0; point < graph.Count; point++)
                    points[point * dimension + axis] += weight * (means[j] - squaredPaths[j][point]);
            }
        }

        return points;
    }

    private void AddFarthest()
    {
        int farthest = Array.IndexOf(nearest, Vectors.MaxMagnitude(nearest));
        double[] paths = graph.PathsFrom(farthest);
        for (int point = 0; point < paths.Length; point++)
            nearest[point] = Math.Min(nearest[point], paths[point]);
        Vectors.Multiply(paths, paths, paths);
        landmarks.Add(farthest);
        squaredPaths.Add(paths);
    }
}
