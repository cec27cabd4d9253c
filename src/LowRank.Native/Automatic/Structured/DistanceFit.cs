using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Fills a table of distances from the points that they place.</summary>
internal static class DistanceFit
{
    private const int UsualSteps = 200;

    // Beyond this share of loose points, the map as a whole is in doubt.
    private const double MostLoose = 0.1;

    // How far a second fit may end from the first, relative to the distances: with noise, and without.
    private const double LargeError = 0.1;
    private const double NegligibleError = 1e-4;

    public static Fit Run(KnownCells given, FitContext context)
    {
        var options = context.Options;
        RequireDistances(given, options);
        using var workspace = new Workspace(options.Threads);
        using var singleThreadedBlas = BlasHold.Take();
        var cells = Symmetry.Mirrored(given);
        double[] lengths = Symmetry.Averages(cells, parts: 1);
        double unit = Vectors.MaxMagnitude(lengths) is > 0 and var longest ? longest : 1;
        var graph = new DistanceGraph(cells.Pattern, Array.ConvertAll(lengths, length => length / unit));
        if (graph.Edges.Length == 0)
            throw new ArgumentException("No distance between two points is known.");

        double tolerance = options.Tolerance ?? Grading.UsualTolerance;
        List<double> residuals = [];
        var placed = new DimensionSearch(graph, tolerance, workspace, context).Run(options.Rank);
        placed = placed.Refined(options.MaxIterations ?? UsualSteps, context, step =>
            residuals.Add(step.RelativeResidual)
        );
        placed = placed.OnPrincipalAxes(placed.Dimension, workspace);

        bool isExact = placed.RelativeResidual <= tolerance;
        bool[] isLoose = graph.Loose(placed.Dimension);
        bool[] isStrained = isExact ? new bool[graph.Count] : Strained(graph, placed);
        double noise = Math.Sqrt(placed.Stress / Math.Max(graph.Spare(placed.Dimension), 1));
        var (error, share) = ErrorOfADraw(graph, placed, isLoose, noise, context);
        var flags =
            (isLoose.Contains(true) ? SolveWarnings.ThinLines : 0)
            | (isStrained.Contains(true) ? SolveWarnings.UnevenResidual : 0);
        if (isLoose.AsSpan().Count(true) > MostLoose * graph.Count || share > (isExact ? NegligibleError : LargeError))
            flags |= SolveWarnings.NotUnique;

        var level = isExact ? StopReason.Converged : StopReason.NoiseFloor;
        var stop = context.Interruption ?? ((flags & ~SolveWarnings.ThinLines) == 0 ? level : StopReason.Stalled);
        var result = new SolveResult(
            stop,
            residuals.Count,
            placed.Dimension,
            placed.RelativeResidual,
            context.Elapsed,
            flags
        );
        return new(ModelOf(cells, graph, placed, unit), SolverKind.GaussNewton, result)
        {
            Reason =
                $"The distances place {graph.Count} points "
                + $"in {placed.Dimension} dimension{(placed.Dimension == 1 ? "" : "s")}.",
            IsSymmetric = true,
            Residuals = residuals,
            ValidationRmse = isExact ? null : unit * double.Hypot(noise, error),
            Warnings = [.. Warnings(graph, cells.Rows, isLoose, isStrained, flags, options)],
        };
    }

    private static void RequireDistances(KnownCells cells, FitOptions options)
    {
        for (int row = 0; row < cells.Rows; row++)
        {
            for (int cell = 0; cell < cells.Pattern.CountIn(row); cell++)
            {
                var (column, value) = (cells.ColumnsIn(row)[cell], cells.ValuesIn(row)[cell]);
                if (value >= 0 && (row != column || value == 0))
                    continue;
                string place =
                    $"Row {LineNames.Id(options.RowIds, row)}, column {LineNames.Id(options.ColumnIds, column)}";
                string rule = row == column ? "a point's distance from itself is 0" : "a distance cannot be negative";
                throw new ArgumentException(FormattableString.Invariant($"{place} is {value:G6}, but {rule}."));
            }
        }
    }

    // The points whose distances fit far worse than most points' do: a fold in the map, or a wild distance.
    private static bool[] Strained(DistanceGraph graph, Placement placed)
    {
        const double FarWorse = 25;
        double[] strains = new double[graph.Count];
        for (int edge = 0; edge < graph.Edges.Length; edge++)
        {
            var (from, to) = graph.Edges[edge];
            strains[from] += placed.Residuals[edge] * placed.Residuals[edge] / graph.Cells.Pattern.CountIn(from);
            strains[to] += placed.Residuals[edge] * placed.Residuals[edge] / graph.Cells.Pattern.CountIn(to);
        }

        double[] sorted = [.. strains];
        Array.Sort(sorted);
        return Array.ConvertAll(strains, strain => strain > FarWorse * sorted[sorted.Length / 2]);
    }

    // Fits the answer's own distances with fresh noise, from a shaken start, and sees how far other pairs move.
    private static (double Error, double Share) ErrorOfADraw(
        DistanceGraph graph,
        Placement placed,
        bool[] isLoose,
        double noise,
        FitContext context
    )
    {
        const int Pairs = 4000;
        const int Steps = 30;
        const double Shake = 0.02;
        var random = new RandomStream(context.Options.Seed);
        double usual = Vectors.Sum(graph.Lengths) / graph.Lengths.Length;
        double[] lengths = Arrays.Tabulate(graph.Lengths.Length, edge =>
            graph.Lengths[edge] - placed.Residuals[edge] + noise * random.NextNormal()
        );
        double[] start = Array.ConvertAll(placed.Points, value => value + Shake * usual * random.NextNormal());
        var again = new Placement(graph, lengths, start, placed.Dimension).Refined(Steps, context);
        int[] firm = Arrays.IndicesWhere(graph.Count, point => !isLoose[point]);
        var (changes, sizes) = (0.0, double.Epsilon);
        for (int pair = 0; pair < Pairs && firm.Length > 0; pair++)
        {
            var (from, to) = (firm[random.NextIndex(firm.Length)], firm[random.NextIndex(firm.Length)]);
            changes += Math.Pow(again.Distance(from, to) - placed.Distance(from, to), 2);
            sizes += Math.Pow(placed.Distance(from, to), 2);
        }

        return (Math.Sqrt(changes / Pairs), Math.Sqrt(changes / sizes));
    }

    private static LowRankModel ModelOf(KnownCells cells, DistanceGraph graph, Placement placed, double unit)
    {
        double[,] points = new double[cells.Rows, placed.Dimension];
        Elementwise.Fill(double.NaN, points);
        for (int point = 0; point < graph.Count; point++)
            Vectors.Scale(unit, placed.At(point), ((MatrixView)points).Line(graph.Members[point]));
        return new(ModelParts.OfPoints(points) with { Known = cells });
    }

    private static IEnumerable<string> Warnings(
        DistanceGraph graph,
        int rows,
        bool[] isLoose,
        bool[] isStrained,
        SolveWarnings flags,
        FitOptions options
    )
    {
        if (Name(point => point < 0) is { } apart)
        {
            yield return $"No chain of known distances leads from the largest group to {apart}. "
                + "Those cells stay empty.";
        }

        if (Name(point => point >= 0 && isLoose[point]) is { } loose)
            yield return $"Too few distances may be known to fix {loose}. A mirrored or moved place could fit as well.";
        if (Name(point => point >= 0 && isStrained[point]) is { } strained)
        {
            yield return $"The distances fit far worse than the rest at {strained}. "
                + "One may be wild, or the map may be folded there.";
        }

        if (flags.HasFlag(SolveWarnings.NotUnique))
            yield return "The answer is not unique: other maps fit the known distances as well.";

        string? Name(Predicate<int> matches) =>
            LineNames.Name("point", rows, options.RowIds, row => matches(Array.BinarySearch(graph.Members, row)));
    }
}
