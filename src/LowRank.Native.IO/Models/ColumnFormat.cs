using LowRank.Native.Columns;
using LowRank.Native.IO.Arrays;
using LowRank.Native.Matrices;
using LowRank.Native.Models;

namespace LowRank.Native.IO.Models;

/// <summary>How a model's column forms and categories are stored. docs/model.md lists the arrays.</summary>
internal static class ColumnFormat
{
    // Stands for no decimals, and for no error.
    private const int None = -1;

    public static IEnumerable<NamedArray> ArraysOf(ModelParts parts) =>
        [.. OfForms(parts.Forms), .. OfCategories(parts.Categories)];

    public static ColumnForm[]? ReadForms(CheckedArrays arrays, int columns)
    {
        if (!arrays.Contains("col_kind"))
            return null;
        int[] kinds = arrays.Wholes("col_kind", columns, 0, (int)ColumnKind.Code);
        double[] lower = arrays.Bounds("col_lower", columns, double.NegativeInfinity);
        double[] upper = arrays.Bounds("col_upper", columns, double.PositiveInfinity);
        int[] decimals = arrays.Wholes("col_decimals", columns, None, ColumnForm.MostDecimals);
        double[] steps = arrays.Vector("col_step", columns);
        double[] errors = arrays.Vector("col_rmse", columns);
        double[] precisions = arrays.Vector("col_precision", columns);
        if (lower.Zip(upper).Any(bounds => bounds.First > bounds.Second))
            throw arrays.Refusal("col_lower", $"an element is above that of 'col_upper'");

        int[] codeColumns = arrays.Contains("gap_code_columns")
            ? arrays.Wholes("gap_code_columns", length: null, 0, columns - 1)
            : [];
        var codes = codeColumns
            .Zip(codeColumns.Length > 0 ? arrays.Vector("gap_code_values", codeColumns.Length) : [])
            .ToLookup(code => code.First, code => code.Second);
        return Execution.Arrays.Tabulate(columns, column => new ColumnForm
        {
            Kind = (ColumnKind)kinds[column],
            LowerBound = lower[column],
            UpperBound = upper[column],
            Decimals = decimals[column] == None ? null : decimals[column],
            Step = steps[column],
            ValidationRmse = errors[column] < 0 ? null : errors[column],
            Precision = precisions[column],
            GapCodes = [.. codes[column]],
        });
    }

    public static Category[] ReadCategories(CheckedArrays arrays, int rows)
    {
        if (!arrays.Contains("category_sizes"))
            return [];
        int[] sizes = arrays.Wholes("category_sizes", length: null, 0, rows);
        int[] starts = CellPattern.StartsOf(sizes);
        string[] names = arrays.Strings("category_names", sizes.Length);
        string[] levels = arrays.Strings("category_levels", starts[^1]);
        int[] codes = arrays.Wholes("category_codes", (long)sizes.Length * rows, Category.Gap, rows);
        return Execution.Arrays.Tabulate(sizes.Length, k =>
        {
            int[] own = codes[(k * rows)..((k + 1) * rows)];
            if (own.Max() != sizes[k] - 1)
            {
                throw arrays.Refusal(
                    "category_codes",
                    $"those of {Remarks.Quote(names[k])} must reach {sizes[k] - 1}, and go no further"
                );
            }
            return new Category(names[k], levels[starts[k]..starts[k + 1]], own);
        });
    }

    private static IEnumerable<NamedArray> OfForms(ColumnForm[]? forms)
    {
        if (forms is null || Array.TrueForAll(forms, form => form.IsPlain))
            yield break;
        yield return NamedArray.Vector("col_kind", Array.ConvertAll(forms, form => (int)form.Kind));
        yield return NamedArray.Vector("col_lower", Array.ConvertAll(forms, form => form.LowerBound));
        yield return NamedArray.Vector("col_upper", Array.ConvertAll(forms, form => form.UpperBound));
        yield return NamedArray.Vector("col_decimals", Array.ConvertAll(forms, form => form.Decimals ?? None));
        yield return NamedArray.Vector("col_step", Array.ConvertAll(forms, form => form.Step));
        yield return NamedArray.Vector(
            "col_rmse",
            Array.ConvertAll(forms, form => form.ValidationRmse is { } error && double.IsFinite(error) ? error : None)
        );
        yield return NamedArray.Vector(
            "col_precision",
            Array.ConvertAll(forms, form => double.IsFinite(form.Precision) ? form.Precision : 0)
        );
        if (Array.TrueForAll(forms, form => form.GapCodes.Length == 0))
            yield break;
        yield return NamedArray.Vector(
            "gap_code_columns",
            forms.SelectMany((form, column) => form.GapCodes.Select(_ => column)).ToArray()
        );
        yield return NamedArray.Vector("gap_code_values", forms.SelectMany(form => form.GapCodes).ToArray());
    }

    private static IEnumerable<NamedArray> OfCategories(Category[] categories)
    {
        if (categories.Length == 0)
            yield break;
        yield return NamedArray.Text("category_names", Array.ConvertAll(categories, category => category.Name));
        yield return NamedArray.Vector(
            "category_sizes",
            Array.ConvertAll(categories, category => category.Levels.Length)
        );
        yield return NamedArray.Text("category_levels", [.. categories.SelectMany(category => category.Levels)]);
        yield return NamedArray.Vector("category_codes", categories.SelectMany(category => category.Codes).ToArray());
    }
}
