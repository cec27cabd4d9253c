using LowRank.Native.Execution;
using LowRank.Native.Interop;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>
/// Reads the rank off the spectrum of Aᵀ(y), where it shows a clear gap above the bulk that sampling makes.
/// </summary>
internal static class RankProbe
{
    private const int FirstCount = 12;
    private const double ClearGap = 1.08;

    /// <summary>The rank, or null if there is no clear gap at or below <paramref name="highest"/>.</summary>
    public static int? Find(ILinearOperator problem, ReadOnlySpan<double> y, int highest, FitContext context)
    {
        using var workspace = new Workspace(context.Options.Threads);
        using var singleThreadedBlas = BlasHold.Take();
        var plan = OperatorPlan.For(problem, workspace);
        var spectrum = new ResidualSpectrum(workspace, plan);
        var random = new RandomStream(context.Options.Seed);
        int parts = plan.Traits.Parts;
        int most = parts * Math.Min(highest + 1, plan.Traits.FullRank);

        // A random start holds 1 / n of each direction, which the passes must make up.
        int passes = Math.Max(3, (int)Math.Round(Math.Log10(Math.Max(plan.Rows, plan.Columns))));
        spectrum.Load(plan.Arrange(y));
        for (
            int count = Math.Min(parts * FirstCount, most);
            context.Interruption is null && spectrum.TryFind(count, passes, random);
            count = Math.Min(2 * count + 4, most)
        )
        {
            if (spectrum.CountAboveNoise() < count)
                return RankAtGap(spectrum) / parts;
            if (count == most)
                break;
        }

        return null;
    }

    // The noise edge is an overestimate when much of the matrix is measured, so the gap may lie past the values that
    // clear it.
    private static int? RankAtGap(ResidualSpectrum spectrum)
    {
        var best = (int?)null;
        var widest = ClearGap;
        var s = spectrum.Leading.S;
        for (int rank = Math.Max(1, spectrum.CountAboveNoise()); rank < s.Length; rank++)
        {
            if (s[rank - 1] > widest * s[rank] && s[rank - 1] > 1e-9 * s[0])
            {
                best = rank;
                widest = s[rank - 1] / s[rank];
            }
        }

        return best;
    }
}
