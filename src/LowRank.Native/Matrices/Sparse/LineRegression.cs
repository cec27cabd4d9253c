using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

namespace LowRank.Native.Matrices;

/// <summary>
/// Conditions lines on their known cells under a factor model. That is a ridge regression on the rows v of a factor
/// that a line's cells pick, with the system Σ v vᵀ + diag(ridge). Four lines go at once, one in each lane of
/// <see cref="LaneCholesky"/>.
/// </summary>
internal readonly ref struct LineRegression
{
    public const int Lanes = LaneCholesky.Lanes;

    // Added to the diagonal, as a share of it. Without it, a line with fewer cells than unknowns and no ridge has no
    // factor. Callers solve for a step, so it biases nothing.
    private const double Damping = 1e-12;

    private readonly Span<double> gram;
    private readonly Span<double> sides;
    private readonly Span<double> packed;
    private readonly int order;
    private readonly int stride;

    /// <summary>Works in the caller's memory.</summary>
    /// <param name="order">The number of unknowns, which are the factor's first columns.</param>
    /// <param name="stride">The factor's leading dimension.</param>
    /// <param name="scratch">Of <see cref="ScratchLength"/>.</param>
    /// <param name="kept">Where the systems lie, if they are to outlast the scratch.</param>
    public LineRegression(int order, int stride, Span<double> scratch, Span<double> kept = default)
    {
        this.order = order;
        this.stride = stride;
        gram = scratch[..(stride * stride)];
        sides = scratch.Slice(gram.Length, Lanes * order);
        packed = kept.IsEmpty ? scratch.Slice(gram.Length + Lanes * stride, SystemsLength(order)) : kept;
    }

    /// <summary>
    /// Whether the two rows of a <see cref="Stacked"/> line share their unknowns, and so their system.
    /// </summary>
    public bool IsComplex { get; init; }

    private Span<Lane4> Systems => MemoryMarshal.Cast<double, Lane4>(packed);

    public static int SystemsLength(int order) => Lanes * LaneCholesky.RowStart(order);

    /// <summary>
    /// It fills whole cache lines, and one more, so that threads may take their scratch side by side.
    /// </summary>
    public static int ScratchLength(int stride) => (stride * (stride + Lanes) + SystemsLength(stride) + 15) / 8 * 8;

    /// <summary>
    /// Turns the Gram matrix of a line's gaps into that of its cells, given that of all the positions.
    /// </summary>
    public static void Complement(ReadOnlySpan<double> whole, Span<double> gram, int stride)
    {
        Vectors.Subtract(whole, gram, gram);

        // The difference has the rounding error of the whole.
        for (int diagonal = 0; diagonal < gram.Length; diagonal += stride + 1)
            gram[diagonal] += Damping * whole[diagonal];
    }

    /// <summary>Puts a line's system in a lane.</summary>
    public void Load(int lane, CellPattern pattern, int line, Factor other, ReadOnlySpan<double> ridge)
    {
        LineKernels.Gram(pattern, line, other, gram);
        Pack(lane, ridge);
    }

    /// <summary>The same from its Gram matrix, which is laid out as <c>LineKernels.Gram</c> does it.</summary>
    public void Load(int lane, ReadOnlySpan<double> lineGram, ReadOnlySpan<double> ridge)
    {
        lineGram.CopyTo(gram);
        Pack(lane, ridge);
    }

    /// <summary>The same for a line with few gaps, given the Gram matrix of all the factor's rows.</summary>
    public void LoadAllBut(
        int lane,
        ReadOnlySpan<int> gaps,
        Factor other,
        ReadOnlySpan<double> whole,
        ReadOnlySpan<double> ridge
    )
    {
        LineKernels.Gram(gaps, gaps, other, gram);
        Complement(whole, gram, stride);
        Pack(lane, ridge);
    }

    /// <summary>The same for any positions.</summary>
    public void Load(int lane, ReadOnlySpan<int> indices, Factor other, ReadOnlySpan<double> ridge)
    {
        LineKernels.Gram(indices, indices, other, gram);
        Pack(lane, ridge);
    }

    /// <summary>The same with each position's row multiplied by the root of a weight.</summary>
    public void LoadWeighted(
        int lane,
        ReadOnlySpan<int> indices,
        ReadOnlySpan<double> roots,
        Factor other,
        ReadOnlySpan<double> ridge
    )
    {
        gram.Clear();
        var sums = MemoryMarshal.Cast<double, Lane4>(gram);
        for (int cell = 0; cell < indices.Length; cell++)
        {
            var row = other.Row(indices[cell]);
            var blocks = MemoryMarshal.Cast<double, Lane4>(row);
            double weight = roots[cell] * roots[cell];
            for (int i = 0; i < order; i++)
            {
                var scale = Vector256.Create(weight * row[i]);
                var line = sums.Slice(i * blocks.Length, i / Lanes + 1);
                for (int block = 0; block < line.Length; block++)
                    line[block] = Simd.MultiplyAdd(scale, blocks[block], line[block]);
            }
        }
        Pack(lane, ridge);
    }

    /// <summary>
    /// Puts the first lane's system in every lane, so that it can take four right-hand sides at once.
    /// </summary>
    public void Broadcast()
    {
        foreach (ref var element in Systems)
            element = Vector256.Create(element.ToScalar());
    }

    /// <summary>Gives the lanes from this one on, which have no line, a system that does no harm.</summary>
    public void IdleFrom(int firstLane)
    {
        for (int lane = firstLane; lane < Lanes; lane++)
        {
            gram.Clear();
            Pack(lane, ridge: []);
            SetSide(lane, gram);
        }
    }

    /// <summary>Σ v[k]² of the line that was loaded last.</summary>
    public double Curvature(int k) => gram[k * stride + k];

    /// <inheritdoc cref="LaneCholesky.TryFactor"/>
    public bool TryFactor() => LaneCholesky.TryFactor(Systems, order);

    /// <summary>
    /// After <see cref="Broadcast"/> and <see cref="TryFactor"/>: the share of an unknown's curvature that the
    /// earlier ones do not repeat.
    /// </summary>
    public double IndependentShare(int k)
    {
        double reciprocal = Systems[LaneCholesky.RowStart(k) + k].ToScalar();
        return 1 / (reciprocal * reciprocal * Curvature(k));
    }

    public void SetSide(int lane, ReadOnlySpan<double> side)
    {
        for (int k = 0; k < order; k++)
            sides[k * Lanes + lane] = side[k];
    }

    /// <summary>Solves for the right-hand sides. Returns each one's product with its solution.</summary>
    public Lane4 Solve() => LaneCholesky.Solve(Systems, MemoryMarshal.Cast<double, Lane4>(sides));

    /// <summary>What <see cref="Solve"/> returns, at half the cost, and with no solutions.</summary>
    public Lane4 InverseForms() => LaneCholesky.Whiten(Systems, MemoryMarshal.Cast<double, Lane4>(sides));

    public double Solution(int lane, int k) => sides[k * Lanes + lane];

    private void Pack(int lane, ReadOnlySpan<double> ridge)
    {
        if (IsComplex)
            Stacked.MakeLowerBlocks(gram, order, stride);
        ref double to = ref Unsafe.Add(
            ref Unsafe.As<Lane4, double>(ref MemoryMarshal.GetReference(Systems[..LaneCholesky.RowStart(order)])),
            lane
        );
        nint at = 0;
        for (int i = 0; i < order; i++)
        {
            var row = gram.Slice(i * stride, i + 1);
            foreach (double value in row[..i])
            {
                Unsafe.Add(ref to, at) = value;
                at += Lanes;
            }

            // An unknown that nothing bears on has a right-hand side of zero too, and so stays as it is.
            double diagonal = row[i] * (1 + Damping) + (ridge.IsEmpty ? 0 : ridge[i]);
            Unsafe.Add(ref to, at) = diagonal == 0 ? 1 : diagonal;
            at += Lanes;
        }
    }
}
