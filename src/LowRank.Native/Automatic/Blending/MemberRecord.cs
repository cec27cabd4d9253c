using LowRank.Native.Solvers;

namespace LowRank.Native.Automatic;

/// <summary>A member's predictions for the held-out cells of each fold.</summary>
internal sealed record MemberRecord(Member Member, GapFills[] Folds);
