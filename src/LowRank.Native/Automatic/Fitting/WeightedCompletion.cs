using LowRank.Native.Execution;
using LowRank.Native.Operators;

namespace LowRank.Native.Automatic;

/// <summary>
/// Fits cells that have weights. Those of no weight are left out, and if the rest count alike, every method can take
/// them.
/// </summary>
internal static class WeightedCompletion
{
    public static Fit Run(KnownCells cells, RobustCompletion unweighted, FitContext context)
    {
        var options = context.Options;
        WeightedOperator.CheckWeights(options.Weights.Span, cells.Count);
        int[] ignored = Arrays.IndicesWhere(cells.Count, cell => options.Weights.Span[cell] == 0);
        int[] kept = Arrays.IndicesWhere(cells.Count, cell => options.Weights.Span[cell] > 0);
        double[] weights = Array.ConvertAll(kept, cell => options.Weights.Span[cell]);
        var weighted = cells.Only(kept);
        Fit fit;
        if (!weights.AsSpan().ContainsAnyExcept(weights[0]))
        {
            fit = unweighted.Run(new(weighted));
        }
        else if (options.Center is Centering.Columns or Centering.Both)
        {
            throw new ArgumentException(
                "Offsets cannot be fitted with weights that differ. The components take their place."
            );
        }
        else
        {
            var measured = new MeasurementFit(new SampledEntries(weighted), weighted.ValueMemory, weights, context);
            fit = measured.WithoutWild(measured.Run(context.WarmStart(weighted)));
        }
        int[] wild = [.. fit.Outliers.Select(outlier => kept[outlier.Index])];
        return RobustCompletion.SetAside(fit, cells, wild) with
        {
            Model = new(fit.Model.Parts with { SetAside = [.. wild.Concat(ignored).Order()] }),
        };
    }
}
