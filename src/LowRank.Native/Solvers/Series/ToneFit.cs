using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>
/// Some terms, with the best coefficients for each leading series. Their dampings and angles are improved by the
/// variable projection of Golub and Pereyra.
/// </summary>
internal sealed class ToneFit
{
    private const double RoundingVariance = 1e-24;
    private const double MostGrowth = 30;
    private const double MostDampingInAStep = 3;

    private readonly SeriesData data;
    private readonly Team team;
    private readonly double[] curvature;
    private readonly double[] slope;

    /// <param name="data">The series.</param>
    /// <param name="terms">The terms.</param>
    /// <param name="team">The threads.</param>
    /// <param name="guesses">Coefficients for the leading terms; the nearer, the more digits are kept.</param>
    public ToneFit(SeriesData data, Term[] terms, Team team, double[][]? guesses = null)
    {
        (this.data, this.team) = (data, team);
        Basis = new(terms, data.Length, data.Parts);
        slope = new double[Basis.Unknowns];
        curvature = new double[slope.Length * slope.Length];
        Worth = new double[terms.Length];
        Coefficients = new double[data.Leading.Length][];
        Variances = new double[data.Leading.Length];
        for (int series = 0; series < Variances.Length; series++)
        {
            double[] guess = new double[Basis.Width];
            guesses?[series].CopyTo(guess, 0);
            var samples = data.Columns[data.Leading[series]];
            var projection = new ColumnProjection(data, samples, Basis, guess, team);
            double spare = samples.Values.Length - Basis.Width - (double)Basis.Unknowns / Variances.Length;
            Coefficients[series] = projection.Coefficients;
            Variances[series] = Math.Max(projection.SquaredResidual / Math.Max(spare, 1), RoundingVariance);
            Misfit += projection.IsSeen ? samples.Values.Length * Math.Log(Variances[series]) : double.PositiveInfinity;
            if (!projection.IsSeen || terms.Length == 0)
                continue;
            projection.AddWorth(1 / Variances[series], Worth);
            if (slope.Length > 0)
                projection.AddEquations(1 / Variances[series], Square(curvature), slope);
        }
    }

    public ToneBasis Basis { get; }

    public Term[] Terms => Basis.Terms;

    public double[][] Coefficients { get; }

    /// <summary>That of each series' noise.</summary>
    public double[] Variances { get; }

    /// <summary>Minus twice the log-likelihood, less what the unknowns gain from noise alone.</summary>
    public double Misfit { get; }

    /// <summary>About what the misfit would gain without each term.</summary>
    public double[] Worth { get; }

    /// <summary>That of the series which is fitted worst.</summary>
    public double RelativeResidual => Math.Sqrt(Vectors.MaxMagnitude(Variances));

    public ToneFit With(params Term[] more) => new(data, [.. Terms, .. more], team, Coefficients);

    public ToneFit Without(int term)
    {
        var (first, end) = (Basis.Starts[term], Basis.Starts[term + 1]);
        double[][] guesses = Array.ConvertAll<double[], double[]>(Coefficients, all =>
            [.. all[..first], .. all[end..]]
        );
        return new(data, [.. Terms[..term], .. Terms[(term + 1)..]], team, guesses);
    }

    /// <summary>
    /// Takes Levenberg-Marquardt steps, until one promises or gains less than <paramref name="leastGain"/>.
    /// </summary>
    public ToneFit Refined(double leastGain, int maxSteps, IInterruptible work)
    {
        var best = this;
        double restraint = 1e-6;
        for (
            int count = 0;
            count < maxSteps && slope.Length > 0 && double.IsFinite(Misfit) && !work.IsInterrupted();
            count++
        )
        {
            double[]? step = best.Step(restraint);
            if (step is not null && Vectors.Dot(step, best.slope) < leastGain)
                break;
            var next = step is null ? best : new(data, best.Moved(step), team, best.Coefficients);
            double gain = best.Misfit - next.Misfit;
            (best, restraint) = gain > 0 ? (next, restraint / 10) : (best, Math.Max(10 * restraint, 1e-3));
            if (gain > 0 && gain < leastGain)
                break;
        }

        return best;
    }

    private double[]? Step(double restraint)
    {
        var system = Square([.. curvature]);
        for (int k = 0; k < slope.Length; k++)
            system[k, k] = Math.Abs(system[k, k]) * (1 + restraint) + restraint;
        if (!Cholesky.TryFactor(system))
            return null;
        double[] step = [.. slope];
        Cholesky.Solve(system, step);
        return step;
    }

    private Term[] Moved(double[] step)
    {
        Term[] moved = [.. Terms];
        for (int k = 0, unknown = 0; k < moved.Length; unknown += moved[k++].Unknowns)
        {
            var (kind, damping, angle) = moved[k];
            if (kind != TermKind.Trend)
                damping = Math.Clamp(damping + step[unknown], -MostGrowth, MostDampingInAStep * data.Length);
            moved[k] = new(kind, damping, kind == TermKind.Tone ? angle + step[unknown + 1] : 0);
        }

        return moved;
    }

    private MatrixView Square(double[] elements) => new(elements, slope.Length, slope.Length, MatrixOrder.ColumnMajor);
}
