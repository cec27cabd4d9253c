namespace LowRank.Native.Abi;

/// <summary>The header's types of number.</summary>
[Flags]
internal enum NativeType
{
    Double = 0,
    Float = 1,
    Complex = 2,
}
