using LowRank.Native.Analysis;
using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Tests.Automatic;

/// <summary>Wild measurements are set aside and named, and weights count.</summary>
public sealed class WildTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData("scattered", 0, 50)]
    [InlineData("scattered", 0.01, 10)]
    [InlineData("scattered", 0.01, 3000)]
    [InlineData("staircase", 0.01, 50)]
    public void WildCellsAreNamedAndDoNoHarm(string pattern, double noise, int every)
    {
        var problem = Patterned.Draw(pattern, noise: noise);
        long[] wild = problem.Spoil(every);
        var fit = Completion.Fit(problem.Cells, cancellation: Token);
        Assert.Subset(fit.Outliers.Select(outlier => outlier.Index).ToHashSet(), wild.ToHashSet());
        Assert.InRange(fit.Outliers.Count, wild.Length, wild.Length + 2);
        Assert.InRange(problem.ErrorOf(fit), 0, Math.Max(noise, 1e-5));
        Assert.Contains("had no part in the fit", Assert.Single(fit.Warnings));

        // The cell comes back as given, and does not widen its row's error bars.
        var first = fit.Outliers[0];
        double[] row = new double[problem.Columns];
        fit.Model.FillRow(first.Cell!.Value.Row, row);
        Assert.Equal(problem.Y[first.Index], row[first.Cell.Value.Column]);
        fit.Model.StandardDeviations(first.Cell.Value.Row, row);
        Assert.InRange(row.Max(), 0, 3 * noise + 1e-4);
    }

    [Fact]
    public void AMatrixWithNoGapsIsSplitIntoItsLowRankAndWildParts()
    {
        var problem = Patterned.Draw((_, _) => true, rank: 3);
        long[] wild = problem.Spoil(every: 23);
        var fit = Completion.Fit(problem.Cells, cancellation: Token);
        Assert.Equal(wild, fit.Outliers.Select(outlier => outlier.Index));
        Assert.Equal(3, fit.Result.Rank);
        Assert.InRange(problem.ErrorOf(fit), 0, 1e-5);
    }

    [Fact]
    public void CellsAreTrustedIfAskedAndByANamedSolverWhichWarns()
    {
        var problem = Patterned.Draw("scattered", noise: 0.01);
        problem.Spoil(every: 100, size: 5);
        Assert.Empty(Completion.Fit(problem.Cells, new() { Robust = false }, Token).Outliers);
        var options = new FitOptions { Solver = SolverKind.Als, Rank = 3 };
        var named = Completion.Fit(problem.Cells, options, Token);
        Assert.Empty(named.Outliers);
        Assert.Contains(named.Warnings, warning => warning.Contains("may be wild"));
        Assert.InRange(problem.ErrorOf(Completion.Fit(problem.Cells, options with { Robust = true }, Token)), 0, 0.01);
    }

    [Fact]
    public void CleanDataLosesNoCellEvenWhenSearched()
    {
        var fit = Completion.Fit(Patterned.Draw("scattered", noise: 0.1).Cells, new() { Robust = true }, Token);
        Assert.True(fit.Result.Succeeded);
        Assert.Empty(fit.Outliers);
    }

    [Fact]
    public void WildMeasurementsOfAnOperatorAreSetAside()
    {
        var problem = PlantedProblem.Draw(OperatorKind.Dct, 40, 40, 2, 900, seed: 1);
        long[] wild = problem.Spoil(every: 30);
        var fit = Recovery.Fit(problem.Operator, problem.Y, cancellation: Token);
        Assert.Equal(wild, fit.Outliers.Select(outlier => outlier.Index));
        Assert.InRange(problem.ErrorOf(fit), 0, 1e-5);
    }

    [Theory]
    [InlineData("Entries")]
    [InlineData("Dct")]
    [InlineData("Gaussian")]
    public void WeightsFavourTheQuietMeasurements(string kind)
    {
        var problem = PlantedProblem.Draw(Enum.Parse<OperatorKind>(kind), 36, 30, 2, 900, seed: 4);
        var random = new RandomStream(9);
        double[] deviations = [.. problem.Y.Select(_ => random.NextDouble() < 0.6 ? 0.002 : 0.3)];
        for (int k = 0; k < deviations.Length; k++)
            problem.Y[k] += deviations[k] * random.NextNormal();
        var options = new FitOptions { Robust = false };
        Fit Fit(FitOptions given) =>
            kind == "Entries"
                ? Completion.Fit(problem.Cells, given, Token)
                : Recovery.Fit(problem.Operator, problem.Y, given, Token);
        Assert.InRange(problem.ErrorOf(Fit(options)), 0.03, 1);
        Assert.InRange(
            problem.ErrorOf(
                Fit(options with { Weights = deviations.Select(deviation => 1 / (deviation * deviation)).ToArray() })
            ),
            0,
            0.003
        );
    }

    [Fact]
    public void ACellOfNoWeightHasNoSay()
    {
        var problem = Patterned.Draw("scattered");
        double[] weights = [.. problem.Y.Select(_ => 2.0)];
        foreach (long place in problem.Spoil(every: 20))
            weights[place] = 0;
        var fit = Completion.Fit(problem.Cells, new() { Weights = weights }, Token);
        Assert.Empty(fit.Outliers);
        Assert.InRange(problem.ErrorOf(fit), 0, 1e-5);
    }

    [Theory]
    [InlineData(new double[] { 1, 1 }, "2 weights for 3")]
    [InlineData(new double[] { 1, -1, 1 }, "Weight 1")]
    [InlineData(new double[] { 1, 1, double.NaN }, "Weight 2")]
    [InlineData(new double[] { 0, 0, 0 }, "All the weights are 0")]
    public void BadWeightsAreRefusedByCause(double[] weights, string cause)
    {
        var cells = KnownCells.FromTriplets(2, 2, [0, 0, 1], [0, 1, 0], [1, 2, 3]);
        Assert.Contains(
            cause,
            Assert.Throws<ArgumentException>(() => Completion.Fit(cells, new() { Weights = weights }, Token)).Message
        );
    }

    [Theory]
    [InlineData(SolverKind.Tarm)]
    [InlineData(SolverKind.GaussNewton)]
    public void ASolverObjectTakesAWeightedOperatorOfCellsInAnyOrder(SolverKind kind)
    {
        var sorted = Patterned.Draw("scattered");
        (int Row, int Column)[] cells =
        [
            .. from row in Enumerable.Range(0, sorted.Rows)
            from column in sorted.Cells.ColumnsIn(row).ToArray()
            select (row, column),
        ];
        Array.Reverse(cells);
        var entries = new SampledEntries(
            sorted.Rows,
            sorted.Columns,
            [.. cells.Select(cell => cell.Row)],
            [.. cells.Select(cell => cell.Column)]
        );
        var problem = new PlantedProblem(entries, [.. Enumerable.Reverse(sorted.Y)], sorted.Truth);
        double[] weights = [.. problem.Y.Select((_, place) => 1.0 + place % 3)];
        foreach (long place in problem.Spoil(every: 20))
            weights[place] = 0;
        var weighted = new WeightedOperator(entries, weights);
        weighted.Weigh(problem.Y, problem.Y);
        Assert.InRange(AdjointTest.Mismatch(weighted), 0, 1e-12);
        SolverChecks.AssertRecovers(Catalogue.Of(kind).Create(weighted, 3, new()), problem, within: 1e-5);
        SolverChecks.AssertRepeatsWithoutAllocating(Catalogue.Of(kind).Create(weighted, 3, new()), problem);
    }
}
