using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>What BARM costs, from the shape alone: it picks the form, and refuses what is too large.</summary>
internal static class BarmCost
{
    public const int TypicalIterations = 80;

    /// <summary>Conjugate-gradient steps in one iteration.</summary>
    public const int TypicalSteps = 100;

    /// <summary>The floating-point operations of one iteration.</summary>
    public static double FlopsPerIteration(ILinearOperator problem, BarmOptions? options = null) =>
        Of(problem, options ?? new()).FlopsPerIteration;

    public static bool IsIterative(ILinearOperator problem, BarmOptions options) =>
        OperatorTraits.Of(problem).IsSparse
        && (
            options.Form == BarmForm.Auto
                ? IterativeFlops(problem) < DirectFlops(problem)
                : options.Form == BarmForm.ConjugateGradient
        );

    /// <summary>Returns the operator if the problem is within the limit.</summary>
    public static ILinearOperator Admit(ILinearOperator linearOperator, BarmOptions options)
    {
        ArgumentNullException.ThrowIfNull(linearOperator);
        if (!Enum.IsDefined(options.Form))
            throw new ArgumentException($"{options.Form} is not a form of BARM.", nameof(options));
        var (flops, bytes) = Of(linearOperator, options);
        return new CostLimit("BARM").Admit(
            linearOperator,
            TypicalIterations * flops,
            bytes + SideCost.SharedBytes(linearOperator)
        );
    }

    private static SideCost Of(ILinearOperator problem, BarmOptions options)
    {
        if (options.OneSided)
            return SideCost.Of(problem, CovarianceSide.Shorter(problem), findUncertainty: true);
        SideCost columns = SideCost.Of(problem, Side.Columns, findUncertainty: true);
        SideCost rows = SideCost.Of(problem, Side.Rows, findUncertainty: true);
        SideCost joint = JointCost(problem, options);
        return new(
            columns.FlopsPerIteration + rows.FlopsPerIteration + joint.FlopsPerIteration,
            columns.Bytes + rows.Bytes + joint.Bytes
        );
    }

    private static SideCost JointCost(ILinearOperator problem, BarmOptions options)
    {
        if (!IsIterative(problem, options))
            return new(DirectFlops(problem), sizeof(double) * Math.Pow(problem.Measurements, 2));
        double blocks = BlockElements(problem);
        double numbers = LineBlocks.Pay(problem.Rows, problem.Columns, blocks) ? blocks : 0;
        return new(IterativeFlops(problem), sizeof(double) * numbers);
    }

    private static double DirectFlops(ILinearOperator problem) => Math.Pow(problem.Measurements, 3) / 3;

    private static double IterativeFlops(ILinearOperator problem) =>
        TypicalSteps * LineBlocks.StepFlops(problem.Rows, problem.Columns, BlockElements(problem));

    private static double BlockElements(ILinearOperator problem) =>
        Math.Pow(problem.Measurements, 2) * (1.0 / problem.Rows + 1.0 / problem.Columns);
}
