using System.IO.Compression;
using System.IO.Hashing;
using LowRank.Native.IO.Safety;
using LowRank.Native.IO.Tables;

namespace LowRank.Native.IO;

/// <summary>The data file in a .zip, as publishers hand them out beside their metadata.</summary>
internal static class ZipMember
{
    /// <summary>The named file, or else the largest of a known format.</summary>
    public static InputFile Open(InputFile input, string? wanted, Remarks remarks)
    {
        var stream = input.OpenSeekable();
        using var archive = Guarded(input, () => new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true));
        var files = Guarded(input, () => archive.Entries.Where(entry => entry.Name is [not '.', ..]).ToList());
        if (WorkbookReader.OtherKind(archive) is { } kind)
            throw Limits.Refusal(input.Name, $"{kind}");
        var usable = files.FindAll(entry =>
            wanted is null
                ? files.Count == 1 || FileName.Of(entry.Name).Format is not null
                : wanted == entry.FullName || wanted == entry.Name
        );
        var chosen = usable.MaxBy(entry => entry.Length)
            ?? throw Limits.Refusal(
                input.Name,
                $"the archive holds no {(wanted is null ? "data file" : Remarks.Quote(wanted))}; "
                    + $"it holds {Names(files)}"
            );

        // An entry is never read past the length it declares.
        long limit = Math.Min(InputFile.MaxSparseTextBytes(stream.Length), Array.MaxLength);
        if (chosen.Length < 0 || chosen.Length > limit)
            throw BoundedStream.Swollen(input.Name, limit);
        var content = new MemoryStream();
        using (
            var packed = new BoundedStream(
                Guarded(input, chosen.Open),
                () => InputFile.MaxTextBytes(stream.Length),
                input.Name
            )
            {
                IsText = true,
            }
        )
        {
            packed.CopyTo(content);
        }
        if (Crc32.HashToUInt32(content.GetBuffer().AsSpan(0, (int)content.Length)) != chosen.Crc32)
        {
            throw Limits.Refusal(
                input.Name,
                $"the archive is damaged: the checksum of {Remarks.Quote(chosen.FullName)} is wrong"
            );
        }

        var others = usable.FindAll(entry =>
            entry != chosen && !entry.Name.StartsWith("metadata", StringComparison.OrdinalIgnoreCase)
        );
        if (others.Count > 0)
        {
            remarks.Warn(
                $"only the largest file, {Remarks.Quote(chosen.FullName)}, was read; --var picks one of {Names(others)}"
            );
        }
        else
        {
            remarks.Note($"read {Remarks.Quote(chosen.FullName)} from the archive");
        }
        content.Position = 0;
        return new(input.Name, content, FileName.Of(chosen.Name));
    }

    private static string Names(List<ZipArchiveEntry> entries) =>
        entries.Count == 0
            ? "nothing"
            : string.Join(", ", entries.Take(10).Select(entry => Remarks.Quote(entry.FullName)));

    private static T Guarded<T>(InputFile input, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (Exception damage)
            when (damage
                    is InvalidDataException
                        or IOException
                        or ArgumentException
                        or NotSupportedException
                        or OverflowException
            )
        {
            throw Limits.Refusal(input.Name, $"the archive cannot be read ({damage.Message.TrimEnd('.')})", damage);
        }
    }
}
