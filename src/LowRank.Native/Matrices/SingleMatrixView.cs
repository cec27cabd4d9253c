using CommunityToolkit.HighPerformance;

namespace LowRank.Native.Matrices;

/// <summary>A <see cref="MatrixView"/> over the caller's single-precision memory.</summary>
public readonly ref struct SingleMatrixView
{
    /// <inheritdoc cref="ReadOnlyMatrixView(ReadOnlySpan{double}, int, int, MatrixOrder, int)"/>
    public SingleMatrixView(Span<float> data, int rows, int columns, MatrixOrder order, int leadingDimension = 0)
    {
        (LeadingDimension, int extent) = MatrixLayout.Check(data.Length, rows, columns, order, leadingDimension);
        Data = data[..extent];
        Rows = rows;
        Columns = columns;
        Order = order;
    }

    internal Span<float> Data { get; }

    internal int Rows { get; }

    internal int Columns { get; }

    internal MatrixOrder Order { get; }

    internal int LeadingDimension { get; }

    /// <summary>Views an array, without a copy.</summary>
    public static implicit operator SingleMatrixView(float[,] array) => new Span2D<float>(array);

    /// <summary>Views a two-dimensional span, without a copy.</summary>
    public static implicit operator SingleMatrixView(Span2D<float> span)
    {
        var data = MatrixLayout.Flatten<float>(span, out int pitch);
        return new(data, span.Height, span.Width, MatrixOrder.RowMajor, pitch);
    }
}
