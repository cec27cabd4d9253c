using LowRank.Native.IO.Arrays;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.IO;

/// <summary>
/// How each kind of <see cref="IRowModel"/> is stored. A new kind adds its entry here, and its arrays to docs/model.md.
/// </summary>
internal static class RowModelFormats
{
    // A file is of the first kind whose marking array it holds.
    private static readonly Entry[] Entries =
    [
        Entry.For<MixtureRows>("mixture_sizes", WriteMixtures, ReadMixtures),
        Entry.For<GaussianRows>("table_covariance", WriteGaussian, ReadGaussian),
        Entry.For<FactorRows>("prior_variances", WriteFactors, ReadFactors),
    ];

    public static IEnumerable<NamedArray> ArraysOf(LowRankModel model) =>
        model.Parts.RowModel is { } rows ? Entries.Single(entry => entry.Kind == rows.GetType()).Write(rows) : [];

    /// <summary>Null if the file states none.</summary>
    public static IRowModel? Read(CheckedArrays arrays, ModelParts parts) =>
        Array.Find(Entries, entry => arrays.Contains(entry.Mark))?.Read(arrays, parts);

    private static IEnumerable<NamedArray> WriteFactors(FactorRows rows)
    {
        int size = rows.Variances.Length;
        yield return NamedArray.Scalar("prior_unit", rows.Unit);
        yield return NamedArray.Scalar("prior_noise", rows.Noise);
        yield return NamedArray.Scalar("prior_offset_mean", rows.OffsetMean);
        yield return NamedArray.Vector("prior_variances", rows.Variances);
        if (rows.ColumnVariances is { } variances)
            yield return NamedArray.Matrix("col_variances", variances.Length / size, size, variances, rowMajor: true);
    }

    private static FactorRows ReadFactors(CheckedArrays arrays, ModelParts parts)
    {
        const string OfColumns = "col_variances";
        int size = parts.S.Length + 1;
        double[] variances = arrays.Positive("prior_variances", arrays.Vector("prior_variances", size), orZero: true);
        return new(arrays.PositiveScalar("prior_unit"), arrays.PositiveScalar("prior_noise", orZero: true), variances)
        {
            OffsetMean = arrays.Scalar("prior_offset_mean"),
            ColumnVariances = arrays.Contains(OfColumns)
                ? arrays.Positive(OfColumns, arrays.Matrix(OfColumns, parts.ColumnOffsets.Length, size), orZero: true)
                : null,
        };
    }

    private static IEnumerable<NamedArray> WriteGaussian(GaussianRows rows)
    {
        int size = rows.Mean.Length;
        yield return NamedArray.Scalar("table_transposed", rows.AlongColumns ? 1 : 0);
        yield return NamedArray.Vector("table_mean", rows.Mean);
        yield return NamedArray.Vector("table_scale", rows.Scales);
        yield return NamedArray.Matrix("table_covariance", size, size, rows.Covariance, rowMajor: true);
        if (double.IsFinite(rows.Tails))
            yield return NamedArray.Scalar("table_tails", rows.Tails);
    }

    private static GaussianRows ReadGaussian(CheckedArrays arrays, ModelParts parts)
    {
        bool transposed = arrays.Scalar("table_transposed") != 0;
        int size = (transposed ? parts.RowOffsets : parts.ColumnOffsets).Length;
        double[] covariance = arrays.Matrix("table_covariance", size, size);
        if (Enumerable.Range(0, size).Any(position => covariance[position * size + position] < 0))
            throw arrays.Refusal("table_covariance", $"it has a negative variance on its diagonal");
        double[] scales = arrays.Positive("table_scale", arrays.Vector("table_scale", size));
        return new(arrays.Vector("table_mean", size), scales, covariance, transposed)
        {
            Tails = arrays.Contains("table_tails") ? arrays.PositiveScalar("table_tails") : double.PositiveInfinity,
        };
    }

    private static IEnumerable<NamedArray> WriteMixtures(MixtureRows rows)
    {
        int size = rows.Gaussian.Mean.Length;
        List<double> priors = [];
        List<double> means = [];
        List<double> covariances = [];
        foreach (var mixture in rows.Mixtures)
            mixture.AppendTo(priors, means, covariances);
        return
        [
            .. WriteGaussian(rows.Gaussian),
            NamedArray.Vector("mixture_sizes", Array.ConvertAll(rows.Mixtures, mixture => mixture.Count)),
            NamedArray.Matrix("mixture_weights", rows.Mixtures.Length, size, rows.Weights, rowMajor: true),
            NamedArray.Vector("cluster_priors", priors.ToArray()),
            NamedArray.Matrix("cluster_means", priors.Count, size, means.ToArray(), rowMajor: true),
            NamedArray.Matrix("cluster_covariances", priors.Count, size * size, covariances.ToArray(), rowMajor: true),
        ];
    }

    private static MixtureRows ReadMixtures(CheckedArrays arrays, ModelParts parts)
    {
        var gaussian = ReadGaussian(arrays, parts);
        int size = gaussian.Mean.Length;
        int[] counts = arrays.Counts("mixture_sizes");
        int total = counts.Sum();
        double[] weights = arrays.Positive(
            "mixture_weights",
            arrays.Matrix("mixture_weights", counts.Length, size),
            orZero: true
        );
        double[] priors = arrays.Positive("cluster_priors", arrays.Vector("cluster_priors", total));
        double[] means = arrays.Matrix("cluster_means", total, size);
        double[] covariances = arrays.Matrix("cluster_covariances", total, size * size);
        int[] starts = CellPattern.StartsOf(counts);
        var mixtures = Execution.Arrays.Tabulate(counts.Length, k =>
            Mixture.Of(
                priors.AsSpan(starts[k], counts[k]),
                means.AsSpan(starts[k] * size, counts[k] * size),
                covariances.AsSpan(starts[k] * size * size, counts[k] * size * size)
            )
        );
        return new(gaussian, mixtures, weights);
    }

    private sealed record Entry(
        Type Kind,
        string Mark,
        Func<IRowModel, IEnumerable<NamedArray>> Write,
        Func<CheckedArrays, ModelParts, IRowModel> Read
    )
    {
        public static Entry For<TRows>(
            string mark,
            Func<TRows, IEnumerable<NamedArray>> write,
            Func<CheckedArrays, ModelParts, TRows> read
        )
            where TRows : class, IRowModel => new(typeof(TRows), mark, rows => write((TRows)rows), read);
    }
}
