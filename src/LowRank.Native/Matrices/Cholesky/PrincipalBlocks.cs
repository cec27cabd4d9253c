using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

namespace LowRank.Native.Matrices;

/// <summary>
/// Four principal blocks of one positive definite matrix, gathered into the lanes of <see cref="LaneCholesky"/>. They
/// are padded with the identity to the size of the largest, so they should be alike in size. One object serves one
/// thread.
/// </summary>
internal sealed class PrincipalBlocks
{
    private const int Lanes = LaneCholesky.Lanes;

    private readonly PooledBuffer packed;
    private readonly PooledBuffer sides;
    private readonly PooledBuffer scratch;
    private readonly int[] counts = new int[Lanes];
    private readonly int[] slots;
    private readonly int order;
    private int size;

    /// <summary>Prepares for blocks of a matrix with <paramref name="order"/> rows.</summary>
    public PrincipalBlocks(Workspace workspace, int order)
    {
        this.order = order;
        slots = new int[Lanes * LaneCholesky.Padded(order)];
        packed = workspace.Vector();
        sides = workspace.Vector(Lanes * LaneCholesky.Padded(order));
        scratch = workspace.Vector();
    }

    /// <summary>
    /// The right-hand sides after <see cref="TryFactor"/>, and then the solutions: element k of a lane is at k Lanes +
    /// lane.
    /// </summary>
    public Span<double> Sides => sides.Span[..(Lanes * size)];

    private Span<Lane4> Packed => MemoryMarshal.Cast<double, Lane4>(packed.Span);

    /// <summary>Takes the memory for blocks of up to this size now, so that no later call allocates.</summary>
    public void Reserve(int largest)
    {
        long padded = LaneCholesky.Padded(largest);
        packed.Resize(Lanes * padded * (padded + 1) / 2);
        scratch.Resize(Lanes * padded * padded);
    }

    /// <summary>Chooses a lane's block by its ascending positions, which may be none.</summary>
    public void Select(int lane, ReadOnlySpan<int> positions)
    {
        counts[lane] = positions.Length;
        positions.CopyTo(Slots(lane));
    }

    public ReadOnlySpan<int> Positions(int lane) => Slots(lane)[..counts[lane]];

    /// <summary>
    /// Factors the chosen blocks of a symmetric matrix, and zeroes the right-hand sides. False unless all are positive
    /// definite.
    /// </summary>
    public bool TryFactor(ReadOnlySpan<double> matrix)
    {
        size = LaneCholesky.Padded(Math.Max(Math.Max(counts[0], counts[1]), Math.Max(counts[2], counts[3])));
        Reserve(size);
        Sides.Clear();
        Gather(matrix[..(order * order)]);
        return LaneCholesky.TryFactor(Packed, size);
    }

    /// <inheritdoc cref="LaneCholesky.Solve"/>
    public Lane4 Solve() => LaneCholesky.Solve(Packed, MemoryMarshal.Cast<double, Lane4>(Sides));

    /// <summary>xᵀ A⁻¹ x, for an x laid out as <see cref="Sides"/> is, which is spoiled.</summary>
    public Lane4 InverseForm(Span<double> x) => LaneCholesky.Whiten(Packed, MemoryMarshal.Cast<double, Lane4>(x));

    /// <summary>The sum of the four log-determinants, before <see cref="Invert"/>.</summary>
    public double LogDeterminant() => Vector256.Sum(LaneCholesky.LogDeterminant(Packed, size));

    /// <summary>
    /// Replaces the factors by the inverses of the blocks, or by their diagonals alone. The solutions stay.
    /// </summary>
    public void Invert(bool diagonalOnly) =>
        LaneCholesky.Invert(Packed, size, MemoryMarshal.Cast<double, Lane4>(scratch.Span), diagonalOnly);

    public double InverseDiagonal(int lane, int k) => packed[Lanes * (LaneCholesky.RowStart(k) + k) + lane];

    /// <summary>Subtracts from each inverse the outer product of its solution.</summary>
    public void SubtractSolutionSquares()
    {
        var solution = MemoryMarshal.Cast<double, Lane4>(Sides);
        for (int i = 0; i < size; i++)
        {
            var row = Packed.Slice(LaneCholesky.RowStart(i), i + 1);
            for (int j = 0; j < row.Length; j++)
                row[j] -= solution[i] * solution[j];
        }
    }

    /// <summary>Adds a lane's inverse, at its positions, to the lower triangle of a row-major matrix.</summary>
    public void AddInverseTo(int lane, Span<double> matrix)
    {
        var positions = Positions(lane);
        ref double inverse = ref Unsafe.Add(ref MemoryMarshal.GetReference(packed.Span), lane);
        for (int i = 0; i < positions.Length; i++)
        {
            ref double row = ref matrix.Slice(positions[i] * order, order)[0];
            foreach (int position in positions[..(i + 1)])
            {
                Unsafe.Add(ref row, position) += inverse;
                inverse = ref Unsafe.Add(ref inverse, Lanes);
            }
        }
    }

    private Span<int> Slots(int lane) => slots.AsSpan(lane * LaneCholesky.Padded(order), LaneCholesky.Padded(order));

    private void Gather(ReadOnlySpan<double> matrix)
    {
        for (int lane = 0; lane < Lanes; lane++)
            Slots(lane)[counts[lane]..size].Clear();

        ref double source = ref MemoryMarshal.GetReference(matrix);
        ref int a = ref Slots(0)[0];
        ref int b = ref Slots(1)[0];
        ref int c = ref Slots(2)[0];
        ref int d = ref Slots(3)[0];
        ref Lane4 row = ref MemoryMarshal.GetReference(Packed);
        var sizes = Vector256.Create((double)counts[0], counts[1], counts[2], counts[3]);
        for (nint i = 0; i < size; i++)
        {
            ref double ofA = ref Unsafe.Add(ref source, Unsafe.Add(ref a, i) * order);
            ref double ofB = ref Unsafe.Add(ref source, Unsafe.Add(ref b, i) * order);
            ref double ofC = ref Unsafe.Add(ref source, Unsafe.Add(ref c, i) * order);
            ref double ofD = ref Unsafe.Add(ref source, Unsafe.Add(ref d, i) * order);
            var inside = Vector256.LessThan(Vector256.Create((double)i), sizes);
            for (nint j = 0; j <= i; j++)
            {
                var picked = Vector256.Create(
                    Unsafe.Add(ref ofA, Unsafe.Add(ref a, j)),
                    Unsafe.Add(ref ofB, Unsafe.Add(ref b, j)),
                    Unsafe.Add(ref ofC, Unsafe.Add(ref c, j)),
                    Unsafe.Add(ref ofD, Unsafe.Add(ref d, j))
                );
                Unsafe.Add(ref row, j) = inside & picked;
            }

            Unsafe.Add(ref row, i) = Vector256.ConditionalSelect(inside, Unsafe.Add(ref row, i), Lane4.One);
            row = ref Unsafe.Add(ref row, i + 1);
        }
    }
}
