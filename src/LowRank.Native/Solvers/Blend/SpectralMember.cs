using System.Globalization;
using LowRank.Native.Columns;
using LowRank.Native.Execution;

namespace LowRank.Native.Solvers;

/// <summary>
/// Stochastic expectation-maximisation (Celeux and Diebolt) for a <see cref="Spectrum"/>, for lines in order of time. A
/// long table is learnt from stretches, and filled in overlapping windows of their length.
/// </summary>
/// <param name="Shrinkage">How strongly the variables are taken as independent; infinite for wholly.</param>
internal sealed record SpectralMember(double Shrinkage) : Member
{
    // It learns from draws, since means lack the high frequencies. The means of the last steps are averaged.
    private const int Steps = 8;
    private const int AveragedSteps = 4;

    // The share of a window, at each end, that another window fills.
    private const double Margin = 0.125;

    public override string Name =>
        double.IsFinite(Shrinkage)
            ? string.Create(CultureInfo.InvariantCulture, $"spectral, shrinkage {Shrinkage}")
            : "spectral, independent";

    public override string Idea => "the order";

    public override bool NeedsOrder => true;

    public override double Work(GappedTable sample, GappedTable whole)
    {
        const double ProductsPerSolve = 12;
        double lines = (Steps + AveragedSteps) * sample.Lines + (sample == whole ? 0 : 2.0 * whole.Lines);
        double coupled = double.IsFinite(Shrinkage) ? whole.Size : 0;
        return ProductsPerSolve * lines * whole.Size * (15 + coupled / 15) + 0.1 * Steps * Math.Pow(coupled, 3);
    }

    public override GapFills Fill(MemberInput input, Team team)
    {
        var sample = input.Sample;
        var units = sample.OwnUnits();
        int length = sample.Stretch;
        using var workspace = new Workspace(threads: 1);
        var spectrum = new Spectrum(workspace, length, sample.Size, Shrinkage);
        var solver = new SpectralSolver(workspace, spectrum);
        var windows = Arrays.Tabulate(sample.Lines / length, stretch => new SeriesWindow(
            sample,
            units,
            stretch * length,
            length
        ));
        var random = new RandomStream(input.Seed);
        for (int step = 0; step < Steps; step++)
        {
            spectrum.Learn(Array.ConvertAll(windows, window => window.Draw));
            foreach (var window in windows)
                solver.Update(window, random, isAveraged: step >= Steps - AveragedSteps);
        }

        var fills = GapFills.For(input.Whole);
        if (sample != input.Whole)
        {
            FillInWindows(input, units, spectrum, fills, team);
            return fills;
        }
        foreach (var window in windows)
            window.WriteTo(fills, 0, sample.Lines);
        return fills;
    }

    private static void FillInWindows(MemberInput input, Units units, Spectrum spectrum, GapFills fills, Team team)
    {
        var whole = input.Whole;
        int length = spectrum.Length;
        int margin = (int)(Margin * length);
        int middle = length - 2 * margin;
        team.Run(
            (part, parts) =>
            {
                using var workspace = new Workspace(threads: 1);
                var solver = new SpectralSolver(workspace, spectrum);
                for (int first = part * middle; first < whole.Lines; first += parts * middle)
                {
                    var window = new SeriesWindow(
                        whole,
                        units,
                        Math.Clamp(first - margin, 0, whole.Lines - length),
                        length
                    );
                    solver.Update(window, window.HasLongRuns ? new(input.Seed + first) : null, isAveraged: true);
                    window.WriteTo(fills, first, first + middle);
                }
            },
            team.Threads
        );
    }
}
