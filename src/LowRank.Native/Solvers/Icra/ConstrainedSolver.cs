using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// A method that needs no rank: it seeks the simplest X with |y − A(X)| ≤ ε. Measurements may repeat or depend on each
/// other; where those disagree by more than ε they are fitted by least squares, with a warning. A dense or user-defined
/// operator is factored once, in the constructor. Every solve follows the method's own path from its start, so a warm
/// start has no effect.
/// </summary>
public abstract class ConstrainedSolver : Solver
{
    private protected ConstrainedSolver(ILinearOperator linearOperator, Func<ILinearOperator, Method> build)
        : base(linearOperator, build) { }
}
