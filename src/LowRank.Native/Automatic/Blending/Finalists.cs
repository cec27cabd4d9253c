namespace LowRank.Native.Automatic;

/// <summary>
/// The best full covariance and the best factor model of a contest, which are the first members of a blend.
/// </summary>
internal sealed record Finalists(Trial Gaussian, Trial? Factors, bool FactorsWon)
{
    public TableCandidate Table => (TableCandidate)Gaussian.Candidate;

    /// <summary>Null unless a full covariance was tried, and one of the two won.</summary>
    public static Finalists? Of(Contest contest, Trial winner)
    {
        var gaussian = contest.BestOfEach.Find(trial => trial.Candidate is TableCandidate);
        var factors = contest.BestOfEach.Find(trial => trial.Candidate is VariationalCandidate);
        return gaussian is not null && (winner == gaussian || winner == factors)
            ? new(gaussian, factors, winner == factors)
            : null;
    }
}
