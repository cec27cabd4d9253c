using LowRank.Native.Execution;

namespace LowRank.Native.Solvers;

/// <summary>
/// Finds the terms of series: adds those that the residual shows, and then drops those that do not pay.
/// </summary>
/// <param name="data">The series.</param>
/// <param name="maxRank">The highest rank of their Hankel matrix.</param>
/// <param name="tolerance">The relative residual of an exact fit.</param>
/// <param name="workspace">Its threads.</param>
/// <param name="work">Says when to stop early.</param>
internal sealed class ToneSearch(
    SeriesData data,
    int maxRank,
    double tolerance,
    Workspace workspace,
    IInterruptible work
)
{
    private const int HighestDegree = 3;
    private const int StepsInARound = 12;
    private const int FinalSteps = 60;
    private const double MostWorkWithoutLines = 3e7;

    private readonly Periodogram periodogram = new(data, workspace);
    private readonly double price = Price(data);

    /// <summary>Is shown each fit that is the best so far.</summary>
    public Action<ToneFit>? Observer { get; init; }

    /// <summary>Whether terms still paid when there was no room for more.</summary>
    public bool RanOutOfRoom { get; private set; }

    public ToneFit Run()
    {
        // Among few samples, many tones hide each other until most have been found.
        const int FewSamples = 5000;
        int patience = data.Count > FewSamples ? 1 : 6;
        var best = new ToneFit(data, [], workspace.Team);
        var last = best;
        Observer?.Invoke(best);
        for (int idle = 0; idle < patience && best.RelativeResidual > tolerance && !work.IsInterrupted(); idle++)
        {
            // Any number of tones would pay on a broad spectrum, where the samples beside a gap do as well.
            if (!periodogram.WasLine && (double)data.Count * last.Basis.Width * last.Basis.Width > MostWorkWithoutLines)
                break;
            if (Grown(last) is not { } next)
            {
                RanOutOfRoom = idle == 0;
                break;
            }

            last = next;
            if (Cost(last) < Cost(best))
            {
                (best, idle) = (last, -1);
                Observer?.Invoke(best);
            }
        }

        return Pruned(Polished(best));
    }

    // What the best of all tones gains from noise, except once in some hundreds: Laurent and Massart's bound.
    private static double Price(SeriesData data)
    {
        double surprise = Math.Log(Math.Min(data.Length, 10.0 * data.Count + 1)) + 5;
        return 2 * surprise + 2 * Math.Sqrt(2 * Math.Max(data.Leading.Length - 1, 0) * surprise);
    }

    // A trend is not picked from among many, and a decay from among few.
    private double Cost(ToneFit fit)
    {
        double cost = fit.Misfit;
        foreach (var term in fit.Terms)
            cost += price * (1 + term.Unknowns) / 3;
        return cost;
    }

    private ToneFit? Grown(ToneFit fit)
    {
        const double LeastGainPerSample = 1e-3;
        ToneFit? best = null;
        foreach (var more in Proposals(fit))
        {
            if (!HasRoom([.. fit.Terms, .. more]))
                continue;
            var next = fit.With(more).Refined(LeastGainPerSample * data.Count, StepsInARound, work);
            if (double.IsFinite(next.Misfit) && (best is null || Cost(next) < Cost(best)))
                best = next;
        }

        return best;
    }

    private List<Term[]> Proposals(ToneFit fit)
    {
        int room = (maxRank * data.Parts - fit.Basis.Width) / 2;
        var peaks = periodogram.Peaks(fit, Math.Max(1, Math.Min(fit.Terms.Length / 2, room)));
        var top = peaks[0];
        double slow = 4 * Math.PI + top.Damping;
        if (Math.Abs(top.Angle) > slow)
            return [HasRoom([.. fit.Terms, .. peaks]) ? peaks : [top]];

        // At an angle of zero a real tone has no sine, and so no slope by which to leave.
        List<Term[]> proposals =
        [
            [data.Parts == 1 ? top with { Angle = Math.Max(top.Angle, Math.PI / 2) } : top],
        ];
        if (data.Parts == 1)
            proposals.Add([new(TermKind.Decay, Math.Max(top.Damping, 1))]);
        int trends = Array.FindAll(fit.Terms, term => term.Kind == TermKind.Trend).Length;
        for (int count = 1; count <= 2 && trends + count <= HighestDegree + 1; count++)
            proposals.Add(new Term[count]);
        return proposals;
    }

    private bool HasRoom(Term[] terms)
    {
        const double FullestShare = 0.7;
        var (width, unknowns) = (0, 0.0);
        foreach (var term in terms)
            (width, unknowns) = (width + term.Width(data.Parts), unknowns + term.Unknowns);
        return width <= maxRank * data.Parts
            && width + unknowns / data.Leading.Length <= Math.Max(FullestShare * data.Fewest, data.Parts);
    }

    private ToneFit Polished(ToneFit fit) => fit.Refined(leastGain: 0.01, FinalSteps, work);

    private ToneFit Pruned(ToneFit fit)
    {
        while (fit.Terms.Length > 0 && !work.IsInterrupted())
        {
            // Only the highest degree of the trend can go.
            int lastTrend = Array.FindLastIndex(fit.Terms, term => term.Kind == TermKind.Trend);
            int weakest = Math.Max(lastTrend, 0);
            for (int k = 0; k < fit.Terms.Length; k++)
                weakest = fit.Terms[k].Kind != TermKind.Trend && fit.Worth[k] < fit.Worth[weakest] ? k : weakest;
            var fewer = Polished(fit.Without(weakest));
            if (fewer.RelativeResidual > tolerance && !(Cost(fewer) < Cost(fit)))
                break;
            fit = fewer;
        }

        return fit;
    }
}
