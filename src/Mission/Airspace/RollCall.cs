using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// Which craft of a level are down, and whether the others know if this one rests, which is a promise to stay on the
/// ground. A craft that has rested takes off only after each of the others has answered a message that it sent since.
/// These are rules 5 to 8 of docs/safety.md.
/// </summary>
/// <param name="boot">Differs between any two boots of this robot's agent.</param>
internal sealed class RollCall(LevelPeer[] peers, Timeouts timeouts, ulong boot)
{
    // The first message that no longer said that this craft rests.
    private Stamp _wokeAt = new(boot, 0);
    private double _nowS;

    /// <summary>Of the latest message that this craft has sent.</summary>
    public Stamp Stamp { get; private set; } = new(boot, 0);

    /// <summary>
    /// Whether every craft of the level has answered or is retired. Until then, airspace that was lent before this
    /// agent started may be in use.
    /// </summary>
    public bool HasHeardAll => Array.TrueForAll(peers, peer => peer.IsRetired || peer.Said is not null);

    /// <summary>While it is set, the others may use this craft's sector without its word.</summary>
    public bool IsResting
    {
        get;
        set
        {
            if (field == value)
            {
                return;
            }

            field = value;
            Array.ForEach(peers, peer => peer.IsOwedMessage = true);
            if (!value)
            {
                _wokeAt = Stamp with { Number = Stamp.Number + 1 };
            }
        }
    }

    /// <summary>A craft that rests away from its pad cannot start, so it leaves the air over the pad to the others too.</summary>
    public bool IsAway
    {
        get => field && IsResting;
        set;
    }

    /// <summary>Whether every craft that is heard knows that this one rests, so that it may be switched off.</summary>
    public bool AllKnowItRests => IsResting && !Array.Exists(peers, AwaitsAnswerFrom);

    public IEnumerable<byte> RetiredIds => peers.Where(peer => peer.IsRetired).Select(peer => peer.Settings.Id);

    /// <summary>Begins the next round of messages.</summary>
    public void Tick(double nowS)
    {
        _nowS = nowS;
        Stamp = Stamp with { Number = Stamp.Number + 1 };
    }

    /// <summary>Takes the operator's word that a craft is down or gone.</summary>
    /// <returns>False if that craft has just said that it may be flying.</returns>
    public bool TryRetire(byte id, double nowS)
    {
        if (Array.Find(peers, each => each.Settings.Id == id) is not { } peer)
        {
            return true;
        }

        peer.IsRetired = peer.IsDown || nowS - peer.HeardAtS > timeouts.PeerS;
        return peer.IsRetired;
    }

    /// <summary>
    /// Adopts a peer's retirements for craft not heard since this boot, so the operator need not repeat them after a
    /// restart.
    /// </summary>
    public void LearnRetirements(Standing? standing)
    {
        foreach (LevelPeer unheard in peers.Where(each => each.Seen == default))
        {
            unheard.IsRetired |= standing?.Retired.Contains(unheard.Settings.Id) == true;
        }
    }

    /// <summary>Whether that craft may still count this one as down, or is retired only here.</summary>
    public bool ForbidsTakeOff(LevelPeer peer) =>
        peer.IsRetired ? IsExpectedByAnother(peer) : IsResting || !peer.CountsUsAsUp(_wokeAt);

    /// <summary>Whether a craft that is heard has yet to show that it knows if this one rests.</summary>
    public bool AwaitsAnswerFrom(LevelPeer peer) =>
        !peer.IsRetired
        && _nowS - peer.HeardAtS <= timeouts.PeerS
        && (IsResting ? peer.Said?.Standing?.CountsYouAsUp == true : !peer.CountsUsAsUp(_wokeAt));

    /// <returns>Null for a peer that is not known to read a <see cref="Standing"/>.</returns>
    public Standing? StandingFor(LevelPeer peer) =>
        peer.ReadsStanding
            ? new(IsResting, peer.IsUp, AwaitsAnswerFrom(peer), peer.MustGrant, [.. RetiredIds]) { IsAway = IsAway }
            : null;

    /// <summary>A retired craft may have come back out of this one's hearing, and another craft would then know.</summary>
    private bool IsExpectedByAnother(LevelPeer retired) =>
        Array.Exists(peers, peer =>
            !peer.IsRetired && peer.Said?.Standing?.Retired.Contains(retired.Settings.Id) == false
        );
}
