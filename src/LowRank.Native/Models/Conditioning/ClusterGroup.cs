using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Models;

using Lane4 = System.Runtime.Intrinsics.Vector256<double>;

/// <summary>
/// Four Gaussians, one in each lane of a vector. A row has the same gaps under all four, so they are worked as one.
/// </summary>
internal sealed class ClusterGroup
{
    // A class with a vector for a field is not precompiled.
    private readonly double[] constant;
    private readonly double[] mean;
    private readonly double[] covariance;
    private readonly double[] precision;

    /// <summary>
    /// Adopts the arrays, whose lanes are interleaved. The covariance is a lower triangle, packed by rows.
    /// </summary>
    public ClusterGroup(double[] priors, double[] mean, double[] covariance)
    {
        // A covariance that is singular, as from another program, has its diagonal raised until it is not.
        const double FirstShift = 1e-12;
        this.mean = mean;
        this.covariance = covariance;
        Priors = priors;
        Size = mean.Length / Lane4.Count;
        int order = LaneCholesky.Padded(Size);
        using var workspace = new Workspace(threads: 1);
        var factor = AsLanes(workspace.Scratch(Lane4.Count * LaneCholesky.RowStart(order)));
        double shift = 0;
        while (!TryFactor(factor, order, shift) && double.IsFinite(shift))
            shift = Math.Max(10 * shift, FirstShift * Math.Max(Vectors.MaxMagnitude(covariance), 1));

        constant = Array.ConvertAll(priors, Math.Log);
        AsLanes(constant)[0] -= LaneCholesky.LogDeterminant(factor, Size) / 2;
        LaneCholesky.Invert(
            factor,
            order,
            AsLanes(workspace.Scratch(Lane4.Count * order * order)),
            diagonalOnly: false
        );
        precision = GC.AllocateUninitializedArray<double>(Lane4.Count * LaneCholesky.RowStart(Size));
        factor[..Precision.Length].CopyTo(AsLanes(precision));
    }

    public int Size { get; }

    public double[] Priors { get; }

    /// <summary>The part of a row's log-posterior that is the same for every row.</summary>
    public Lane4 Constant => Vector256.Create(constant);

    public ReadOnlySpan<Lane4> Mean => AsLanes(mean);

    public ReadOnlySpan<Lane4> Covariance => AsLanes(covariance);

    /// <summary>Packed as the covariance is.</summary>
    public ReadOnlySpan<Lane4> Precision => AsLanes(precision);

    public static Span<Lane4> AsLanes(Span<double> values) => MemoryMarshal.Cast<double, Lane4>(values);

    private bool TryFactor(Span<Lane4> factor, int order, double shift)
    {
        factor.Clear();
        Covariance.CopyTo(factor);
        for (int i = 0; i < order; i++)
            factor[LaneCholesky.RowStart(i) + i] += Vector256.Create(i < Size ? shift : 1);
        return LaneCholesky.TryFactor(factor, order);
    }
}
