using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;

namespace LowRank.Native.Solvers;

/// <summary>
/// The leading singular triplets of a back-projected residual, beside what white noise would give. Sampled entries are
/// first scaled to even out their rows and columns, since a few heavy lines would otherwise pass for structure.
/// </summary>
internal sealed class ResidualSpectrum(Workspace workspace, OperatorPlan plan)
{
    private readonly SubspaceSvd subspace = new(workspace, plan.Rows, plan.Columns);
    private readonly BackProjection evened = plan.NewBackProjection();
    private readonly PooledBuffer rowScales = workspace.Scratch(plan.Rows);
    private readonly PooledBuffer columnScales = workspace.Scratch(plan.Columns);
    private readonly RandomStream signs = new(0);
    private bool isStructured;
    private double edge;
    private double residualNorm;

    public Factorization Leading { get; } = new(workspace, plan.Rows, plan.Columns, 0);

    /// <summary>
    /// For sampled entries, the energy of the heaviest row or column over that of an average one, before evening out;
    /// otherwise 0.
    /// </summary>
    public double HeaviestLine { get; private set; }

    private int Parts => plan.Traits.Parts;

    /// <summary>The spectral norm of Aᵀ(e) for white noise e of this norm.</summary>
    public static double NoiseEdge(OperatorPlan plan, double norm) =>
        norm
        * Math.Sqrt(plan.MeanSquaredRowNorm / plan.Size)
        * (Math.Sqrt(plan.Traits.Height) + Math.Sqrt(plan.Columns));

    /// <summary>The multiple of its edge that noise stays below.</summary>
    public static double EdgeMargin(OperatorPlan plan) => 1.05 + 0.7 / Math.Cbrt(plan.Size);

    /// <summary>A singular value over the largest that noise would give.</summary>
    public double Strength(int component) => Leading.S[component] / edge;

    /// <summary>About the singular value of the matrix that would explain a component.</summary>
    public double Amplitude(int component) => Strength(component) * NoiseEdge(plan, residualNorm) * plan.UnbiasedStep;

    /// <summary>
    /// How many of the leading values stand clear of noise, whose largest strays further in a small matrix.
    /// </summary>
    /// <remarks>
    /// A least-squares fit of <paramref name="fittedRank"/> leaves the noise fewer directions, and so more in each. In
    /// the thin lines of a band it leaves fewer still, which only a <paramref name="isFinal"/> verdict allows for.
    /// </remarks>
    public int CountAboveNoise(int fittedRank = 0, bool isFinal = false)
    {
        double Edge(int rank) =>
            1 / Math.Sqrt(Math.Max((plan.Rows - rank) / Parts, 1))
            + 1 / Math.Sqrt(Math.Max(plan.Columns - rank / Parts, 1));
        double confinement = Edge(fittedRank) / Edge(0);
        if (isStructured && isFinal)
        {
            confinement = Math.Max(
                confinement,
                1 / Math.Sqrt(Math.Max(0.5, 1 - (double)plan.Freedom(fittedRank) / plan.Total))
            );
        }
        double margin = EdgeMargin(plan) * confinement;
        int count = 0;
        while (count < Leading.Rank && Strength(count) > margin)
            count++;
        return count;
    }

    public void Load(ReadOnlySpan<double> residual)
    {
        residualNorm = plan.Norm(residual);
        Vectors.Scale(residualNorm > 0 ? 1 / residualNorm : 0, residual, evened.Values);
        if (plan.Traits.Cells is { } cells)
            EvenOut(cells, evened.Values);
        evened.Update();
        edge = Math.Max(NoiseEdge(plan, plan.Norm(evened.Values)), double.Epsilon);
        Leading.Resize(0);
        isStructured = plan.Traits.Sites?.MixingBy(workspace.Team).IsStructured == true;
        if (isStructured)
            edge = Math.Max(edge, EdgeOfShuffled(plan.Traits.Cells!));
    }

    // In a block or a band the noise has fewer directions to spread over. Random signs show its edge, and no structure.
    private double EdgeOfShuffled(CellPattern pattern)
    {
        const int Passes = 6;
        FlipSigns();
        subspace.Restart(Parts, signs);
        double largest = subspace.TryUpdate(evened, Passes) ? subspace.Values[0] : 0;
        FlipSigns();
        return largest;

        void FlipSigns()
        {
            signs.Restart(0);
            signs.Skip(pattern.TotalBefore);
            foreach (ref double value in evened.Values)
                value *= signs.NextSign();
            signs.Skip(pattern.TotalAfter);
            evened.Update();
        }
    }

    /// <summary>
    /// Finds <paramref name="count"/> triplets, going on from those found since <see cref="Load"/>. False if the
    /// residual is not finite.
    /// </summary>
    public bool TryFind(int count, int passes, RandomStream random)
    {
        subspace.Restart(count, random, Leading.V);
        if (!subspace.TryUpdate(evened, passes))
            return false;
        subspace.Extract(count, Leading);
        return true;
    }

    private static void InvertRoots(Span<double> energies)
    {
        // A tenth of the mean energy keeps a line that is already fitted from being blown up.
        double floor = 0.1 / energies.Length;
        foreach (ref double energy in energies)
            energy = 1 / Math.Sqrt(energy + floor);
    }

    // Divides each value by the norms of its row and its column. The values have unit norm.
    private void EvenOut(CellPattern pattern, Span<double> values)
    {
        Span<double> byRow = rowScales;
        Span<double> byColumn = columnScales;
        ReadOnlySpan<int> columns = pattern.Indices.AsSpan(0, values.Length);
        byColumn.Clear();
        for (int row = 0; row < byRow.Length; row++)
            byRow[row] = Vectors.SumOfSquares(values.Slice(pattern.Starts[row], pattern.CountIn(row)));
        for (int cell = 0; cell < values.Length; cell++)
            byColumn[columns[cell]] += values[cell] * values[cell];
        for (int row = 0; Parts > 1 && row < byRow.Length; row += Parts)
            byRow[row] = byRow[row + 1] = (byRow[row] + byRow[row + 1]) / 2;
        plan.Peers.Sum(byColumn);
        HeaviestLine = Math.Max(
            plan.Peers.Max(Vectors.MaxMagnitude(byRow)) * byRow.Length,
            Vectors.MaxMagnitude(byColumn) * byColumn.Length
        );
        InvertRoots(byRow);
        InvertRoots(byColumn);
        for (int row = 0, cell = 0; row < byRow.Length; row++)
        {
            for (int end = pattern.Starts[row + 1]; cell < end; cell++)
                values[cell] *= byRow[row] * byColumn[columns[cell]];
        }
    }
}
