using LowRank.Native.Execution;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Models;
using LowRank.Native.IO.Safety;
using LowRank.Native.Matrices;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.IO;

/// <summary>
/// Saves and loads a model as a plain .npz or .mat file, which NumPy and MATLAB open by themselves. docs/model.md lists
/// its arrays.
/// </summary>
public static class ModelFile
{
    /// <summary>The newest format. A model is written in the oldest that has all its arrays.</summary>
    internal const int FormatVersion = 4;

    /// <summary>Stands before the names of the model of a coded table.</summary>
    internal const string InnerPrefix = "inner_";

    /// <summary>
    /// Writes the model in the format that the extension names. An existing file is replaced only once the new one is
    /// whole.
    /// </summary>
    /// <exception cref="ArgumentException">The extension is neither .npz nor .mat.</exception>
    public static void Save(LowRankModel model, string path)
    {
        ArgumentNullException.ThrowIfNull(model);
        var format = FormatOf(path);
        AtomicFile.Write(path, stream => Write(model, stream, format));
    }

    /// <summary>Reads a model, and checks all of it.</summary>
    /// <exception cref="ArgumentException">The extension is neither .npz nor .mat.</exception>
    /// <exception cref="InvalidDataException">The file is damaged, is not a model, or is of a newer format.</exception>
    public static LowRankModel Load(string path)
    {
        var format = FormatOf(path);
        using var stream = File.OpenRead(path);
        return Read(stream, format, path);
    }

    internal static LowRankModel Read(Stream stream, ArrayFormat format, string sourceName)
    {
        using var bundle = ArrayBundle.Open(stream, format, sourceName);
        return new ModelReader(bundle, sourceName).Read();
    }

    /// <exception cref="ArgumentException">The extension is neither .npz nor .mat.</exception>
    internal static ArrayFormat FormatOf(string path) =>
        ArrayBundle.FormatOf(path) is { } format and not ArrayFormat.Npy
            ? format
            : throw new ArgumentException($"{path}: a model file must end in .npz or .mat.");

    internal static void Write(LowRankModel model, Stream stream, ArrayFormat format) =>
        ArrayBundle.Write(stream, format, ArraysOf(model));

    internal static IEnumerable<NamedArray> ArraysOf(LowRankModel model)
    {
        var parts = model.Parts;
        if (!parts.HasRowModel)
        {
            var ofFit = parts.IsComplex
                ? StructuredFormat.OfComplex(model)
                : OfFit(parts.Points is null ? model : StructuredFormat.Tabulated(model), setAside: []);
            return
            [
                NamedArray.Scalar("format_version", 4),
                .. ofFit,
                .. OfEmptyLines(parts),
                .. StructuredFormat.Marks(parts),
            ];
        }

        int[] setAside = SetAsideIn(parts);
        NamedArray[] ofColumns = [.. ColumnFormat.ArraysOf(parts), .. OfEmptyLines(parts), .. OfCoding(parts)];
        bool needsThird = ofColumns.Length > 0 || parts.GapDeviations is not null || parts.RowModel is MixtureRows;
        int older = parts.Doubt is null && setAside.Length == 0 ? 1 : 2;
        return [NamedArray.Scalar("format_version", needsThird ? 3 : older), .. OfFit(model, setAside), .. ofColumns];
    }

    private static IEnumerable<NamedArray> OfEmptyLines(ModelParts parts)
    {
        if (parts.EmptyRows is { Length: > 0 } rows)
            yield return NamedArray.Vector("empty_rows", rows);
        if (parts.EmptyColumns is { Length: > 0 } columns)
            yield return NamedArray.Vector("empty_cols", columns);
    }

    private static IEnumerable<NamedArray> OfCoding(ModelParts parts)
    {
        if (parts.Recoded is not var (coding, inner))
            yield break;
        yield return NamedArray.Vector("coding_knees", coding.Knees);
        if (coding.Categories.Length > 0)
        {
            yield return NamedArray.Vector(
                "coding_categories",
                Array.ConvertAll(coding.Categories, category => Array.IndexOf(parts.Categories, category))
            );
        }

        // Its cells and ids follow from the table's.
        foreach (var array in OfFit(inner.WithData(known: null), setAside: []))
            yield return array.Prefixed(InnerPrefix);
    }

    private static IEnumerable<NamedArray> OfFit(LowRankModel model, int[] setAside)
    {
        var parts = model.Parts;
        yield return NamedArray.Matrix("U", model.Rows, model.Rank, parts.U, rowMajor: true);
        yield return NamedArray.Vector("s", parts.S);
        yield return NamedArray.Matrix("V", model.Columns, model.Rank, parts.V, rowMajor: true);
        yield return NamedArray.Vector("row_offset", parts.RowOffsets);
        yield return NamedArray.Vector("col_offset", parts.ColumnOffsets);
        yield return NamedArray.Vector("col_scale", parts.ColumnScales);
        if (!model.RowIndex.ArePositions)
            yield return NamedArray.Text("row_ids", model.RowIds);
        if (!model.ColumnIndex.ArePositions)
            yield return NamedArray.Text("col_ids", model.ColumnIds);
        if (double.IsFinite(parts.LowerBound))
            yield return NamedArray.Scalar("lower_bound", parts.LowerBound);
        if (double.IsFinite(parts.UpperBound))
            yield return NamedArray.Scalar("upper_bound", parts.UpperBound);
        if (parts.Calibration != 1)
            yield return NamedArray.Scalar("calibration", parts.Calibration);

        foreach (
            var array in CellArrays("known", "values", parts.Known)
                .Concat(CellArrays("gap", "deviations", parts.GapDeviations))
        )
        {
            yield return array;
        }

        if (setAside.Length > 0)
            yield return NamedArray.Vector("known_set_aside", setAside);
        if (parts.Doubt is { } doubt)
        {
            int length = doubt.Draws * doubt.Width;
            yield return NamedArray.Matrix("doubt_left", model.Rows, length, doubt.Left, rowMajor: true);
            yield return NamedArray.Matrix("doubt_right", model.Columns, length, doubt.Right, rowMajor: true);
            yield return NamedArray.Scalar("doubt_draws", doubt.Draws);
            yield return NamedArray.Scalar("doubt_width", doubt.Width);
            yield return NamedArray.Scalar("doubt_cap", doubt.Cap);
        }
        foreach (var array in RowModelFormats.ArraysOf(model))
            yield return array;
    }

    // As compressed rows.
    private static IEnumerable<NamedArray> CellArrays(string prefix, string ofValues, KnownCells? cells)
    {
        if (cells is null)
            yield break;
        yield return NamedArray.Vector($"{prefix}_indptr", CellPattern.StartsOf(cells.Pattern.LineCounts()));
        yield return NamedArray.Streamed($"{prefix}_indices", cells.Total, ofIntegers: true, stream =>
            WriteShared<int>(stream, cells.Peers, cells.Pattern.Indices.AsSpan(0, cells.Count))
        );
        yield return NamedArray.Streamed($"{prefix}_{ofValues}", cells.Total, ofIntegers: false, stream =>
            WriteShared(stream, cells.Peers, cells.Values)
        );
    }

    private static int[] SetAsideIn(ModelParts parts) =>
        parts.Known is { } known
            ? known.Peers.Concatenate<int>(
                Array.ConvertAll(parts.SetAside, place => (int)(place + known.Pattern.TotalBefore))
            )
            : [];

    // The first process writes its own items and then the others', a piece at a time. Their streams get nothing.
    private static void WriteShared<T>(Stream stream, Peers peers, ReadOnlySpan<T> own)
        where T : unmanaged
    {
        const int Piece = 1 << 18;
        int[] lengths = peers.Concatenate([own.Length]);
        int[] counts = new int[peers.Count];
        T[] buffer = [];
        NamedArray.WriteRaw(stream, peers.Index == 0 ? own : []);
        for (int owner = 1; owner < peers.Count; owner++)
        {
            for (long done = 0; done < lengths[owner]; done += Piece)
            {
                var piece = owner == peers.Index ? own.Slice((int)done, (int)Math.Min(Piece, own.Length - done)) : [];
                counts[0] = piece.Length;
                NamedArray.WriteRaw<T>(stream, peers.Exchange(piece, counts, ref buffer));
            }
        }
    }
}
