using System.CommandLine;
using LowRank.Native.Analysis;
using LowRank.Native.Cli.Flags;
using LowRank.Native.Cli.Running;
using LowRank.Native.Execution;
using LowRank.Native.IO.Reports;

namespace LowRank.Native.Cli.Commands;

internal sealed class PlanCommand : Subcommand
{
    private const double UsualTolerance = 1e-6;

    private readonly Flag shape = new("--shape", "N1xN2", "The rows and columns of the matrix.") { Required = true };
    private readonly Flag rank = new("--rank", "R", "Its rank.") { Required = true };
    private readonly Flag measurements = new(
        "--measurements",
        "M",
        "How many measurements there are; by default, the number advised."
    );
    private readonly Flag noise = new(
        "--noise",
        "SIGMA",
        "The standard deviation of the noise on a measurement, for cells of unit mean square."
    );
    private readonly Flag kind = new(
        "--operator",
        "dct|gaussian|entries",
        "How the matrix is measured; dct by default."
    );
    private readonly Flag tolerance = new("--tol", "T", "The relative error to count iterations to; 1e-6 by default.");
    private readonly Flag report = new("--report", "FILE.json", "Save the figures.");

    public PlanCommand()
        : base("plan", "Predict the measurements, iterations, error and memory that a recovery will take.") =>
        Declare(shape, rank, measurements, noise, kind, tolerance, report);

    public override string[] Examples =>
        [
            "--shape 1000x1000 --rank 50",
            "--shape 1000x1000 --rank 50 --measurements 390000 --noise 0.01",
            "--shape 20000x5000 --rank 10 --operator entries",
        ];

    public override ExitStatus Run(ParseResult parsed, Interrupts interrupts)
    {
        int[] sides = shape.Wholes(parsed, count: 2, least: 1, "rows and columns, such as 1000x500", 'x', 'X', '×')!;
        int rows = sides[0];
        int columns = sides[1];
        int components = rank.Whole(parsed, least: 1)!.Value;
        var measuredBy = kind.Choice<OperatorKind>(parsed) ?? OperatorKind.Dct;
        double sigma = noise.Number(parsed, "a number, not negative", value => value >= 0) ?? 0;
        double goal = tolerance.Number(parsed, "a number above 0 and below 1", value => value is > 0 and < 1)
            ?? UsualTolerance;
        string? reportPath = report.Text(parsed);
        var outputs = new Outputs(new(quiet: false), interrupts);
        outputs.Claim(reportPath, "--report");
        var plan = new RecoveryPlan(
            measuredBy,
            rows,
            columns,
            components,
            measurements.Long(parsed, 1, long.MaxValue),
            sigma,
            goal
        );

        string Share(long count) =>
            $"{count:N0} ({Wording.Number((double)count / plan.DegreesOfFreedom)} per degree of freedom, "
            + $"{Wording.Number(100.0 * count / rows / columns)}% of the cells)";
        if (reportPath != Outputs.Standard)
        {
            outputs.Print(
                labelWidth: 23,
                lines:
                [
                    new("Matrix", $"{rows:N0} x {columns:N0}, rank {components}, operator {Names.Of(measuredBy)}"),
                    new("Degrees of freedom", $"{plan.DegreesOfFreedom:N0}"),
                    new("Measurements needed", Share(plan.MeasurementsNeeded)),
                    new("Measurements advised", Share(plan.MeasurementsAdvised)),
                    new("Figures below are for", Share(plan.Measurements)),
                    new("Iterations", DescribeIterations(plan, goal)),
                    new("Error left by noise", DescribeNoiseError(plan, sigma)),
                    new("Memory", $"about {Bytes(plan.MemoryBytes)}"),
                    new("Basis", plan.Basis),
                ]
            );
        }

        if (reportPath is not null)
        {
            outputs.WriteJson(reportPath, json =>
            {
                json.WriteNumber("degrees_of_freedom", plan.DegreesOfFreedom);
                json.WriteNumber("measurements_needed", plan.MeasurementsNeeded);
                json.WriteNumber("measurements_advised", plan.MeasurementsAdvised);
                json.WriteNumber("measurements", plan.Measurements);
                json.WriteFinite("iterations", plan.Iterations);
                json.WriteFinite("noise_error", plan.NoiseError);
                json.WriteFinite("memory_bytes", Math.Round(plan.MemoryBytes));
                json.WriteString("basis", plan.Basis);
            });
        }

        return ExitStatus.Done;
    }

    private static string DescribeIterations(RecoveryPlan plan, double goal)
    {
        if (plan.Iterations is not { } count)
            return "not predicted";
        string end = plan.NoiseError > goal ? "the noise floor" : $"a relative error of {Wording.Number(goal)}";
        return $"about {count:N0}, to {end}";
    }

    private static string DescribeNoiseError(RecoveryPlan plan, double sigma)
    {
        if (plan.NoiseError is not { } error)
            return "not predicted";
        return sigma == 0 ? "none, without --noise" : $"{Wording.Number(error)} per cell (root mean square)";
    }

    private static string Bytes(double count) =>
        count switch
        {
            < 1e6 => $"{Wording.Number(count / 1e3)} kB",
            < 1e9 => $"{Wording.Number(count / 1e6)} MB",
            _ => $"{Wording.Number(count / 1e9)} GB",
        };
}
