using System.Numerics;
using System.Runtime.InteropServices;
using LowRank.Native.Interop;

namespace LowRank.Native.Matrices;

/// <summary>Fourier transforms on a column-major grid. One object serves one thread.</summary>
internal sealed class GridFourier(int height, int width) : IDisposable
{
    private const int Tile = 8;

    private readonly FftPlan ofColumns = FftPlan.Create(height);
    private readonly FftPlan ofRows = FftPlan.Create(width);

    public int Size => height * width;

    /// <summary>For one long sequence, whose length is a power of two.</summary>
    public static GridFourier OfLength(int length)
    {
        int height = 1 << (BitOperations.Log2((uint)length) / 2);
        return new(height, length / height);
    }

    /// <summary>The unitary 2-D DFT of an image, in place.</summary>
    public void TransformImage(Span<Complex> image, bool inverse)
    {
        ofColumns.Run(image, alongRows: false, inverse);
        ofRows.Run(image, alongRows: true, inverse);
        var parts = MemoryMarshal.Cast<Complex, double>(image);
        Vectors.Scale(1 / Math.Sqrt(Size), parts, parts);
    }

    /// <summary>
    /// Adds the weighted squares of one sequence's DFT, by the four-step method, which spoils the sequence.
    /// </summary>
    public void AddPower(Span<Complex> sequence, double weight, Span<double> power)
    {
        ofRows.Run(sequence, alongRows: true);
        for (int column = 1; column < width; column++)
        {
            var step = Complex.FromPolarCoordinates(1, -2 * Math.PI * column / Size);
            var twiddle = Complex.One;
            foreach (ref var value in sequence.Slice(column * height, height))
            {
                value *= twiddle;
                twiddle *= step;
            }
        }

        ofColumns.Run(sequence, alongRows: false);
        for (int first = 0; first < width; first += Tile)
        {
            for (int row = 0; row < height; row++)
            {
                for (int column = first; column < Math.Min(first + Tile, width); column++)
                {
                    var value = sequence[column * height + row];
                    power[row * width + column] +=
                        weight * (value.Real * value.Real + value.Imaginary * value.Imaginary);
                }
            }
        }
    }

    public void Dispose()
    {
        ofColumns.Dispose();
        ofRows.Dispose();
    }
}
