using System.Globalization;
using System.Text;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.MatrixMarket;

/// <summary>The banner and the size line of a Matrix Market file (Boisvert, Pozo and Remington, NISTIR 5935).</summary>
internal sealed class MatrixMarketHeader
{
    private const int LongestKept = 256;

    public MatrixMarketHeader(Stream stream, string source, bool isPart = false, bool takesComplex = false)
    {
        string[] banner = NextWords(stream, source, skipComments: false);
        if (
            banner
            is not [
                "%%matrixmarket"
                or "%matrixmarket",
                "matrix"
                or "vector",
                "coordinate"
                or "array",
                var field,
                .. var rest,
            ]
        )
        {
            throw Limits.Refusal(
                Place(source),
                $"a Matrix Market file starts with a line such as '%%MatrixMarket matrix coordinate real general'"
            );
        }
        string symmetry = rest is [var word, ..] ? word : "general";
        IsCoordinate = banner[2] == "coordinate";
        IsPattern = field == "pattern";
        Form = $"{banner[2]} {field} {symmetry}";
        IsComplex = field == "complex";
        IsHermitian = symmetry == "hermitian";
        if (IsComplex && !takesComplex)
            throw Limits.Refusal(Place(source), $"the matrix is complex, where real numbers are needed");
        bool isKnown = field is "complex" or "real" or "double" or "integer" or "unsigned-integer" or "pattern";
        if (!isKnown || (IsPattern && !IsCoordinate) || banner[1] == "vector")
        {
            throw Limits.Refusal(
                Place(source),
                $"{Remarks.Quote(string.Join(' ', banner[1..4]))} is not a form of real matrix"
            );
        }
        MirrorSign = symmetry switch
        {
            "general" => 0,
            "symmetric" or "hermitian" => 1,
            "skew-symmetric" => -1,
            _ => throw Limits.Refusal(
                Place(source),
                $"{Remarks.Quote(symmetry)} is not general, symmetric or skew-symmetric"
            ),
        };

        string[] words = NextWords(stream, source, skipComments: true);
        long[] sizes = Array.ConvertAll(words, size =>
            long.TryParse(size, NumberStyles.None, CultureInfo.InvariantCulture, out long value) ? value : -1
        );
        if (sizes.Length != (IsCoordinate ? 3 : 2) || sizes.AsSpan().Contains(-1))
        {
            string expected = IsCoordinate ? "rows, columns and entries" : "rows and columns";
            throw Limits.Refusal(
                Place(source),
                $"the numbers of {expected} are expected, not {Remarks.Quote(string.Join(' ', words))}"
            );
        }
        Limits.CheckShape(sizes[0], sizes[1], Place(source));
        Rows = (int)sizes[0];
        Columns = (int)sizes[1];
        if (Rows == 0 || Columns == 0 || (MirrorSign != 0 && Rows != Columns))
            throw Limits.Refusal(Place(source), $"a {symmetry} matrix cannot be {Rows:N0} x {Columns:N0}");
        long arrayEntries = MirrorSign == 0 ? sizes[0] * sizes[1] : sizes[0] * (sizes[0] + MirrorSign) / 2;
        Entries = IsCoordinate ? sizes[2] : arrayEntries;
        if (isPart)
            return;
        Limits.CheckCells(Entries, Place(source));
        Limits.CheckCells(MirrorSign == 0 ? Entries : 2 * Entries, Place(source));
    }

    public string Form { get; }

    public bool IsCoordinate { get; }

    public bool IsPattern { get; }

    public bool IsComplex { get; }

    public bool IsHermitian { get; }

    /// <summary>1 if symmetric, -1 if skew-symmetric, and otherwise 0.</summary>
    public int MirrorSign { get; }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>How many entries the file should list.</summary>
    public long Entries { get; }

    /// <summary>The line on which the stream stands.</summary>
    public long Line { get; private set; } = 1;

    /// <summary>Whether the last byte read was a carriage return, whose line feed must not count again.</summary>
    public bool EndedInReturn { get; private set; }

    private string Place(string source) => $"{source}, line {Line - 1}";

    private string[] NextWords(Stream stream, string source, bool skipComments)
    {
        var line = new StringBuilder();
        for (int bytes = 0; bytes < 16 * Limits.MaxHeaderBytes; bytes++)
        {
            int symbol = stream.ReadByte();
            bool counted = symbol == '\n' && EndedInReturn;
            EndedInReturn = symbol == '\r';
            if (symbol is not ('\n' or '\r' or -1))
            {
                if (line.Length < LongestKept && (line.Length > 0 || symbol > ' '))
                    line.Append((char)symbol);
                continue;
            }

            Line += counted ? 0 : 1;
            if (line.Length > 0 && !(skipComments && line[0] == '%'))
                return line.ToString().ToLowerInvariant().Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
            if (symbol < 0)
                throw Limits.Refusal(source, $"the file is cut off before its size line");
            line.Clear();
        }

        throw Limits.Refusal(source, $"no size line stands in the first {16 * Limits.MaxHeaderBytes >> 20} MB");
    }
}
