using LowRank.Native.Execution;
using LowRank.Native.Matrices;

namespace LowRank.Native.Solvers;

/// <summary>One column at all times, in its own units: its tones, and in the gaps what its residual adds.</summary>
internal sealed class FilledSeries
{
    // The dampings and angles add about as much doubt as the coefficients.
    private const double ForUnknowns = 2;

    public FilledSeries(SeriesData data, int column, ToneBasis basis, Team team)
    {
        var samples = data.Columns[column];
        int parts = data.Parts;
        Values = new double[parts * data.Length];
        Deviations = new double[Values.Length];
        if (samples.Times.Length == 0 || data.IsClock(column))
        {
            Vectors.Scale(samples.Scale, samples.Values, Values.AsSpan(0, samples.Values.Length));
            return;
        }

        // The second projection restores the digits that the first one's normal equations lose.
        var rough = new ColumnProjection(data, samples, basis, new double[basis.Width], team);
        var projection = new ColumnProjection(data, samples, basis, rough.Coefficients, team);
        int spare = samples.Values.Length - basis.Width;
        if (!double.IsFinite(projection.SquaredResidual))
        {
            Deviations.AsSpan().Fill(samples.Scale);
            IsThin = true;
            return;
        }

        int[] all = Arrays.Tabulate(data.Length, time => time);
        Values = basis.Sum(all, projection.Coefficients);
        double[] residual = [.. samples.Values];
        for (int place = 0; place < residual.Length; place++)
            residual[place] -= Values[parts * samples.Times[place / parts] + place % parts];
        var bridge = new ResidualBridge(samples.Times, residual, parts);
        double variance = spare > 0 ? projection.SquaredResidual / spare : 1;
        double[] leverages = Leverages(basis, projection, all, parts);
        for (int time = 0, next = 0; time < data.Length; time++)
        {
            if (next < samples.Times.Length && samples.Times[next] == time)
            {
                next++;
                continue;
            }

            for (int part = 0, row = parts * time; part < parts; part++, row++)
            {
                var (mean, share) = bridge.At(time, part, next);
                Values[row] += mean;
                Deviations[row] = samples.Scale * Math.Sqrt(variance * share * (1 + ForUnknowns * leverages[row]));
                Doubt += ForUnknowns * variance * leverages[row] / (Values.Length - residual.Length);
            }
        }

        Vectors.Scale(samples.Scale, Values, Values);
        IsThin = spare < 0;
        IsBridged = bridge.Correlation > 0;
    }

    /// <summary>With the two parts of a complex sample together.</summary>
    public double[] Values { get; }

    /// <summary>Those of the gaps; zero elsewhere.</summary>
    public double[] Deviations { get; }

    /// <summary>The tones' own squared error in the gaps, over the mean square of the samples.</summary>
    public double Doubt { get; }

    /// <summary>Whether it has fewer samples than coefficients.</summary>
    public bool IsThin { get; }

    /// <summary>Whether its residual is not white.</summary>
    public bool IsBridged { get; }

    private static double[] Leverages(ToneBasis basis, ColumnProjection projection, int[] times, int parts)
    {
        double[] leverages = new double[parts * times.Length];
        double[] room = new double[parts * ToneBasis.Block * basis.Width];
        for (int start = 0; basis.Width > 0 && start < times.Length; start += ToneBasis.Block)
        {
            int count = Math.Min(ToneBasis.Block, times.Length - start);
            MatrixView block = new(room, parts * count, basis.Width, MatrixOrder.ColumnMajor);
            basis.Fill(times.AsSpan(start, count), block);
            Blas.ApplyTriangular(projection.Lower, Triangle.Lower, block.T, inverse: true);
            for (int place = 0; place < basis.Width; place++)
                Vectors.AddScaledSquares(1, block.Line(place), leverages.AsSpan(parts * start, parts * count));
        }

        return leverages;
    }
}
