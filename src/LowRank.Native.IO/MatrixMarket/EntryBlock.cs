using System.Runtime.CompilerServices;
using System.Text;
using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.MatrixMarket;

/// <summary>One thread's block of whole lines, and the entries parsed from it.</summary>
internal sealed class EntryBlock(MatrixMarketHeader header, int bytes, bool readsImaginary = false)
{
    public byte[] Text { get; } = GC.AllocateUninitializedArray<byte>(bytes + 1);

    // The shortest line is two bytes. Pages that no entry reaches are never touched.
    public int[] Rows { get; } = GC.AllocateUninitializedArray<int>(bytes / 2 + 1);

    public int[] Columns { get; } = GC.AllocateUninitializedArray<int>(bytes / 2 + 1);

    public double[] Values { get; } = GC.AllocateUninitializedArray<double>(bytes / 2 + 1);

    public int Count { get; private set; }

    public bool HasGaps { get; private set; }

    /// <summary>The line ends passed, up to the fault if there is one.</summary>
    public int Lines { get; private set; }

    public InvariantText? Fault { get; private set; }

    /// <summary>Parses text that ends with a line end, which stops every scan without a test of the length.</summary>
    public void Parse(int length)
    {
        ReadOnlySpan<byte> text = Text.AsSpan(0, length);
        int[] rows = Rows;
        int[] columns = Columns;
        double[] values = Values;
        bool isCoordinate = header.IsCoordinate;
        bool isPattern = header.IsPattern;
        bool isComplex = header.IsComplex;
        int count = 0;
        int lines = 0;
        Fault = null;
        HasGaps = false;
        for (int position = 0; position < text.Length; position++)
        {
            position = SkipBlanks(text, position);
            int start = position;
            if (text[position] == '%')
            {
                position += text[position..].IndexOfAny((byte)'\n', (byte)'\r');
            }
            else if (!IsLineEnd(text[position]))
            {
                bool valid =
                    !isCoordinate
                    || (
                        TryIndex(text, ref position, header.Rows, out rows[count])
                        && TryIndex(text, ref position, header.Columns, out columns[count])
                    );
                if (isPattern)
                    values[count] = 1;
                else
                    valid = valid && TryValue(text, ref position, out values[count]);
                if (isComplex && valid)
                {
                    valid = TryValue(text, ref position, out double imaginary);
                    values[count] = readsImaginary ? imaginary : values[count];
                }

                if (!valid || !IsLineEnd(text[position]))
                {
                    Fault = Explain(text[start..]);
                    break;
                }

                count++;
            }

            if (text[position] == '\r' && position + 1 < text.Length && text[position + 1] == '\n')
                position++;
            lines++;
        }

        Count = count;
        Lines = lines;
    }

    private static bool IsLineEnd(byte symbol) => symbol is (byte)'\n' or (byte)'\r';

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int SkipBlanks(ReadOnlySpan<byte> text, int position)
    {
        while (text[position] is (byte)' ' or (byte)'\t')
            position++;
        return position;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryIndex(ReadOnlySpan<byte> text, ref int position, int size, out int index)
    {
        int end = position;
        long number = 0;
        while (true)
        {
            uint digit = (uint)(text[end] - '0');
            if (digit > 9 || number > size)
                break;
            number = 10 * number + digit;
            end++;
        }
        index = (int)number - 1;
        position = SkipBlanks(text, end);
        return text[end] <= ' ' && number >= 1 && number <= size;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryValue(ReadOnlySpan<byte> text, ref int position, out double value)
    {
        int length = NumberText.ParseStart(text[position..], (byte)'.', out value);
        if (length == 0 || text[position + length] > ' ')
            length = ParseUnusual(text[position..], out value);
        position = SkipBlanks(text, position + length);
        return length > 0 && !double.IsInfinity(value);
    }

    /// <summary>Reads NaN, or a number with Fortran's exponent letter.</summary>
    private int ParseUnusual(ReadOnlySpan<byte> text, out double value)
    {
        byte[] word = text[..text.IndexOfAnyInRange((byte)0, (byte)' ')].ToArray();
        if (Ascii.EqualsIgnoreCase(word.AsSpan().TrimStart("+-"u8), "nan"u8) || word.AsSpan().SequenceEqual("NA"u8))
        {
            value = double.NaN;
            HasGaps = true;
            return word.Length;
        }

        int exponent = word.AsSpan().IndexOfAny("dD"u8);
        if (exponent > 0)
            word[exponent] = (byte)'e';
        return NumberText.TryParse(word, (byte)'.', out value) ? word.Length : 0;
    }

    private InvariantText Explain(ReadOnlySpan<byte> text)
    {
        string line = Encoding.UTF8.GetString(text[..text.IndexOfAny((byte)'\n', (byte)'\r')]);
        string[] words = line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
        int indices = header.IsCoordinate ? 2 : 0;
        int expected = indices + (header.IsPattern ? 0 : 1) + (header.IsComplex ? 1 : 0);
        if (words.Length != expected)
        {
            return $"{Remarks.Quote(line)} has {Remarks.Count(words.Length, "field")}, "
                + $"and an entry of this matrix has {expected}";
        }
        for (int k = 0; k < indices; k++)
        {
            int size = k == 0 ? header.Rows : header.Columns;
            int position = 0;
            if (!TryIndex(Encoding.UTF8.GetBytes(words[k] + "\n"), ref position, size, out _))
            {
                return $"the {(k == 0 ? "row" : "column")} {Remarks.Quote(words[k])} in field {k + 1} "
                    + $"is not a whole number from 1 to {size:N0}";
            }
        }

        int start = 0;
        int bad =
            header.IsComplex && !TryValue(Encoding.UTF8.GetBytes(words[^2] + "\n"), ref start, out _)
                ? expected - 1
                : expected;
        return $"{Remarks.Quote(words[bad - 1])} in field {bad} is not a finite number";
    }
}
