using LowRank.Native.Columns;
using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>What a small part of the data says of the whole.</summary>
internal enum Evidence
{
    /// <summary>No part is well enough filled to tell.</summary>
    None,

    /// <summary>A low rank fits the part, exactly or but for rounding.</summary>
    Exact,

    /// <summary>The part shows too many components for its size: the rank is high, or the noise is.</summary>
    HighRankOrNoisy,

    /// <summary>A few components dominate the part, and yet many more do not fit it.</summary>
    Noisy,
}

/// <summary>
/// Tells exact data from noisy data on its <see cref="Core"/>, at a cost that does not grow with the data.
/// </summary>
internal static class NoiseProbe
{
    /// <summary>Noise below this share of what varies is rounding, as of numbers typed with a few digits.</summary>
    public const double NearlyExact = 1e-3;

    // A core that cannot try this rank, or most of what the whole could have, would take ordinary exact data for noise.
    private const int LeastUsefulRank = 16;
    private const double MostOfHighest = 0.6;

    // Higher ranks cost more than they tell: Gauss-Newton cannot afford them on data large enough to need a probe.
    private const int MostRank = 40;

    public static Evidence Judge(Profile profile, FitContext context)
    {
        if (CoreOf(profile, context) is not { } core)
            return Evidence.None;
        if (profile.ExactUnits() is not null)
            core = Units.Of(LineMoments.OfColumns(core), Scaling.Own, centred: false).Standardize(core);
        int highest = Math.Min(profile.HighestRank, context.Options.Rank ?? int.MaxValue);
        int rank = Math.Min(highest, Capacity(OperatorTraits.Of(core.Pattern)));
        if (rank == 0 || rank < Math.Min(LeastUsefulRank, MostOfHighest * highest))
            return Evidence.None;

        using var singleThreadedBlas = BlasHold.Take();
        bool coversEveryRank = rank >= 0.9 * highest;
        if (!coversEveryRank && 2 * EffectiveRank(core) > rank)
            return Evidence.HighRankOrNoisy;
        return Fits(core, rank, context) ? Evidence.Exact : Evidence.Noisy;
    }

    // The fullest lines of a band are a band again, which no quick fit would recover.
    private static KnownCells? CoreOf(Profile profile, FitContext context)
    {
        if (!profile.IsRemote(context))
            return Core.Of(profile.Cells, profile.Pattern);
        if (profile.Cells.AllInOne() is not { } all)
            return null;
        var block = Neighbourhood.Of(all.Pattern);
        return all.Submatrix(block.Rows, block.Columns);
    }

    // The highest rank that alternating least squares finds reliably. The fuller the core, the fewer cells it needs to
    // spare.
    private static int Capacity(OperatorTraits core)
    {
        double oversampling = Math.Clamp(1 + 2 * (1 - core.Density), 1.02, 1.6);
        return Math.Min(MostRank, core.HighestDeterminedRank(oversampling));
    }

    private static bool Fits(KnownCells core, int rank, FitContext context)
    {
        double tolerance = Math.Max(NearlyExact * new Profile(core).VaryingShare(units: null), 1e-13);
        var options = new SolverOptions
        {
            Tolerance = tolerance,
            Threads = context.Options.Threads,
            Seed = context.Options.Seed,
            Steering = new(Impatient: true, IsInterim: true),
        };
        using var solver = new AlsSolver(new(core), rank, options);
        return solver.Solve(core.Values).RelativeResidual <= tolerance;
    }

    // One over the mean squared correlation between lines, which is r for r components of like size, and less if they
    // decay.
    private static double EffectiveRank(KnownCells core)
    {
        var lines = core.Rows >= core.Columns ? core : core.Transposed();
        var standard = Units.Of(LineMoments.OfColumns(lines), Scaling.Own, centred: true).Standardize(lines);
        using var workspace = new Workspace(threads: 1);
        var products = GramOf(standard.Values);
        var counts = GramOf(Arrays.Filled(lines.Count, 1));
        double squares = 0;
        int pairs = 0;
        for (int j = 0; j < lines.Columns; j++)
        {
            for (int k = 0; k < j; k++)
            {
                if (counts[j, k] < 2)
                    continue;

                // A correlation from n pairs of cells is too large in square by about 1 / n.
                squares += Math.Pow(products[j, k] / counts[j, k], 2) - 1 / counts[j, k];
                pairs++;
            }
        }

        return squares > 0 ? pairs / squares : double.PositiveInfinity;

        Matrix GramOf(ReadOnlySpan<double> values)
        {
            var dense = workspace.Matrix(lines.Rows, lines.Columns, MatrixOrder.RowMajor);
            var gram = workspace.Matrix(lines.Columns, lines.Columns);
            lines.Pattern.AddTo(1, values, dense);
            Blas.LowerGram(dense, gram);
            return gram;
        }
    }
}
