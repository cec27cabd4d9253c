using LowRank.Native.Columns;
using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Models;
using LowRank.Native.IO.Safety;
using LowRank.Native.Models;
using LowRank.Native.Operators;

namespace LowRank.Native.IO;

/// <summary>Reads a model from its arrays, and checks all of it.</summary>
internal sealed class ModelReader(ArrayBundle bundle, string path, string prefix = "")
{
    private static readonly string[] ComplexArrays = ["U", "V", "known_values"];

    private readonly CheckedArrays arrays = new(bundle, prefix);

    // MATLAB saves a complex array as a real one if all its imaginary parts are zero.
    private bool IsComplex =>
        bundle.ReadScalar("format_version") >= 4
        && Array.Exists(ComplexArrays, name => bundle.Contains(name) && bundle.Get(name).Parts is not null);

    public LowRankModel Read()
    {
        CheckVersion();
        var model = new LowRankModel(
            StructuredFormat.WithMarks(
                IsComplex ? StructuredFormat.Join(Part(isImaginary: false), Part(isImaginary: true)) : Parts(),
                arrays
            )
        );
        return arrays.Contains("coding_knees") ? new(model.Parts with { Recoded = Recoded(model) }) : model;
    }

    private ModelParts Part(bool isImaginary) =>
        new ModelReader(bundle.WithPartOf(ComplexArrays, isImaginary), path).Parts();

    private Recoded Recoded(LowRankModel model)
    {
        var categories = model.Parts.Categories;
        double[] knees = arrays.Positive("coding_knees", arrays.Vector("coding_knees", model.Columns), orZero: true);
        int[] informing = arrays.Contains("coding_categories")
            ? arrays.Wholes("coding_categories", length: null, 0, categories.Length - 1)
            : [];
        var coding = new Coding(knees, Array.ConvertAll(informing, place => categories[place]));
        var inner = new LowRankModel(new ModelReader(bundle, path, ModelFile.InnerPrefix).Parts());
        arrays.CheckLength($"{ModelFile.InnerPrefix}row_offset", inner.Rows, model.Rows);
        arrays.CheckLength($"{ModelFile.InnerPrefix}col_offset", inner.Columns, coding.Width);
        return new Recoded(coding, inner).WithData(model.TrustedCells, model.Parts.RowIds, model.ColumnIds);
    }

    private int[]? Lines(string name, int count) =>
        arrays.Contains(name) ? [.. arrays.Wholes(name, length: null, 0, count - 1).Order()] : null;

    private ModelParts Parts()
    {
        double[] s = arrays.Vector("s");
        double[] rowOffsets = arrays.Vector("row_offset");
        double[] columnOffsets = arrays.Vector("col_offset");
        int rows = rowOffsets.Length;
        int columns = columnOffsets.Length;
        int rank = s.Length;
        if (rows == 0 || columns == 0)
        {
            throw Limits.Refusal(
                path,
                $"'row_offset' and 'col_offset' describe a {rows} x {columns} matrix, which has no cells"
            );
        }

        var parts = new ModelParts(
            arrays.Matrix("U", rows, rank),
            s,
            arrays.Matrix("V", columns, rank),
            rowOffsets,
            columnOffsets,
            arrays.Vector("col_scale", columns)
        )
        {
            RowIds = arrays.Ids("row_ids", rows),
            ColumnIds = arrays.Ids("col_ids", columns),
            LowerBound = arrays.Contains("lower_bound") ? arrays.Scalar("lower_bound") : double.NegativeInfinity,
            UpperBound = arrays.Contains("upper_bound") ? arrays.Scalar("upper_bound") : double.PositiveInfinity,
            Calibration = arrays.Contains("calibration") ? arrays.PositiveScalar("calibration") : 1,
            Known = Cells("known", "values", rows, columns),
            GapDeviations = Cells("gap", "deviations", rows, columns),
        };
        if (parts.GapDeviations is { } deviations)
            arrays.Positive("gap_deviations", deviations.Values.ToArray(), orZero: true);
        if (parts.LowerBound > parts.UpperBound)
        {
            throw Limits.Refusal(
                path,
                $"'lower_bound' ({parts.LowerBound}) is above 'upper_bound' ({parts.UpperBound})"
            );
        }
        return parts with
        {
            RowModel = RowModelFormats.Read(arrays, parts),
            SetAside = SetAside(parts.Known),
            Doubt = Doubt(rows, columns),
            Forms = ColumnFormat.ReadForms(arrays, columns),
            Categories = ColumnFormat.ReadCategories(arrays, rows),
            EmptyRows = Lines("empty_rows", rows),
            EmptyColumns = Lines("empty_cols", columns),
        };
    }

    private void CheckVersion()
    {
        if (!bundle.Contains("format_version"))
        {
            throw Limits.Refusal(
                path,
                $"it is not a model, since it has no 'format_version'; it holds {ArrayBundle.Summary(bundle.Arrays)}"
            );
        }
        double version = bundle.ReadScalar("format_version");
        if (version > ModelFile.FormatVersion)
        {
            throw Limits.Refusal(
                path,
                $"its format version is {version}, but this program reads only up to version "
                    + $"{ModelFile.FormatVersion}; use a newer release"
            );
        }
        if (version < 1 || !double.IsInteger(version))
            throw arrays.Refusal("format_version", $"{version} is not a format version");
    }

    private KnownCells? Cells(string kind, string ofValues, int rows, int columns)
    {
        var (startsName, indicesName, valuesName) = ($"{kind}_indptr", $"{kind}_indices", $"{kind}_{ofValues}");
        if (!arrays.Contains(startsName) && !arrays.Contains(valuesName))
            return null;
        int[] starts = arrays.Integers(startsName);
        int[] indices = arrays.Integers(indicesName);
        arrays.CheckLength(startsName, starts.Length, rows + 1);
        if (
            starts[0] != 0
            || starts[^1] != indices.Length
            || starts.Zip(starts.Skip(1)).Any(pair => pair.First > pair.Second)
        )
        {
            throw arrays.Refusal(startsName, $"it must rise from 0 to {indices.Length}, the length of '{indicesName}'");
        }
        for (int row = 0; row < rows; row++)
        {
            for (int cell = starts[row], previous = -1; cell < starts[row + 1]; previous = indices[cell++])
            {
                if (indices[cell] <= previous || indices[cell] >= columns)
                {
                    throw arrays.Refusal(
                        indicesName,
                        $"element {cell + 1} is {indices[cell]}; "
                            + $"within a row, columns must rise from 0 to at most {columns - 1}"
                    );
                }
            }
        }

        return new(new(starts, indices, columns), arrays.Vector(valuesName, indices.Length));
    }

    private int[] SetAside(KnownCells? known)
    {
        const string Name = "known_set_aside";
        int[] places = arrays.Contains(Name) && known is not null ? arrays.Integers(Name) : [];
        for (int k = 0; k < places.Length; k++)
        {
            if (places[k] < (k == 0 ? 0 : places[k - 1] + 1) || places[k] >= known!.Count)
            {
                throw arrays.Refusal(
                    Name,
                    $"element {k + 1} is {places[k]}; they must rise from 0 to at most {known!.Count - 1}"
                );
            }
        }
        return places;
    }

    private Doubt? Doubt(int rows, int columns)
    {
        if (!arrays.Contains("doubt_left"))
            return null;
        int draws = Count("doubt_draws");
        int width = Count("doubt_width");
        return new(
            arrays.Matrix("doubt_left", rows, draws * width),
            arrays.Matrix("doubt_right", columns, draws * width),
            draws,
            width,
            arrays.PositiveScalar("doubt_cap", orZero: true)
        );

        int Count(string name) =>
            arrays.Scalar(name) is >= 1 and <= short.MaxValue and var count && double.IsInteger(count)
                ? (int)count
                : throw arrays.Refusal(name, $"it must be a whole number from 1 to {short.MaxValue}");
    }
}
