using LowRank.Native.IO.Arrays;
using LowRank.Native.IO.Safety;
using LowRank.Native.Matrices;

namespace LowRank.Native.IO;

/// <summary>
/// The arrays of a model file, each refused by name unless it is finite and of the size that the rest calls for.
/// </summary>
internal sealed class CheckedArrays(ArrayBundle bundle)
{
    public bool Contains(string name) => bundle.Contains(name);

    public double PositiveScalar(string name, bool orZero = false) => Positive(name, [Scalar(name)], orZero)[0];

    public string[]? Ids(string name, int count)
    {
        string[]? ids = bundle.Contains(name) ? bundle.ReadStrings(name) : null;
        CheckLength(name, ids?.Length ?? count, count);
        return ids;
    }

    public double Scalar(string name) => Finite(name, [bundle.ReadScalar(name)])[0];

    public double[] Vector(string name, int length)
    {
        double[] values = bundle.ReadVector(name);
        CheckLength(name, values.Length, length);
        return Finite(name, values);
    }

    public double[] Matrix(string name, int rows, int columns)
    {
        // MATLAB writes an empty matrix as 0 x 0, whatever it stands for.
        var stored = bundle.Get(name);
        if (stored.MatrixShape() != (rows, columns) && (columns > 0 || stored.Count > 0))
        {
            throw Refusal(
                name,
                $"it is {stored.ShapeText}, but the lengths of 's' and of the offsets call for {rows} x {columns}"
            );
        }
        return columns == 0 ? [] : Finite(name, bundle.ReadMatrix(name).InOrder(rowMajor: true));
    }

    public void CheckLength(string name, int length, int expected)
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
        Limits.Refusal(bundle.Get(name).Place, cause);

    /// <summary>A few small positive whole numbers.</summary>
    public int[] Counts(string name)
    {
        const int Most = 4096;
        int[] counts = bundle.ReadIntegers(name);
        return counts.Length is > 0 and <= Most && Array.TrueForAll(counts, count => count is > 0 and <= Most)
            ? counts
            : throw Refusal(name, $"it must hold from 1 to {Most} whole numbers, each from 1 to {Most}");
    }
}
