using System.Runtime.CompilerServices;
using LowRank.Native.Execution;

namespace LowRank.Native.Matrices;

/// <summary>
/// The <see cref="LineRegression"/> of every line of a pattern, factored once and kept for many right-hand sides.
/// </summary>
internal sealed class LineSystems(Workspace workspace, CellPattern pattern)
{
    private const int Lanes = LineRegression.Lanes;

    private readonly PooledBuffer factors = workspace.Vector();
    private readonly PooledBuffer scratch = workspace.Vector();
    private readonly bool isComplex = workspace.Algebra.Parts > 1;
    private int rank;
    private int stride;

    private int OwnedLines => pattern.Owned.End - pattern.Owned.First;

    /// <summary>
    /// Builds and factors every line's Σ v vᵀ + diag(ridge). One that is not finite shows as NaN in
    /// <see cref="Solve"/>. With <paramref name="roots"/>, each cell's v is first multiplied by its own.
    /// </summary>
    public void Factorize(Factor other, ReadOnlySpan<double> ridge, ReadOnlySpan<double> roots = default)
    {
        Elementwise.RequireShape(other, pattern.Width, ridge.Length);
        rank = ridge.Length;
        stride = other.LeadingDimension;
        factors.Resize((OwnedLines + Lanes - 1L) / Lanes * LineRegression.SystemsLength(rank));
        scratch.Resize((long)LineRegression.ScratchLength(stride) * workspace.Team.Threads);
        double flops = (pattern.Count + (double)pattern.Lines * rank) * rank * (rank + 8);
        workspace.Team.Run(new FactorJob(this, other, ridge, roots), workspace.Team.PartsFor(flops));
    }

    /// <summary>
    /// Solves each line's system for its row of <paramref name="rightSides"/>. Returns ⟨rightSides, solutions⟩. The two
    /// may be the same.
    /// </summary>
    public double Solve(Factor rightSides, Factor solutions)
    {
        Elementwise.RequireShape(rightSides, pattern.Lines, rank);
        solutions.Resize(pattern.Lines, rank);
        int parts = workspace.Team.PartsFor(8.0 * OwnedLines * rank * (rank + 4));
        double energy = workspace.Team.Run(new SolveJob(this, rightSides, solutions), parts);
        pattern.Gather(solutions.Span);
        return pattern.Peers.Sum(energy);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private LineRegression Batch(int firstLine, int part)
    {
        int length = LineRegression.SystemsLength(rank);
        var kept = factors.Span.Slice((firstLine - pattern.Owned.First) / Lanes * length, length);
        return new(rank, stride, scratch.Span[(part * LineRegression.ScratchLength(stride))..], kept)
        {
            IsComplex = isComplex,
        };
    }

    private void FactorLines(int part, int parts, Factor other, ReadOnlySpan<double> ridge, ReadOnlySpan<double> roots)
    {
        for (var (first, end) = pattern.Share(part, parts, Lanes); first < end; first += Lanes)
        {
            var batch = Batch(first, part);
            int live = Math.Min(Lanes, end - first);
            for (int lane = 0; lane < live; lane++)
            {
                if (roots.IsEmpty)
                {
                    batch.Load(lane, pattern, first + lane, other, ridge);
                }
                else
                {
                    batch.LoadWeighted(
                        lane,
                        pattern.IndicesIn(first + lane),
                        roots[pattern.Starts[first + lane]..],
                        other,
                        ridge
                    );
                }
            }
            batch.IdleFrom(live);
            _ = batch.TryFactor();
        }
    }

    private double SolveLines(int part, int parts, Factor rightSides, Factor solutions)
    {
        var (start, count) = Team.Share(OwnedLines, part, parts, Lanes);
        int end = pattern.Owned.First + start + count;
        double sum = 0;
        for (int first = end - count; first < end; first += Lanes)
        {
            var batch = Batch(first, part);
            int live = Math.Min(Lanes, end - first);
            for (int lane = 0; lane < live; lane++)
                batch.SetSide(lane, rightSides.Row(first + lane));
            var energies = batch.Solve();
            for (int lane = 0; lane < live; lane++)
            {
                sum += energies.At(lane);
                var row = solutions.Row(first + lane)[..rank];
                for (int k = 0; k < row.Length; k++)
                    row[k] = batch.Solution(lane, k);
            }
        }

        return sum;
    }

    private readonly ref struct FactorJob(
        LineSystems systems,
        Factor other,
        ReadOnlySpan<double> ridge,
        ReadOnlySpan<double> roots
    ) : IJob
    {
        private readonly ReadOnlySpan<double> roots = roots;
        private readonly ReadOnlySpan<double> ridge = ridge;

        public double Run(int part, int parts)
        {
            systems.FactorLines(part, parts, other, ridge, roots);
            return 0;
        }
    }

    private readonly struct SolveJob(LineSystems systems, Factor rightSides, Factor solutions) : IJob
    {
        public double Run(int part, int parts) => systems.SolveLines(part, parts, rightSides, solutions);
    }
}
