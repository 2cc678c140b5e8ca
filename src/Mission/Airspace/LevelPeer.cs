using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>Another craft of the same level, by what it last said of its reservation.</summary>
internal sealed class LevelPeer(RobotSettings settings, Sector sector)
{
    private uint _ownNumberAtItsBoot;

    public RobotSettings Settings => settings;

    public Sector Sector => sector;

    /// <summary>
    /// The peer's latest believed message. Null until it has echoed a message of this boot, which proves that its own
    /// are not stale.
    /// </summary>
    public ReservationMessage? Said { get; private set; }

    public double HeardAtS { get; private set; } = Moment.Never;

    /// <summary>The latest message seen, believed or not, to be echoed.</summary>
    public Stamp Seen { get; private set; }

    /// <summary>Whether this craft has granted the peer's current request.</summary>
    public bool IsGranted { get; set; }

    /// <summary>Whether the request that this craft is making needs its grant.</summary>
    public bool MustGrant { get; set; }

    public bool IsOwedMessage { get; set; }

    /// <summary>Whether the operator has said that it is down or gone, and it has not been heard since.</summary>
    public bool IsRetired { get; set; }

    public bool ReadsStanding { get; set; }

    /// <summary>Whether it stays on the ground until this craft has answered it again.</summary>
    public bool IsDown => IsRetired || Said?.Standing?.IsResting == true;

    /// <summary>Whether its latest message is believed, and says that it may fly.</summary>
    public bool IsUp => !IsDown && Said?.Stamp.Boot == Seen.Boot;

    /// <summary>
    /// The corridor that the peer holds, and the one that it asked for if this craft has granted that.
    /// </summary>
    public IEnumerable<Corridor> Occupied =>
        Said switch
        {
            null => [],
            _ when IsRetired || Said.Standing?.IsAway == true => [],
            { Asked: { } asked } when IsGranted => [Said.Held, asked],
            _ => [Said.Held],
        };

    /// <summary>Whether it has answered a message of this boot that was sent at or after that number, and no longer counts this craft as down.</summary>
    public bool CountsUsAsUp(Stamp since) =>
        Said is { } said
        && said.Echo.Boot == since.Boot
        && said.Echo.Number >= since.Number
        && (said.Standing?.CountsYouAsUp ?? !ReadsStanding);

    /// <returns>Whether the message is newer than all before it, and so replaces them.</returns>
    public bool Hear(ReservationMessage message, Stamp own, double nowS)
    {
        Seen = message.Stamp.Boot == Seen.Boot && message.Stamp.Number < Seen.Number ? Seen : message.Stamp;
        bool isSameBoot = message.Stamp.Boot == Said?.Stamp.Boot;

        // Boot ids have no order. But a peer's boots never overlap, so another boot is the later one if it echoes a
        // message that this craft sent after it first heard the known boot.
        bool isNewer = isSameBoot
            ? message.Stamp.Number > Said!.Stamp.Number
            : message.Echo.Boot == own.Boot && message.Echo.Number > _ownNumberAtItsBoot;
        if (isNewer)
        {
            _ownNumberAtItsBoot = isSameBoot ? _ownNumberAtItsBoot : own.Number;
            IsGranted &= isSameBoot && message.Asked is not null && message.AskId == Said!.AskId;
            (Said, HeardAtS) = (message, nowS);
        }

        return isNewer;
    }
}
