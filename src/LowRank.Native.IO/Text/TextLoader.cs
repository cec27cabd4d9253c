using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Unicode;
using LowRank.Native.IO.Safety;

namespace LowRank.Native.IO.Text;

/// <summary>Turns a text file in any encoding into UTF-8 with a known delimiter.</summary>
internal static class TextLoader
{
    private const int WesternCodePage = 1252;

    public static DelimitedText Load(InputFile input, ReadOptions options, Remarks remarks)
    {
        var bytes = input.ReadAll();
        var encoding = MarkedEncoding(bytes, out int markLength);
        bytes = bytes[markLength..];
        if (markLength == 0)
            encoding = options.Encoding is { } name ? NamedEncoding(name, input.Name) : UnmarkedUtf16(bytes);
        if (encoding is not null)
            bytes = ToUtf8(bytes, encoding, input.Name);

        var text = new DelimitedText(bytes, Delimiter.Comma, input.Name)
        {
            Extension = input.FileName.Extension,
            HasByteOrderMark = markLength > 0,
        };
        if (text.Span.Contains((byte)0))
        {
            throw Limits.Refusal(
                input.Name,
                $"this is not a text file, nor .xlsx, .mtx, .npy, .npz or .mat by its name; "
                    + $"if it is text, give its --encoding"
            );
        }
        if (encoding is null && !Utf8.IsValid(bytes))
        {
            // Every byte has a letter in this code page,
            // so labels are written back unharmed even when the guess is wrong.
            bool isUtf8 = IsMostlyUtf8(bytes, out int firstInvalid) || markLength > 0;
            remarks.Warn(
                $"line {text.LineAt(firstInvalid)} is not UTF-8, "
                    + $"{(isUtf8 ? "though most of the file is" : "so the file was read as Windows-1252")}; "
                    + $"if labels look wrong, give its --encoding"
            );
            encoding = isUtf8 ? null : CodePagesEncodingProvider.Instance.GetEncoding(WesternCodePage);
            text = encoding is null ? text : text with { Bytes = ToUtf8(bytes, encoding, input.Name) };
        }
        else if (encoding is not null)
        {
            remarks.Note($"the text is in {encoding.WebName}");
        }

        text = text with { Encoding = encoding, Start = AfterLines(text.Span, options.TitleLines ?? 0) };
        var declared = DeclaredDelimiter(text.Span);
        if (declared is not null)
            text = text with { Start = Math.Max(text.Start, AfterLines(text.Span, 1)) };
        text = options.TitleLines is null ? Preamble.Skip(text, remarks) : text;
        if (options.Delimiter is not { } given)
            return text with { Delimiter = declared ?? DelimiterSniffer.Choose(text) };
        var delimiter = Delimiter.FromName(given)
            ?? throw Limits.Refusal(
                input.Name,
                $"--delimiter takes one ASCII character, ::, comma, semicolon, tab or space, not {Remarks.Quote(given)}"
            );
        return text with { Delimiter = delimiter };
    }

    /// <summary>The encoding that a byte-order mark names; null for UTF-8 or no mark.</summary>
    public static Encoding? MarkedEncoding(ReadOnlySpan<byte> bytes, out int markLength)
    {
        (Encoding? encoding, markLength) = bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0, ..] => (new UTF32Encoding(false, true, true), 4),
            [0xFF, 0xFE, ..] => (new UnicodeEncoding(false, true, true), 2),
            [0xFE, 0xFF, ..] => (new UnicodeEncoding(true, true, true), 2),
            _ => ((Encoding?)null, 0),
        };
        return encoding;
    }

    /// <summary>The delimiter in a first line such as "sep=;", which Excel obeys.</summary>
    public static Delimiter? DeclaredDelimiter(ReadOnlySpan<byte> text) =>
        text
            is [
                (byte)'s'
                or (byte)'S',
                (byte)'e'
                or (byte)'E',
                (byte)'p'
                or (byte)'P',
                (byte)'=',
                var symbol,
                (byte)'\r'
                or (byte)'\n',
                ..,
            ]
            ? Delimiter.FromName(((char)symbol).ToString())
            : null;

    private static int AfterLines(ReadOnlySpan<byte> text, int lines)
    {
        int position = 0;
        for (; lines > 0; lines--)
        {
            int offset = text[position..].IndexOfAny((byte)'\n', (byte)'\r');
            if (offset < 0)
                return text.Length;
            position += offset + (text[(position + offset)..].StartsWith("\r\n"u8) ? 2 : 1);
        }

        return position;
    }

    /// <summary>Digits and separators leave every other byte of UTF-16 zero.</summary>
    private static UnicodeEncoding? UnmarkedUtf16(ReadOnlySpan<byte> bytes)
    {
        int pairs = Math.Min(bytes.Length, 1024) / 2;
        int zeroFirst = 0;
        int zeroSecond = 0;
        for (int k = 0; k < pairs; k++)
        {
            zeroFirst += bytes[2 * k] == 0 && bytes[2 * k + 1] != 0 ? 1 : 0;
            zeroSecond += bytes[2 * k] != 0 && bytes[2 * k + 1] == 0 ? 1 : 0;
        }

        return 2 * Math.Max(zeroFirst, zeroSecond) > pairs ? new(bigEndian: zeroFirst > zeroSecond, true, true) : null;
    }

    private static Encoding NamedEncoding(string name, string source)
    {
        var onWrite = EncoderFallback.ReplacementFallback;
        var onRead = DecoderFallback.ExceptionFallback;
        try
        {
            string number = name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name;
            var codePages = CodePagesEncodingProvider.Instance;
            if (int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out int page))
                return codePages.GetEncoding(page, onWrite, onRead) ?? Encoding.GetEncoding(page, onWrite, onRead);
            string standardName = name.Equals("utf8", StringComparison.OrdinalIgnoreCase) ? "utf-8" : name;
            return codePages.GetEncoding(name, onWrite, onRead) ?? Encoding.GetEncoding(standardName, onWrite, onRead);
        }
        catch (Exception unknown) when (unknown is ArgumentException or NotSupportedException)
        {
            throw Limits.Refusal(
                source,
                $"--encoding {Remarks.Quote(name)} is not known; "
                    + $"try a name such as utf-8, utf-16, windows-1251 or shift_jis",
                unknown
            );
        }
    }

    private static byte[] ToUtf8(ArraySegment<byte> bytes, Encoding encoding, string source)
    {
        try
        {
            return Encoding.Convert(encoding, Encoding.UTF8, bytes.Array!, bytes.Offset, bytes.Count);
        }
        catch (DecoderFallbackException invalid)
        {
            throw Limits.Refusal(
                source,
                $"near byte {Math.Max(0, invalid.Index):N0} the text is not valid {encoding.WebName}; "
                    + $"it is cut off or needs another --encoding",
                invalid
            );
        }
    }

    private static bool IsMostlyUtf8(ReadOnlySpan<byte> bytes, out int firstInvalid)
    {
        int valid = 0;
        int invalid = 0;
        firstInvalid = 0;
        int position = 0;
        while (position < bytes.Length)
        {
            if (Rune.DecodeFromUtf8(bytes[position..], out _, out int length) == OperationStatus.Done)
            {
                valid += length > 1 ? 1 : 0;
            }
            else
            {
                if (invalid == 0)
                    firstInvalid = position;
                invalid++;
            }
            position += length;
        }

        return valid > 2 * invalid;
    }
}
