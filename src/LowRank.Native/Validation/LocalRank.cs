using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Validation;

/// <summary>
/// Finds a noisy answer whose basis twists along a band. It has more components than any one stretch, and the noise
/// that they fit there makes it pass for rigid. But each line's cells then span fewer components than the answer has.
/// </summary>
internal sealed class LocalRank(Workspace workspace, CellPattern cells)
{
    private const int Probes = 4;

    private readonly LineSystems rows = new(workspace, cells);
    private readonly LineSystems columns = new(workspace, cells.TransposedBy(workspace.Team));
    private readonly PooledBuffer ridge = workspace.Vector();
    private readonly Factor probe = workspace.Factor();

    /// <summary>
    /// The components that an average line sees more faintly than <paramref name="faint"/>, beyond those that as many
    /// scattered cells would. That is a singular value on the known cells, such as the largest of the noise.
    /// </summary>
    public double Shortfall(Factorization answer, double faint, RandomStream random)
    {
        ridge.Resize(answer.Rank);
        for (int k = 0; k < answer.Rank; k++)
            ridge[k] = Math.Min(1e100, faint / answer.S[k]);
        return Math.Max(
                Shortfall(rows, cells, answer.V, random),
                Shortfall(columns, cells.Transposed, answer.U, random)
            ) / workspace.Algebra.Parts;
    }

    // The mean of tr(W (Σ v vᵀ + W)⁻¹), by Hutchinson's estimate, less what is expected.
    private double Shortfall(LineSystems systems, CellPattern pattern, Factor other, RandomStream random)
    {
        int rank = ridge.Length;
        systems.Factorize(other, ridge);
        probe.Resize(pattern.Lines, rank);
        double sum = 0;
        for (int trial = 0; trial < Probes; trial++)
        {
            for (int line = 0; line < pattern.Lines; line++)
            {
                double spare = (double)(pattern.TotalIn(line) - rank) / pattern.Width;
                for (int k = 0; k < rank; k++)
                {
                    probe[line, k] = spare > 0 ? random.NextSign() * Math.Sqrt(ridge[k]) : 0;
                    sum -= spare > 0 ? ridge[k] / (spare + ridge[k]) : 0;
                }
            }
            sum += systems.Solve(probe, probe);
        }
        return sum / Probes / pattern.Lines;
    }
}
