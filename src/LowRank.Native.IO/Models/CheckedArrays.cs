using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Safety;
using LowRank.Native.Matrices;

namespace LowRank.Native.IO;

/// <summary>
/// The arrays of a model file, each refused by name unless it is finite and of the size that the rest calls for.
/// </summary>
/// <param name="bundle">The file.</param>
/// <param name="prefix">What stands before every name.</param>
internal sealed class CheckedArrays(ArrayBundle bundle, string prefix)
{
    public bool Contains(string name) => bundle.Contains(prefix + name);

    public double PositiveScalar(string name, bool orZero = false) => Positive(name, [Scalar(name)], orZero)[0];

    public string[]? Ids(string name, int count) => Contains(name) ? Strings(name, count) : null;

    public double Scalar(string name) => Finite(name, [bundle.ReadScalar(prefix + name)])[0];

    public double[] Vector(string name, int length)
    {
        double[] values = bundle.ReadVector(prefix + name);
        CheckLength(name, values.Length, length);
        return Finite(name, values);
    }

    public double[] Matrix(string name, int rows, int columns)
    {
        // MATLAB writes an empty matrix as 0 x 0, whatever it stands for.
        var stored = bundle.Get(prefix + name);
        if (stored.MatrixShape() != (rows, columns) && (columns > 0 || stored.Count > 0))
        {
            throw Refusal(
                name,
                $"it is {stored.ShapeText}, but the lengths of 's' and of the offsets call for {rows} x {columns}"
            );
        }
        return columns == 0 ? [] : Finite(name, bundle.ReadMatrix(prefix + name).InOrder(rowMajor: true));
    }

    public int Width(string name) => bundle.Get(prefix + name).MatrixShape().Columns;

    public void CheckLength(string name, int length, long expected)
    {
        if (length != expected)
            throw Refusal(name, $"it has {length} elements, but the rest of the model calls for {expected}");
    }

    public double[] Finite(string name, double[] values) =>
        Vectors.AllFinite(values)
            ? values
            : throw Refusal(
                name,
                $"it holds {Array.Find(values, value => !double.IsFinite(value))}; its numbers must be finite"
            );

    public double[] Positive(string name, double[] values, bool orZero = false)
    {
        int bad = Array.FindIndex(values, value => value < 0 || (value == 0 && !orZero));
        if (bad >= 0)
            throw Refusal(name, $"it holds {values[bad]}, but must be {(orZero ? "at least" : "above")} 0");
        return values;
    }

    public InvalidDataException Refusal(string name, InvariantText cause) =>
        Limits.Refusal(bundle.Get(prefix + name).Place, cause);

    /// <summary>A few small positive whole numbers.</summary>
    public int[] Counts(string name)
    {
        const int Most = 4096;
        int[] counts = bundle.ReadIntegers(prefix + name);
        return counts.Length is > 0 and <= Most && Array.TrueForAll(counts, count => count is > 0 and <= Most)
            ? counts
            : throw Refusal(name, $"it must hold from 1 to {Most} whole numbers, each from 1 to {Most}");
    }

    public double[] Vector(string name) => Finite(name, bundle.ReadVector(prefix + name));

    public int[] Integers(string name) => bundle.ReadIntegers(prefix + name);

    public string[] Strings(string name, int count)
    {
        string[] strings = bundle.ReadStrings(prefix + name);
        CheckLength(name, strings.Length, count);
        return strings;
    }

    /// <summary>Whole numbers within a range, and if a length is given that many.</summary>
    public int[] Wholes(string name, long? length, int least, int most)
    {
        int[] values = Integers(name);
        CheckLength(name, values.Length, length ?? values.Length);
        return Array.TrueForAll(values, value => value >= least && value <= most)
            ? values
            : throw Refusal(name, $"it must hold whole numbers from {least} to {most}");
    }

    /// <summary>Finite numbers, or the infinity that stands for no bound.</summary>
    public double[] Bounds(string name, int length, double open)
    {
        double[] values = bundle.ReadVector(prefix + name);
        CheckLength(name, values.Length, length);
        Finite(name, Array.FindAll(values, value => value != open));
        return values;
    }
}
