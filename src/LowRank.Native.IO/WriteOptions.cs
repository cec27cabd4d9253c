using LowRank.Native.Columns;

namespace LowRank.Native.IO;

/// <summary>How a matrix is written.</summary>
public sealed record WriteOptions
{
    /// <summary>
    /// Whether known cells, too, take the supplied values. By default they come back as they were read.
    /// </summary>
    public bool ReplaceKnown { get; init; }

    /// <summary>Values for the gaps in a table's columns of text, which are matched by name.</summary>
    public IReadOnlyList<Category> Categories { get; init; } = [];
}
