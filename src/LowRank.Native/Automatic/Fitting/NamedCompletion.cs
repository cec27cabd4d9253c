using LowRank.Native.Columns;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>Fills a matrix with a method that has no offsets of its own, by taking the means out first.</summary>
internal static class NamedCompletion
{
    public static Fit Run(KnownCells cells, FitContext context)
    {
        var options = context.Options;
        if (options.Center is Centering.Columns or Centering.Both)
            return SolveCentred(cells, context);

        // Offsets raise the rank of exact data, so they are tried only once the data has shown noise, and kept only if
        // they help.
        var plain = Solve(cells, cells.Values, context, units: null);
        bool looksNoisy =
            plain.Result.Stop == StopReason.NoiseFloor
            || (plain.Result.Stop == StopReason.Stalled && options.Rank is not null);
        if (options.Center == Centering.None || !looksNoisy)
            return plain;

        var centred = SolveCentred(cells, context);
        double toBeat = (plain.Result.Succeeded ? 1 : 2) * plain.Result.RelativeResidual;
        bool helps = centred.Result.Succeeded && centred.Result.RelativeResidual < toBeat;
        return helps
            ? centred with
            {
                Reason = "The solver was given. The data is noisy, so column means were removed first.",
            }
            : plain;
    }

    private static Fit Solve(KnownCells cells, ReadOnlySpan<double> values, FitContext context, Units? units)
    {
        var problem = new SampledEntries(cells);
        var fit = context.Solve(
            context.Options.Solver,
            problem,
            values,
            context.Options.Rank,
            new() { Steering = new(units) },
            context.WarmStart(cells)
        );
        return OpenCells.Mark(fit, problem, context);
    }

    private static Fit SolveCentred(KnownCells cells, FitContext context)
    {
        double[] values = cells.Values.ToArray();
        var offsets = new Offsets(cells.Pattern);
        offsets.Remove(
            values,
            new(OfRows: context.Options.Center == Centering.Both, OfColumns: true, Shrinkage: 0, Rounds: 20)
        );
        var units = offsets.ToUnits();
        return Solve(cells, values, context, units).In(units, cells, context.Options.Threads);
    }
}
