using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// A <see cref="GaussianProcess"/> for each variable, on the normal scores of the others. Their gaps are filled as if
/// that variable were unknown, or the inputs would already hold the answer. For lines in order, the inputs are the
/// plain values and time, and it predicts what the one Gaussian leaves.
/// </summary>
/// <param name="IsOrdered">Whether the lines are in order of time.</param>
internal sealed record ProcessMember(bool IsOrdered) : Member
{
    private const int ScoreSteps = 6;

    // Times of unit variance run from minus this to this.
    private const double TimeRange = 1.7;

    // Every input starts with at least this relevance, whatever its correlation.
    private const double LeastRelevance = 0.1;

    public override string Name => "gaussian process";

    public override string Idea => "similar cases";

    /// <summary>Each variable's kernel, once tuned; null for one with too few cells.</summary>
    private double[]?[]? Kernels { get; init; }

    public override double Work(GappedTable sample, GappedTable whole) =>
        whole.Size
        * (
            GaussianProcess.SolvingWork((double)whole.Cells.Count / whole.Size, whole.Size)
            + whole.Lines * LineWork(whole.Size, whole.GapsPerLine + 1)
        );

    public override double TuningWork(GappedTable sample) =>
        sample.Size * GaussianProcess.TuningWork((double)sample.Cells.Count / sample.Size, sample.Size);

    public override Member Tuned(MemberInput input, Team team)
    {
        var kernels = new double[]?[input.Whole.Size];
        ForEachVariable(input, team, (variable, process, relevance) =>
            kernels[variable] = process.Tune(relevance, new(input.Seed + ((long)variable << 32)))
        );
        return this with { Kernels = kernels };
    }

    public override GapFills Fill(MemberInput input, Team team)
    {
        var fills = new GaussianMember().Fill(input, team) with { Deviations = null };
        var units = input.Gaussian.Units;
        var gapsByVariable = input.Whole.Gaps.Transposed;
        ForEachVariable(input, team, (variable, process, _) =>
        {
            var lines = gapsByVariable.IndicesIn(variable);
            if (
                lines.IsEmpty
                || Kernels![variable] is not { } kernel
                || process.Predict(kernel, lines) is not { } means
            )
            {
                return;
            }
            for (int gap = 0; gap < lines.Length; gap++)
                fills.Take(lines[gap], variable, means[gap], variance: 0, units);
        });
        return fills;
    }

    // The known cells by their ranks, as quantiles of a normal distribution.
    private static GappedTable NormalScores(GappedTable table)
    {
        var byVariable = table.Transposed.Cells;
        double[] scores = new double[byVariable.Count];
        for (int variable = 0; variable < byVariable.Rows; variable++)
        {
            var values = byVariable.ValuesIn(variable);
            double[] sorted = [.. values];
            Array.Sort(sorted);
            double[] quantiles = new double[sorted.Length];
            for (int first = 0, end = 0; first < sorted.Length; first = end)
            {
                while (end < sorted.Length && sorted[end] == sorted[first])
                    end++;

                // Tukey's lambda distribution is close enough.
                double share = (first + end + 1) / 2.0 / (sorted.Length + 1);
                quantiles.AsSpan(first..end).Fill(Math.Pow(share, 0.14) - Math.Pow(1 - share, 0.14));
            }
            for (int cell = 0; cell < values.Length; cell++)
            {
                scores[byVariable.Pattern.Starts[variable] + cell] = quantiles[
                    Array.BinarySearch(sorted, values[cell])
                ];
            }
        }
        return new(new KnownCells(byVariable.Pattern, scores).Transposed());
    }

    // The means and variances of all cells, were one variable unknown in every line.
    private static (double[] Means, double[] Variances) Without(
        int variable,
        double[] rows,
        FixedGaussian gaussian,
        Workspace workspace
    )
    {
        double[] hidden = [.. rows];
        for (int cell = variable; cell < hidden.Length; cell += gaussian.Mean.Length)
            hidden[cell] = double.NaN;
        double[] means = new double[rows.Length];
        double[] variances = new double[rows.Length];
        gaussian.Fill(new(workspace, gaussian, gaussian.Mean.Length), hidden, means, variances);
        return (means, variances);
    }

    private void ForEachVariable(MemberInput input, Team team, Action<int, GaussianProcess, double[]> use)
    {
        const int LeastCells = 8;
        var table = input.Whole;
        int size = table.Size;
        int[] counts = table.Cells.Pattern.PositionCounts;
        double[] values = table.ReadAll(input.Gaussian.Units);
        var scored = IsOrdered ? table : NormalScores(table);
        var scoreUnits = scored.OwnUnits();
        double[] scores = scored.ReadAll(scoreUnits);
        var source = GaussianEm.Fit(new StandardLines(scored, scoreUnits), input.Ridge, ScoreSteps);
        team.Run(
            (variable, _) =>
            {
                if (counts[variable] < LeastCells)
                    return;
                using var workspace = new Workspace(threads: 1);
                use(variable, new(workspace, Regression(variable, workspace)), Relevance(variable, source));
            },
            size
        );

        ProcessData Regression(int variable, Workspace workspace)
        {
            int inputs = IsOrdered ? size + 1 : size;
            var (means, variances) = Without(variable, scores, source, workspace);
            double[] baselines = IsOrdered ? Without(variable, values, input.Gaussian.Standard, workspace).Means : [];
            var data = new ProcessData(table.Lines, inputs);
            for (int line = 0; line < table.Lines; line++)
            {
                int cell = line * size + variable;
                means.AsSpan(line * size, size).CopyTo(data.Points.AsSpan(line * inputs));
                variances.AsSpan(line * size, size).CopyTo(data.Blurs.AsSpan(line * inputs));
                data.Blurs[line * inputs + variable] = 0;
                data.Noises[line] = Math.Max(variances[cell], 0);
                data.Targets[line] = values[cell];
                data.Baselines[line] = IsOrdered ? baselines[cell] : 0;
                if (IsOrdered)
                    data.Points[line * inputs + size] = TimeRange * (2.0 * line / (table.Lines - 1) - 1);
                else
                    data.Points[line * inputs + variable] = 0;
            }
            return data;
        }
    }

    // By correlation with the variable. Time gets as much as all the other inputs.
    private double[] Relevance(int variable, FixedGaussian source)
    {
        int size = source.Mean.Length;
        double[] relevance = Arrays.Tabulate(size, other =>
            LeastRelevance
            + Math.Abs(source.Covariance[variable * size + other])
                / Math.Sqrt(source.Covariance[variable * (size + 1)] * source.Covariance[other * (size + 1)])
        );
        if (IsOrdered)
            return [.. relevance, Vectors.Sum(relevance)];
        relevance[variable] = LeastRelevance;
        return relevance;
    }
}
