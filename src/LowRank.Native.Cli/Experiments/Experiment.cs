using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Operators;

namespace LowRank.Native.Cli.Experiments;

/// <summary>An experiment as the command line knows it.</summary>
/// <param name="Name">What the user types, and what its files are called.</param>
/// <param name="Title">One line, for the list and the plot.</param>
/// <param name="Full">The usual extent, which is the published size where there is one.</param>
/// <param name="Quick">The extent under --quick.</param>
/// <param name="Plan">Lays out the work.</param>
internal sealed record Experiment(string Name, string Title, Extent Full, Extent Quick, Func<Settings, Study> Plan)
{
    public static Experiment[] All =>
        [
            TarmExperiments.Step,
            TarmExperiments.Evolution,
            TarmExperiments.Quantiles,
            TarmExperiments.Convergence,
            TarmExperiments.Rules,
            PhaseExperiments.LargestRank,
            SuccessExperiments.Rfit,
            SuccessExperiments.Icra,
            SuccessExperiments.IcraDecay,
            BarmExperiments.Completion,
            BarmExperiments.Operators,
            BarmExperiments.Noise,
            RatingsExperiment.Protocol,
            PhaseExperiments.Map,
            TrustExperiment.Trust,
        ];

    /// <summary>The default of --solvers; null if the experiment takes no such option.</summary>
    public SolverKind[]? Solvers { get; init; }

    public bool TakesOperator { get; init; }

    public bool TakesRatings { get; init; }
}

/// <summary>The side of the matrix, by which the other sizes scale, and the trials of each case.</summary>
internal readonly record struct Extent(int Size, int Trials);

/// <summary>What the user chose.</summary>
internal sealed record Settings(int Size, IReadOnlyList<SolverKind> Solvers, OperatorKind Operator, KnownCells? Ratings)
{
    /// <summary>A share of the size, at least 1.</summary>
    public int Scaled(double share) => Math.Max(1, (int)Math.Round(share * Size));
}

/// <summary>The work of an experiment, and how its results are shown.</summary>
/// <param name="Across">The CSV's name for <see cref="Reading.X"/>.</param>
/// <param name="Measures">The CSV's names for <see cref="Reading.Values"/>.</param>
/// <param name="Chart">The plot.</param>
/// <param name="Cases">What each trial is run on.</param>
internal sealed record Study(string Across, string[] Measures, Chart Chart, IEnumerable<Case> Cases)
{
    /// <summary>What the results come to, in a sentence or two for the terminal.</summary>
    public Func<IReadOnlyList<Summary>, string>? Conclusion { get; init; }
}

/// <summary>The unit that is run and saved, once for each trial.</summary>
/// <param name="Name">Tells it from every other case of the experiment.</param>
/// <param name="Bytes">Roughly the memory that one trial holds.</param>
/// <param name="Run">Must depend on nothing but the trial.</param>
internal sealed record Case(string Name, double Bytes, Func<Trial, IEnumerable<Reading>> Run);

/// <summary>What one trial measured at one place of the plot. NaN marks a measure that does not apply.</summary>
internal sealed record Reading(string Panel, string Series, double X, double[] Values);

/// <summary>The readings of all trials at one place of the plot.</summary>
internal sealed class Summary(IReadOnlyList<Reading> readings, string[] measures)
{
    public string Panel => readings[0].Panel;

    public string Series => readings[0].Series;

    public double X => readings[0].X;

    public int Trials => readings.Count;

    /// <summary>The mean of a measure. Summed as differences, so that a constant keeps its digits.</summary>
    public double this[string measure]
    {
        get
        {
            double first = Of(measure).First();
            return first + Of(measure).Average(value => value - first);
        }
    }

    public double StandardError(string measure)
    {
        double mean = this[measure];
        return Math.Sqrt(Of(measure).Average(value => (value - mean) * (value - mean)) / (Trials - 1));
    }

    private IEnumerable<double> Of(string measure) =>
        readings.Select(reading => reading.Values[Array.IndexOf(measures, measure)]);
}
