using System.Collections;
using LowRank.Native.Execution;
using LowRank.Native.Interop;

namespace LowRank.Native.Operators;

/// <summary>
/// Chosen coefficients of the orthonormal DCT-II of a matrix's column-major vector, after optional sign flips. It takes
/// O(n log n) time at every length. Solvers may share it, since each makes a plan of its own.
/// </summary>
public sealed class PartialDct : ILinearOperator, IPlannedOperator
{
    private readonly Lock gate = new();
    private readonly int[] coefficients;
    private readonly sbyte[] signs;
    private readonly bool signsAreRandom;
    private DctPlan? directPlan;

    /// <summary>Describes the operator. Both spans are copied.</summary>
    /// <param name="rows">The number of rows of the matrix.</param>
    /// <param name="columns">The number of columns of the matrix.</param>
    /// <param name="coefficients">The distinct, 0-based coefficients that are measured, in any order.</param>
    /// <param name="signs">+1 or −1 for each element, applied before the transform; or empty.</param>
    public PartialDct(int rows, int columns, ReadOnlySpan<int> coefficients, ReadOnlySpan<sbyte> signs = default)
    {
        int size = OperatorShape.DenseSize(rows, columns);
        if (!signs.IsEmpty && signs.Length != size)
            throw new ArgumentException($"There are {signs.Length} signs for {size} elements.", nameof(signs));
        if (signs.IndexOfAnyExcept((sbyte)1, (sbyte)-1) is >= 0 and var bad)
            throw new ArgumentException($"Sign {bad} is {signs[bad]}, not +1 or -1.", nameof(signs));
        var seen = new BitArray(size);
        foreach (int coefficient in coefficients)
        {
            if ((uint)coefficient >= (uint)size || seen[coefficient])
            {
                throw new ArgumentException(
                    $"Coefficient {coefficient} is given twice, or lies outside 0 to {size - 1}.",
                    nameof(coefficients)
                );
            }
            seen[coefficient] = true;
        }

        Rows = rows;
        Columns = columns;
        this.coefficients = coefficients.ToArray();
        this.signs = signs.ToArray();
        signsAreRandom = RandomLook.OfSigns(signs, rows);
    }

    /// <inheritdoc/>
    public int Rows { get; }

    /// <inheritdoc/>
    public int Columns { get; }

    /// <inheritdoc/>
    public int Measurements => coefficients.Length;

    /// <summary>Forces an instruction set, so that tests reach each.</summary>
    internal DctInstructionSet? InstructionSet { get; init; }

    OperatorTraits IPlannedOperator.Traits =>
        new(Rows, Columns, Measurements) { HasOrthonormalRows = true, IsRandom = signsAreRandom };

    /// <summary>
    /// An operator whose coefficients and signs are drawn at random. A seed always gives the same one.
    /// </summary>
    public static PartialDct Random(int rows, int columns, int measurements, long seed = 0)
    {
        int size = OperatorShape.DenseSize(rows, columns);
        ArgumentOutOfRangeException.ThrowIfLessThan(measurements, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(measurements, size);
        return Draw(rows, columns, measurements, RandomStream.ApartFromSolvers(seed));
    }

    internal static PartialDct Draw(int rows, int columns, int measurements, RandomStream random)
    {
        int[] chosen = random.ChooseSparingly(measurements, rows * columns);
        return new(rows, columns, chosen, Arrays.Tabulate(rows * columns, _ => (sbyte)(random.NextIndex(2) * 2 - 1)));
    }

    /// <inheritdoc/>
    public void Forward(ReadOnlySpan<double> matrix, Span<double> measurements)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        RunDirectly(DctOperation.Forward, matrix, measurements);
    }

    /// <inheritdoc/>
    public void Adjoint(ReadOnlySpan<double> measurements, Span<double> matrix)
    {
        OperatorShape.Check(this, matrix.Length, measurements.Length);
        RunDirectly(DctOperation.Adjoint, measurements, matrix);
    }

    OperatorPlan IPlannedOperator.NewPlan(Workspace workspace) => workspace.Own(new PartialDctPlan(this, workspace));

    internal DctPlan NewPlan(int parts) =>
        DctPlan.Create(Rows * Columns, coefficients, signs, parts, InstructionSet ?? DctPlan.BestInstructionSet);

    private void RunDirectly(DctOperation operation, ReadOnlySpan<double> input, Span<double> output)
    {
        lock (gate)
        {
            directPlan ??= NewPlan(parts: 1);
            for (int phase = 0; phase < directPlan.PhasesOf(operation); phase++)
                directPlan.Run(operation, input, output, 0, phase, 0);
        }
    }
}
