namespace LowRank.Native.Automatic;

/// <summary>One member of a blend.</summary>
public sealed record BlendShare
{
    internal BlendShare(string name, double weight, double? validationRmse)
    {
        Name = name;
        Weight = weight;
        ValidationRmse = validationRmse;
    }

    /// <summary>The method and its settings.</summary>
    public string Name { get; }

    /// <summary>Its average weight, from 0 for one that was tried and left out, to 1.</summary>
    public double Weight { get; }

    /// <summary>Its own root-mean-square error on held-out cells, in the data's units.</summary>
    public double? ValidationRmse { get; }
}
