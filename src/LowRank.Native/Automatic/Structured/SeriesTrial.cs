using LowRank.Native.Execution;
using LowRank.Native.Matrices;
using LowRank.Native.Operators;
using LowRank.Native.Solvers;
using LowRank.Native.Validation;

namespace LowRank.Native.Automatic;

/// <summary>
/// The search for tones, run again without some samples. Any smooth series can be fitted by many tones, and only
/// held-out samples show whether those carry into its gaps.
/// </summary>
/// <param name="Rank">A lower rank that fills them better than the search's own, if there is one.</param>
/// <param name="Errors">The misses at that rank.</param>
/// <param name="Share">Their root mean square, over that of each series' mean.</param>
internal sealed record SeriesTrial(int? Rank, HeldOutErrors Errors, double Share)
{
    private const double HeldShare = 0.15;
    private const double ClearlyBetter = 0.85;

    // Where the samples beside a gap do the work, further tones must earn their place.
    private const double NoWorse = 1.05;

    private bool IsBridged { get; init; }

    /// <summary>Null if too little can be held out.</summary>
    public static SeriesTrial? Run(
        KnownCells cells,
        SeriesData whole,
        int maxRank,
        Workspace workspace,
        FitContext context
    )
    {
        const int FewestHeld = 4;
        int[] places = HeldOutPlaces(cells, whole, new(context.Options.Seed));
        if (places.Length < FewestHeld)
            return null;
        var split = Split.Of(cells, places, context.Options.Threads);
        var data = new SeriesData(split.Training, whole.Parts);
        var heldOut = split.HeldOut.Transposed();
        SeriesTrial? best = null;
        var search = new ToneSearch(data, maxRank, Grading.UsualTolerance, workspace, context)
        {
            Observer = fit =>
            {
                var stage = Score(data, fit, heldOut, workspace.Team);
                best = best is null || stage.Share < best.Share ? stage : best;
            },
        };
        var last = Score(data, search.Run(), heldOut, workspace.Team);
        return best!.Share < (best.IsBridged ? NoWorse : ClearlyBetter) * last.Share && best.Rank < last.Rank
            ? best
            : last with
            {
                Rank = null,
            };
    }

    private static SeriesTrial Score(SeriesData data, ToneFit fit, KnownCells heldOut, Team team)
    {
        List<Miss> misses = [];
        bool isBridged = false;
        var (squares, spread) = (0.0, double.Epsilon);
        foreach (int column in data.Leading)
        {
            var filled = new FilledSeries(data, column, fit.Basis, team);
            isBridged |= filled.IsBridged;
            var (_, known, scale) = data.Columns[column];
            double mean = data.Parts == 1 ? Vectors.Sum(known) / known.Length : 0;
            var rows = heldOut.ColumnsIn(column);
            for (int cell = 0; cell < rows.Length; cell++)
            {
                double value = heldOut.ValuesIn(column)[cell];
                double error = filled.Values[rows[cell]] - value;
                misses.Add(new(error, filled.Deviations[rows[cell]]) { Column = column, Value = value });
                squares += Math.Pow(error / scale, 2);
                spread += Math.Pow(value / scale - mean, 2);
            }
        }

        return new(fit.Basis.Width / data.Parts, HeldOutErrors.Of([.. misses]), Math.Sqrt(squares / spread))
        {
            IsBridged = isBridged,
        };
    }

    // Runs as long as the column's own gaps, at random places. The longest is always among them, since it holds most of
    // the error.
    private static int[] HeldOutPlaces(KnownCells cells, SeriesData data, RandomStream random)
    {
        bool[] isHeld = new bool[cells.Count];
        foreach (int column in data.Leading)
        {
            int[] times = data.Columns[column].Times;
            int[] steps = Arrays.Tabulate(times.Length + 1, k =>
                (k < times.Length ? times[k] : data.Length) - (k > 0 ? times[k - 1] : -1)
            );
            int[] wide = Array.FindAll(steps, step => step > 1);
            int wanted = (int)(HeldShare * times.Length);
            for (int held = 0; held < wanted; )
            {
                int first = (int)random.NextIndex(held == 0 ? times.Length - wanted / 3 : times.Length);
                int run =
                    wide.Length == 0 ? 1 : (held == 0 ? Arrays.Max(wide) : wide[random.NextIndex(wide.Length)]) - 1;
                int end = Math.Min(times.Length, first + wanted / 3 + 1);
                for (int sample = first; sample < end && times[sample] < times[first] + run; sample++, held++)
                {
                    for (int part = 0; part < data.Parts; part++)
                        isHeld[cells.Pattern.PlaceOf(data.Parts * times[sample] + part, column)] = true;
                }
            }
        }

        return Arrays.IndicesWhere(isHeld.Length, place => isHeld[place]);
    }
}
