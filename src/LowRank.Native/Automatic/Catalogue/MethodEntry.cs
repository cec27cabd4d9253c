using LowRank.Native.Execution;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>What a method does with a rank.</summary>
internal enum RankUse
{
    /// <summary>It cannot run without one.</summary>
    Needs,

    /// <summary>It can find the rank, and does better when told.</summary>
    Welcomes,

    /// <summary>It finds the rank, and a given one only bounds its answer.</summary>
    Finds,

    /// <summary>It shrinks all its components and drops none, so its rank says nothing of the data.</summary>
    Shrinks,
}

/// <summary>What a method can be run on.</summary>
internal enum Input
{
    AnyOperator,
    Cells,
    Images,
}

/// <summary>Builds a method, with its own defaults wherever the options are not of its type.</summary>
internal delegate Solver SolverFactory(ILinearOperator problem, int? rank, SolverOptions options);

/// <summary>All that the rest of the program knows of a method.</summary>
internal sealed record MethodEntry(SolverKind Kind, Input Takes, RankUse Rank, SolverFactory? Factory)
{
    public string Name => Names.Of(Kind);

    /// <summary>Whether several processes can share its cells.</summary>
    public bool RunsOnMpi { get; init; }

    /// <summary>
    /// For an estimator, the settings that a plan leaves open, likeliest first. Null for a method that has none to
    /// choose.
    /// </summary>
    public Func<Plan, IEnumerable<Candidate>>? Candidates { get; init; }

    /// <summary>The operations of a typical solve, for a method that `auto` runs only where it can afford to.</summary>
    public Func<ILinearOperator, double>? Cost { get; init; }

    /// <exception cref="ArgumentException">
    /// The method does not take this operator, or needs a rank and has none.
    /// </exception>
    public Solver Create(ILinearOperator problem, int? rank, SolverOptions options)
    {
        if (Takes == Input.Images)
            throw new ArgumentException($"The solver {Name} only fills images.");
        if (Factory is null)
            throw new ArgumentException($"The solver {Name} only fills the gaps of a table.");
        if (Takes == Input.Cells && OperatorTraits.Of(problem).IsComplex)
            throw new ArgumentException(Method.OnlyReal);
        if (Takes == Input.Cells && !OperatorTraits.Of(problem).IsSparse)
            throw new ArgumentException($"The solver {Name} only fills gaps, and takes no other operator.");
        if (Rank == RankUse.Needs && rank is null)
        {
            throw new ArgumentException(
                $"The solver {Name} needs a rank. Give one, or leave the solver at auto, which finds it."
            );
        }
        return Factory(problem, rank, options);
    }
}
