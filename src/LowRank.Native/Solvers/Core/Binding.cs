using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// A solver's method, bound to its current operator. A method that can follow new cells does so in place. Any other is
/// built again, and takes over the last answer.
/// </summary>
internal sealed class Binding(ILinearOperator source, Func<ILinearOperator, Method> build)
{
    private ChangingEntries? cells;

    // The answer of the method before, until this one has its own.
    private LowRankModel? carried;

    public Method Method { get; private set; } = build(source);

    public LowRankModel ToModel() => carried ?? Method.ToModel();

    /// <summary>Takes new cells, and if it must rebuild, leaves room for this many.</summary>
    public void SetCells(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, long room)
    {
        var plan = Method.A;
        if (plan.Traits is not { IsSparse: true, IsWeighted: false, IsComplex: false })
        {
            throw new InvalidOperationException(
                "Only a solver that was built on real SampledEntries can take other cells."
            );
        }

        if (rows.IsEmpty)
            throw new ArgumentException("Nothing is known: there are no measurements.");

        if (Method.FollowsCells && rows.Length <= cells?.Room)
        {
            cells.Set(rows, columns);
            plan.FollowCells();
            return;
        }

        room = Math.Min(Method.FollowsCells ? room : 0, Math.Min(plan.Size, Array.MaxLength));
        var fresh = new ChangingEntries(plan.Rows, plan.Columns, (int)Math.Max(room, rows.Length));
        fresh.Set(rows, columns);
        var next = build(fresh.Entries);
        carried = ToModel();
        Method.PassGivenStartTo(next);
        Method.Dispose();
        Method = next;
        cells = fresh;
    }

    public SolveResult Solve(
        ReadOnlySpan<double> y,
        MatrixView destination,
        bool warmStart,
        CancellationToken cancellation
    )
    {
        if (warmStart && carried is not null && !Method.StartIsGiven)
            Method.StartFrom(StartingFactors.OfWhole(carried));
        var result = Method.Solve(y, destination, warmStart, cancellation);
        carried = null;
        return result;
    }
}
