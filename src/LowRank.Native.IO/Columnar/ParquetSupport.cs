using System.Diagnostics.CodeAnalysis;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Columnar;

/// <summary>Parquet.Net works by reflection, so a trimmed program goes without it.</summary>
internal static class ParquetSupport
{
    [FeatureGuard(typeof(RequiresUnreferencedCodeAttribute))]
    [SuppressMessage("Trimming", "IL4000", Justification = "The trimmer itself replaces the value.")]
    public static bool IsOn => true;

    public static InvalidDataException Refusal(string source) =>
        Limits.Refusal(source, $"Parquet is unsupported in a trimmed or NativeAOT program");
}
