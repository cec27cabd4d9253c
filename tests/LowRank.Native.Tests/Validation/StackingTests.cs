using LowRank.Native.Execution;
using LowRank.Native.Validation;

namespace LowRank.Native.Tests.Validation;

public sealed class StackingTests
{
    private const int Cells = 20_000;

    private readonly RandomStream random = new(1);

    [Fact]
    public void IndependentErrorsAreWeighedByTheirPrecision()
    {
        double[][] weights = new Stacking([Errors(_ => 1), Errors(_ => 2)], new int[Cells], 1).Weights();
        Assert.Equal(0.8, weights[0][0], 0.02);
        Assert.Equal(1, weights[0][0] + weights[1][0], 1e-12);
    }

    [Fact]
    public void NoWeightIsNegative()
    {
        double[] errors = Errors(_ => 1);
        var stacking = new Stacking([errors, Array.ConvertAll(errors, error => 2 * error)], new int[Cells], 1);
        Assert.Equal(
            [
                [1],
                [0],
            ],
            stacking.Weights()
        );
    }

    [Fact]
    public void EachVariableHasItsOwnWeights()
    {
        double[][] errors = [Errors(cell => cell % 2 == 0 ? 1 : 9), Errors(cell => cell % 2 == 0 ? 9 : 1)];
        double[] first = new Stacking(errors, Arrays.Tabulate(Cells, cell => cell % 2), 3).Weights()[0];
        Assert.InRange(first[0], 0.95, 1);
        Assert.InRange(first[1], 0, 0.05);
        Assert.Equal(0.5, first[2], 0.03);
    }

    private double[] Errors(Func<int, double> deviation) =>
        Arrays.Tabulate(Cells, cell => deviation(cell) * random.NextNormal());
}
