using System.Globalization;
using System.Text;

namespace LowRank.Native.IO.Arrays;

/// <summary>Reads one NumPy array, alone in a file or inside an archive.</summary>
internal static class NpyReader
{
    /// <summary>
    /// Describes an array. <paramref name="open"/> gives its bytes from the start, each time it is called.
    /// </summary>
    public static StoredArray Describe(string name, Func<ByteSource> open)
    {
        using var source = open();
        var header = NpyHeader.Read(source);
        long dataStart = source.Consumed;
        string code = header.Descriptor.TrimStart('<', '>', '|', '=');
        bool bigEndian = header.Descriptor.StartsWith('>');
        char letter = code.Length > 0 ? code[0] : 'V';
        int size =
            code.Length > 1
            && int.TryParse(code.AsSpan(1), NumberStyles.None, CultureInfo.InvariantCulture, out int parsed)
                ? parsed
                : -1;
        var kind = letter switch
        {
            'f' => NumberKind.Float,
            'i' => NumberKind.Signed,
            _ => NumberKind.Unsigned,
        };
        var type = new NumberType(kind, size, bigEndian);

        var array = new StoredArray(name, source.Place, ArrayKind.Other, header.Shape)
        {
            IsRowMajor = !header.FortranOrder,
        };
        return letter switch
        {
            'f' or 'i' or 'u' or 'b' when type.IsSupported => array with
            {
                Kind = ArrayKind.Dense,
                OpenDense = () => (OpenData(), type),
            },
            'U' or 'S' when size >= 0 => array with { Kind = ArrayKind.Text, LoadStrings = ReadStrings },
            'c'
                when new NumberType(NumberKind.Float, size / 2, bigEndian) is { IsSupported: true } half
                    && size % 2 == 0 => StoredArray.OfParts(isImaginary =>
                array with
                {
                    Kind = ArrayKind.Dense,
                    OpenDense = () => (OpenData(), half.InPairs(isImaginary)),
                }
            ),
            'O' => array with
            {
                OtherKind = "an array of pickled Python objects (convert it with astype(float) before saving)",
            },
            'V' => array with { OtherKind = "an array of records" },
            _ => array with { OtherKind = $"of the NumPy type {StoredArray.Printable(header.Descriptor)}" },
        };

        ByteSource OpenData()
        {
            var data = open();
            data.Skip(dataStart);
            return data;
        }

        string[] ReadStrings()
        {
            using var data = OpenData();
            StoredArray.CheckStringCount(array.Count, data.Place);
            var unit = new NumberType(NumberKind.Unsigned, letter == 'U' ? 4 : 1, bigEndian);
            long width = (long)size * unit.Size;
            data.Expect(array.Count * width);
            data.CheckMemory(array.Count * (width / 2 + 32));
            var strings = new List<string>();
            while (strings.Count < array.Count)
            {
                byte[] bytes = data.ReadBytes(width);
                unit.ToLittleEndian(bytes);
                strings.Add((letter == 'U' ? Encoding.UTF32 : Encoding.UTF8).GetString(bytes).TrimEnd('\0'));
            }

            data.Finish();
            return [.. strings];
        }
    }
}
