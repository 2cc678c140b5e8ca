using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>Who is in the air, as one craft of a level tells another. Releases before 0.3.0 neither send nor read it.</summary>
/// <param name="IsResting">The sender is on the ground, and stays there until the receiver has answered it again.</param>
/// <param name="CountsYouAsUp">The sender believes the receiver's word that it may fly, and keeps out of its sector unless lent it.</param>
/// <param name="NeedsYourGrant">
/// The sender's request needs the receiver's grant, perhaps for the sector of a craft that is down.
/// </param>
/// <param name="Retired">The craft that the operator has told the sender are down or gone.</param>
internal sealed record Standing(
    bool IsResting,
    bool CountsYouAsUp,
    bool AwaitsAnswer,
    bool NeedsYourGrant,
    byte[] Retired
)
{
    /// <summary>The sender rests away from its pad, and so holds no air at all.</summary>
    public bool IsAway { get; init; }

    public byte[] Bytes =>
        [
            (byte)(
                (IsResting ? 1 : 0)
                | (CountsYouAsUp ? 2 : 0)
                | (AwaitsAnswer ? 4 : 0)
                | (NeedsYourGrant ? 8 : 0)
                | (IsAway ? 16 : 0)
            ),
            .. Retired,
        ];

    /// <returns>Null for no bytes. Ids past the most that a fleet can have are dropped.</returns>
    public static Standing? Read(ReadOnlySpan<byte> bytes) =>
        bytes is [var flags, .. var retired]
            ? new(
                (flags & 1) != 0,
                (flags & 2) != 0,
                (flags & 4) != 0,
                (flags & 8) != 0,
                [.. retired[..Math.Min(retired.Length, Limits.MaxRobotId)]]
            )
            {
                IsAway = (flags & 17) == 17,
            }
            : null;
}
