using LowRank.Native.IO.Text;

namespace LowRank.Native.IO.Tables;

/// <summary>Numbers ids in the order in which they first appear, making a string only for a new one.</summary>
internal sealed class IdIndex(DelimitedText text) : IEqualityComparer<Field>
{
    private const int LongestPacked = 8;

    // Nearly all ids fit in a long, which hashes and compares at once.
    // Text has no zero bytes, so the packing is one to one.
    private readonly Dictionary<long, int> shortIds = [];
    private Dictionary<Field, int>? longIds;
    private Dictionary<string, int>? joinedIds;

    public List<string> Ids { get; } = [];

    public int IndexOf(Field field)
    {
        var content = text.Content(field);
        if (content.Length > LongestPacked)
        {
            longIds ??= new(this);
            return IndexIn(longIds, field, field);
        }
        long packed = 0;
        foreach (byte symbol in content)
            packed = (packed << 8) | symbol;

        // An odd multiplier is one to one, and spreads digits that would cancel in the hash.
        return IndexIn(shortIds, packed * -0x61C8864680B583EB, field);
    }

    /// <summary>For an id that is made of several fields.</summary>
    public int IndexOf(string id)
    {
        joinedIds ??= [];
        if (joinedIds.TryAdd(id, Ids.Count))
            Ids.Add(id);
        return joinedIds[id];
    }

    /// <summary>Adds these ids to those of earlier lines, and returns the number that each has there.</summary>
    public int[] MergeInto(Dictionary<string, int> numbers, List<string> ids)
    {
        int[] merged = new int[Ids.Count];
        for (int k = 0; k < merged.Length; k++)
        {
            if (numbers.TryAdd(Ids[k], ids.Count))
                ids.Add(Ids[k]);
            merged[k] = numbers[Ids[k]];
        }

        return merged;
    }

    public bool Equals(Field x, Field y) => text.Content(x).SequenceEqual(text.Content(y));

    public int GetHashCode(Field field)
    {
        var hash = default(HashCode);
        hash.AddBytes(text.Content(field));
        return hash.ToHashCode();
    }

    private int IndexIn<TKey>(Dictionary<TKey, int> indices, TKey key, Field field)
        where TKey : notnull
    {
        if (indices.TryGetValue(key, out int index))
            return index;
        index = Ids.Count;
        Ids.Add(text.TextOf(field));
        indices[key] = index;
        return index;
    }
}
