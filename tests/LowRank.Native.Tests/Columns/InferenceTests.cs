using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Tests.Columns;

public sealed class InferenceTests
{
    private const double Open = double.PositiveInfinity;

    private readonly RandomStream random = new(1);

    [Theory]
    [InlineData("age", 18, 80, 1, 0, Open)]
    [InlineData("change", -5, 5, 0.01, -Open, Open)]
    [InlineData("grade", 1, 5, 1, 1, 5)]
    [InlineData("stars", 0.5, 5, 0.5, 0.5, 5)]
    [InlineData("smoker", 0, 1, 1, 0, 1)]
    [InlineData("p", 0, 1, 0.001, 0, 1)]
    [InlineData("score", 20, 100, 0.1, 0, 100)]
    [InlineData("done (%)", 5, 60, 0.1, 0, 100)]
    public void LimitsFollowTheCellsAndTheName(
        string name,
        double low,
        double high,
        double step,
        double lower,
        double upper
    )
    {
        var limits = InferredLimits.Of(Survey(Uniform(low, high, step)), [name, "other"])[0];
        Assert.Equal((lower, upper), (limits.Lower, limits.Upper));
    }

    [Fact]
    public void ASeriesThatHasJustRisenToAHundredHasNoCeiling() =>
        Assert.Equal(Open, InferredLimits.Of(Survey(Arrays.Tabulate(100, row => 50 + 0.495 * row)), null)[0].Upper);

    [Theory]
    [InlineData(15, 25, 0.1, new[] { -999.0 }, true)]
    [InlineData(600, 2000, 1, new[] { -200.0, -200 }, true)]
    [InlineData(1, 5, 1, new[] { 98.0, 99 }, true)]
    [InlineData(1, 5, 1, new[] { 9.0, 9 }, true)]
    [InlineData(18, 80, 1, new[] { -1.0, -1 }, true)]
    [InlineData(0, 1, 0.001, new[] { 9.969209968386869e36 }, true)]
    [InlineData(18, 90, 1, new[] { 99.0, 99 }, false)]
    [InlineData(1, 8, 1, new[] { 24.0, 24, 24 }, false)]
    [InlineData(0, 30, 1, new[] { -1.0, -1 }, false)]
    [InlineData(15, 25, 0.1, new[] { 2000.0 }, false)]
    public void OnlyCodesThatLieApartStandForGaps(
        double low,
        double high,
        double step,
        double[] extra,
        bool areCodes
    ) =>
        Assert.Equal(
            areCodes ? extra.Distinct() : [],
            GapCodes.Find(Survey([.. Uniform(low, high, step), .. extra]))[0]
        );

    [Theory]
    [InlineData(40, 120, 1, true)]
    [InlineData(1, 9, 1, false)]
    public void ZerosThatStandApartMayBeGaps(double low, double high, double step, bool isLikely) =>
        Assert.Equal(isLikely, GapCodes.IsZeroLikely(Survey([.. Uniform(low, high, step), 0, 0, 0]).Of(0)));

    [Theory]
    [InlineData("patient_id", true)]
    [InlineData("userId", true)]
    [InlineData("ZIP Code", true)]
    [InlineData("PAID", false)]
    [InlineData("lipid", false)]
    [InlineData("lines of code", false)]
    [InlineData("copy number", false)]
    public void ANameMarksWholeNumbersAsCodes(string name, bool isCode)
    {
        Assert.Equal(isCode, CodeColumns.Holds(Survey(Uniform(100, 900, 1)), 0, name));
        Assert.False(CodeColumns.Holds(Survey(Uniform(100, 900, 0.1)), 0, name));
    }

    [Fact]
    public void ACounterAndRepeatedLongNumbersAreCodes()
    {
        double[] postcodes = [10027, 60614, 94112, 73301];
        Assert.True(CodeColumns.Holds(Survey(Arrays.Tabulate(50, row => row + 1.0)), 0, "Sample Number"));
        Assert.True(CodeColumns.Holds(Survey(Arrays.Tabulate(50, row => postcodes[row % 4])), 0, "cp"));
    }

    [Theory]
    [InlineData(0, null, 23.999991337266216, 24)]
    [InlineData(0, null, 7.4999993, 7.5)]
    [InlineData(0, null, 0.3333333333, 0.33333)]
    [InlineData(0, 4.0, 41.58, 42)]
    [InlineData(1, 0.3, -0.04, 0)]
    [InlineData(0, 0.01, 3.14159, 3.14)]
    public void RoundingKeepsWhatIsKnown(int decimals, double? error, double value, double expected)
    {
        double rounded = new ColumnForm
        {
            Decimals = decimals,
            ValidationRmse = error,
            Precision = 5e-6,
        }.Round(value);
        Assert.Equal(BitConverter.DoubleToInt64Bits(expected), BitConverter.DoubleToInt64Bits(rounded));
    }

    [Fact]
    public void YearsBesideSizesAreNotTakenForThem()
    {
        double[,] table = new double[100, 3];
        for (int row = 0; row < 100; row++)
        {
            table[row, 0] = Math.Exp(2 * random.NextNormal());
            table[row, 1] = Math.Exp(2 * random.NextNormal());
            table[row, 2] = 1950 + row % 70;
        }
        var cells = KnownCells.FromMatrix(table);
        double[] knees = Decades.Groups(new(cells, LineMoments.OfColumns(cells), isUniform: false))[0];
        Assert.Equal([true, true, false], knees.Select(knee => knee > 0));
    }

    [Fact]
    public void ACodingMarksAllLevelsButTheCommonest()
    {
        var coding = new Coding([0, 2], [new("kind", ["a", "b", "a", null, "b", "a", "rare"])]);
        double[] coded = new double[coding.Width];
        coding.Encode([5, 2 * Math.Sinh(3)], _ => 1, coded);
        Assert.Equal([5, 3, 1], coded, (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal(["x", "y", "kind=b"], coding.Ids(["x", "y"]));
        Assert.Equal(2 * Math.Sinh(3), coding.Decode(3, 1), 1e-12);
    }

    // Beside a column of noise, so that the table as a whole has no limits.
    private ColumnSurvey Survey(double[] values)
    {
        double[,] table = new double[values.Length, 2];
        for (int row = 0; row < values.Length; row++)
            (table[row, 0], table[row, 1]) = (values[row], random.NextNormal());
        var cells = KnownCells.FromMatrix(table);
        return new(cells, LineMoments.OfColumns(cells), isUniform: false);
    }

    private double[] Uniform(double low, double high, double step) =>
        Arrays.Tabulate(200, _ =>
            Math.Round(low + step * random.NextIndex((int)Math.Round((high - low) / step) + 1), 3)
        );
}
