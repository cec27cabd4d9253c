using LowRank.Native.Automatic;
using LowRank.Native.Execution;
using LowRank.Native.Models;
using LowRank.Native.Solvers;
using LowRank.Native.Tests.Models;

namespace LowRank.Native.Tests.Solvers.Blend;

public sealed class MemberTests
{
    [Fact]
    public void MixturesFindClusters() =>
        AssertGains(new MixtureMember([16, 16, 32]), PlantedTables.Clustered(1500), 0.4);

    [Fact]
    public void TheLaggedModelUsesNeighbours() => AssertGains(new LaggedMember(), PlantedTables.Series(600), 0.4);

    [Theory]
    [InlineData(0.1, 100)]
    [InlineData(3, 601)]
    [InlineData(double.PositiveInfinity, 600)]
    public void TheSpectralModelNearsTheBestInterpolation(double shrinkage, int rows) =>
        Assert.InRange(Error(new SpectralMember(shrinkage), PlantedTables.Series(rows)), 0.1, 0.2);

    [Fact]
    public void TheProcessFollowsACurve() =>
        AssertGains(new ProcessMember(IsOrdered: false), PlantedTables.Curve(300), 0.7);

    [Fact]
    public void FillsDoNotDependOnTheThreads()
    {
        var input = InputOf(PlantedTables.Clustered(300));
        using var team = new Team(3);
        Member[] members =
        [
            new MixtureMember([4, 8]),
            new LaggedMember(),
            new SpectralMember(3),
            new ProcessMember(IsOrdered: true),
        ];
        Assert.All(members, member =>
            Assert.Equal(
                member.Tuned(input, Team.Lone).Fill(input, Team.Lone).Means,
                member.Tuned(input, team).Fill(input, team).Means
            )
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    [InlineData(8)]
    public void AMixtureConditionsAsItsFormulaDoes(int count)
    {
        var random = new RandomStream(count);
        double[] priors = Arrays.Tabulate(count, _ => 1 + random.NextDouble());
        double[] centres = Arrays.Tabulate(2 * count, _ => 0.3 * random.NextNormal());
        double[] links = Arrays.Tabulate(count, _ => random.NextDouble() - 0.5);
        double[] spreads = Arrays.Tabulate(count, _ => 1 + random.NextDouble());
        double[] covariances =
        [
            .. Enumerable.Range(0, count).SelectMany(k => new[] { spreads[k], links[k], links[k], 1 }),
        ];

        const double Known = 0.4;
        double total = 0;
        double mean = 0;
        double square = 0;
        for (int k = 0; k < count; k++)
        {
            double away = Known - centres[2 * k];
            double share = Math.Pow(priors[k] * Math.Exp(-away * away / (2 * spreads[k])) / Math.Sqrt(spreads[k]), 0.6);
            double own = centres[2 * k + 1] + links[k] / spreads[k] * away;
            total += share;
            mean += share * own;
            square += share * (own * own + 1 - links[k] * links[k] / spreads[k]);
        }

        using var workspace = new Workspace(threads: 1);
        double[] means = new double[2];
        double[] squares = new double[2];
        new MixtureBatch(workspace, 2).AddMoments(
            Mixture.Of(priors, centres, covariances),
            1,
            [Known, double.NaN],
            means,
            squares
        );
        Assert.Equal(mean / total, means[1], 1e-7);
        Assert.Equal(square / total, squares[1], 1e-7);
    }

    private static void AssertGains(Member member, GaussianTable table, double mostShare) =>
        Assert.InRange(Error(member, table) / Error(new GaussianMember(), table), 0, mostShare);

    private static double Error(Member member, GaussianTable table)
    {
        var input = InputOf(table);
        double[] means = member.Tuned(input, Team.Lone).Fill(input, Team.Lone).Means;
        return Math.Sqrt(
            table.Hidden.Select((cell, gap) => Math.Pow(means[gap] - table.Full[cell.Row, cell.Column], 2)).Average()
        );
    }

    private static MemberInput InputOf(GaussianTable table)
    {
        var fit = Completion.Fit(
            table.Cells,
            new() { Solver = SolverKind.BarmTable },
            TestContext.Current.CancellationToken
        );
        var whole = new GappedTable(table.Cells);
        return new(whole, whole, (GaussianRows)fit.Model.Parts.RowModel!, Ridge: 0.1, Seed: 1);
    }
}
