using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Solvers;

namespace LowRank.Native.Cli.Experiments;

/// <summary>One repetition of an experiment.</summary>
internal sealed record Trial(long Seed, int Number, CancellationToken Cancellation)
{
    /// <summary>
    /// A seed that does not depend on what ran before, so that all methods meet the same problems in any order.
    /// </summary>
    public long SeedFor(string purpose) =>
        BinaryPrimitives.ReadInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes($"{Seed} {Number} {purpose}")));

    public PlantedProblem Draw(Problem problem) => problem.Draw(SeedFor(problem.ToString()));

    /// <summary>
    /// Draws a problem and solves it on one thread. <paramref name="observe"/> is given the error after each iteration.
    /// </summary>
    public Attempt Solve(Problem problem, Method method, Action<IterationInfo>? observe = null)
    {
        var planted = Draw(problem);
        int? rank = method.IsToldRank ? problem.Rank : null;
        double? noise = problem.Noise > 0 ? problem.Noise : null;
        var options = new FitOptions
        {
            Solver = method.Kind,
            Rank = rank,
            Threads = 1,
            Noise = noise,
            Observer = observe,
            Truth = observe is null ? default : planted.Truth,
        };
        var fit = method.Options switch
        {
            { } own => new FitContext(options, Cancellation).Solve(method.Kind, planted.Operator, planted.Y, rank, own),
            _ when problem.Kind == OperatorKind.Entries => Completion.Fit(planted.Cells, options, Cancellation),
            _ => Recovery.Fit(planted.Operator, planted.Y, options, Cancellation),
        };
        Cancellation.ThrowIfCancellationRequested();

        return Attempt.Of(fit, planted);
    }
}

/// <summary>
/// A solver under the name that the plot gives it. Without options of its own it runs as --solver would run it.
/// </summary>
internal sealed record Method(string Name, SolverKind Kind, SolverOptions? Options = null)
{
    public bool IsToldRank => Kind != SolverKind.Auto && Catalogue.Of(Kind).Rank is RankUse.Needs or RankUse.Welcomes;

    public static Method Of(SolverKind kind) => new(Names.Of(kind), kind);

    /// <summary>The bare solvers, with their defaults.</summary>
    public static Method[] Plain(params SolverKind[] kinds) =>
        [.. kinds.Select(kind => new Method(Names.Of(kind), kind, new()))];
}

/// <summary>A fit, and its relative error against the truth.</summary>
internal sealed record Attempt(double Error, Fit Fit)
{
    /// <summary>The measures of <see cref="Score"/>.</summary>
    public static string[] Measures => ["success", "nmse_db", "iterations", "false_success", "rank", "measurements"];

    /// <summary>The criterion that all four papers share: an NMSE of −60 dB.</summary>
    public bool IsRecovered => Error <= 1e-3;

    public static Attempt Of(Fit fit, PlantedProblem planted)
    {
        double[] answer = new double[planted.Truth.Length];
        double[] row = new double[planted.Columns];
        for (int i = 0; i < planted.Rows; i++)
        {
            fit.Model.PredictRow(i, row);
            for (int j = 0; j < row.Length; j++)
                answer[j * planted.Rows + i] = row[j];
        }
        return new(planted.ErrorOf(answer), fit);
    }

    /// <summary>NMSE in decibels, from a relative error.</summary>
    public static double Decibels(double error) => 20 * Math.Log10(Math.Max(error, 1e-16));

    /// <summary>A case that reads <see cref="Measures"/>, and then any constants, at one place.</summary>
    public static Case Score(
        string panel,
        double x,
        Problem problem,
        Method method,
        string? series = null,
        params double[] constants
    ) =>
        new(
            $"{method.Name} at {x} on {problem}",
            problem.Bytes + (method.IsToldRank ? 0 : 24 * Math.Pow(Math.Min(problem.Count, 5000), 2)),
            trial =>
            {
                var attempt = trial.Solve(problem, method);
                var result = attempt.Fit.Result;
                bool isClean =
                    result is { Succeeded: true, Warnings: SolveWarnings.None } && attempt.Fit.Warnings.Count == 0;
                double[] values =
                [
                    attempt.IsRecovered ? 1 : 0,
                    Decibels(attempt.Error),
                    result.Iterations,
                    isClean && !attempt.IsRecovered ? 1 : 0,
                    problem.Rank,
                    problem.Count,
                ];
                return [new(panel, series ?? method.Name, x, [.. values, .. constants])];
            }
        );
}
