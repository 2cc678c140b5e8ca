using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>
/// Keeps the craft of one level apart. Each holds a reservation: the path that it will fly if it hears nothing more, which ends
/// at its pad. It takes another only once the owner of every sector that the new one touches has granted it, and no owner
/// grants two that overlap. The sector of a craft that is down is lent by all those in the air together. docs/safety.md has the argument.
/// </summary>
internal sealed class Reservations
{
    private const double PeriodS = 1;
    private const double AskPeriodS = 0.1;

    private readonly Timeouts _timeouts;
    private readonly IPeerOutput _output;
    private readonly Sector _sector;
    private uint _askId;
    private double _nowS;
    private double _nextRoundS;
    private double _nextAskS;
    private bool _saidItLends;

    /// <param name="boot">Differs between any two boots of this robot's agent.</param>
    public Reservations(AirspaceLayout airspace, RobotSettings robot, Timeouts timeouts, ulong boot, IPeerOutput output)
    {
        Robot = robot;
        _timeouts = timeouts;
        _output = output;
        _sector = airspace.SectorOf(robot);
        LevelPeers =
        [
            .. airspace
                .Fleet.LevelPeersOf(robot)
                .Where(other => airspace.SharesAirWith(robot, other))
                .Select(other => new LevelPeer(other, airspace.SectorOf(other))),
        ];
        RollCall = new(LevelPeers, timeouts, boot);
        Held = new(
            [robot.PadM],
            new(robot.PadM, Clearances.CorridorRadiusM(airspace.Fleet, PositionErrorBound.Least), 0)
        );
    }

    /// <summary>Empty for a craft with a lane of its own, whose every request is granted at once.</summary>
    public LevelPeer[] LevelPeers { get; }

    public RollCall RollCall { get; }

    public Corridor Held { get; private set; }

    /// <summary>Null once it has been granted or withdrawn.</summary>
    public Corridor? Asked { get; private set; }

    /// <summary>Set while the craft keeps to its reservation, so that the rest of its sector is free for others.</summary>
    public bool KeepsToIt { get; set; }

    /// <summary>A craft that keeps this one on the ground: by the roll call, or by holding the air over its pad.</summary>
    public LevelPeer? TakeOffBlocker =>
        Array.Find(LevelPeers, peer => RollCall.ForbidsTakeOff(peer) || Contests(peer.Settings.Id));

    /// <summary>What a new request must keep out of to be granted: others' reservations, and the sectors of those that do not lend.</summary>
    public IEnumerable<Corridor> ObstaclesAt(double nowS) =>
        LevelPeers
            .SelectMany(Outranking)
            .Concat(
                LevelPeers
                    .Where(peer => !Grantors(peer, nowS).All(grantor => WouldAnswer(grantor, peer, nowS)))
                    .Select(peer => peer.Sector.Border)
            );

    private RobotSettings Robot { get; }

    private bool Lends => KeepsToIt && RollCall.HasHeardAll;

    public bool IsLevelPeer(byte id) => Array.Exists(LevelPeers, peer => peer.Settings.Id == id);

    /// <summary>
    /// Whether that craft's reservation overlaps this one's, which can happen when a retired craft comes back.
    /// </summary>
    public bool Contests(byte id) =>
        Array.Exists(LevelPeers, peer =>
            peer.Settings.Id == id && !peer.IsRetired && peer.Said?.Held.Overlaps(Held) == true
        );

    /// <summary>How far the craft could leave a point without coming into airspace that another may use.</summary>
    public float RoomAtM(Vector2 pointM)
    {
        float roomM = _sector.MarginM(pointM);
        foreach (LevelPeer peer in LevelPeers)
        {
            roomM = peer.Occupied.Select(corridor => corridor.GapM(pointM)).Append(roomM).Min();
        }

        return roomM - Held.Radius.At(pointM);
    }

    /// <summary>Whether a request for it would need no other craft's word.</summary>
    public bool IsFree(Corridor corridor) =>
        !IsOutranked(corridor) && !Array.Exists(LevelPeers, peer => peer.Sector.IsTouchedBy(corridor));

    /// <summary>It becomes <see cref="Held"/> if and when all concerned grant it.</summary>
    public void Ask(Corridor corridor)
    {
        bool isFree = RollCall.HasHeardAll && FitsMessages(corridor) && !IsOutranked(corridor);
        Asked = isFree ? corridor : null;
        _askId++;
        _nextAskS = 0;
        LevelPeer[] grantors =
        [
            .. LevelPeers
                .Where(owner => isFree && owner.Sector.IsTouchedBy(corridor))
                .SelectMany(owner => Grantors(owner, _nowS)),
        ];
        foreach (LevelPeer peer in LevelPeers)
        {
            peer.MustGrant = grantors.Contains(peer);
        }

        Settle();
    }

    public void Withdraw()
    {
        Announce(when: Asked is not null);
        Asked = null;
    }

    /// <summary>Lets go of all but a part of the reservation, which needs nobody's leave.</summary>
    public void Shorten(Vector2[] pointsM) => Held = new(pointsM, Held.Radius);

    /// <param name="readsStanding">Whether the sender's plan says that it reads a <see cref="Standing"/>.</param>
    public void Receive(byte sender, ReadOnlySpan<byte> body, bool readsStanding, double nowS)
    {
        if (
            Array.Find(LevelPeers, each => each.Settings.Id == sender) is not { } peer
            || ReservationMessage.Read(body, peer.Settings.PadM) is not { } message
        )
        {
            return;
        }

        // Drop any open request: a restarted peer has forgotten its grants, and a retired one was never asked.
        if (message.Stamp.Boot != peer.Seen.Boot || peer.IsRetired)
        {
            peer.IsOwedMessage = true;
            Withdraw();
        }

        peer.IsRetired = false;
        peer.ReadsStanding = readsStanding || message.Standing is not null;
        bool wasKnown = peer.Said?.Stamp.Boot == message.Stamp.Boot;
        bool wasDown = peer.IsDown;
        if (!peer.Hear(message, RollCall.Stamp, nowS))
        {
            return;
        }

        if (Asked is not null && ((wasDown && !peer.IsDown) || Outranking(peer).Any(Asked.Overlaps)))
        {
            Withdraw();
        }

        RollCall.LearnRetirements(message.Standing);
        peer.IsGranted |=
            message.Asked is { } asked
            && (_sector.IsTouchedBy(asked) ? Lends : message.Standing?.NeedsYourGrant == true)
            && !OccupiedBesides(peer).Any(asked.Overlaps);

        peer.IsOwedMessage |=
            peer.IsGranted || !wasKnown || wasDown != peer.IsDown || message.Standing?.AwaitsAnswer == true;
        Settle();
    }

    public void Tick(double nowS)
    {
        _nowS = nowS;
        Announce(when: nowS >= _nextRoundS || Lends != _saidItLends);
        bool asksAgain = nowS >= _nextAskS;
        if (nowS >= _nextRoundS)
        {
            _nextRoundS = nowS + PeriodS;
        }

        if (asksAgain)
        {
            _nextAskS = nowS + AskPeriodS;
        }

        _saidItLends = Lends;
        RollCall.Tick(nowS);
        foreach (LevelPeer peer in LevelPeers)
        {
            if (peer.IsOwedMessage || (asksAgain && IsAwaited(peer)))
            {
                uint grantedId = peer.IsGranted && peer.Seen.Boot == peer.Said!.Stamp.Boot ? peer.Said.AskId : 0;
                var message = new ReservationMessage(RollCall.Stamp, peer.Seen, _askId, grantedId, Lends, Held, Asked)
                {
                    Standing = RollCall.StandingFor(peer),
                };
                _output.SendPeer(new PeerAddress(peer.Settings.Id), PeerMessageType.Reservation, message.Bytes);
                peer.IsOwedMessage = false;
            }
        }
    }

    /// <summary>Whose word is needed for a craft's sector: its own, or if it is down and cannot give it, that of every craft in the air.</summary>
    private IEnumerable<LevelPeer> Grantors(LevelPeer owner, double nowS) =>
        owner.IsRetired || (owner.IsDown && !WouldAnswer(owner, owner, nowS))
            ? LevelPeers.Where(peer => !peer.IsDown)
            : [owner];

    private bool WouldAnswer(LevelPeer grantor, LevelPeer owner, double nowS) =>
        nowS - grantor.HeardAtS <= _timeouts.LenderS
        && (grantor == owner ? grantor.Said!.Lends : grantor.ReadsStanding);

    private bool IsAwaited(LevelPeer peer) =>
        (Asked is not null && peer.MustGrant && !HasGranted(peer)) || RollCall.AwaitsAnswerFrom(peer);

    private bool FitsMessages(Corridor corridor) =>
        Array.TrueForAll(LevelPeers, _ => corridor.PointsM.Length <= ReservationMessage.MostPoints);

    private bool HasGranted(LevelPeer peer) =>
        peer.Said is { } said && said.Echo.Boot == RollCall.Stamp.Boot && said.GrantedId == _askId;

    private void Settle()
    {
        if (Asked is not null && Array.TrueForAll(LevelPeers, peer => !peer.MustGrant || HasGranted(peer)))
        {
            Announce(when: !Asked.PointsM.AsSpan().SequenceEqual(Held.PointsM));
            Held = Asked;
            Asked = null;
        }
    }

    private void Announce(bool when)
    {
        foreach (LevelPeer peer in LevelPeers)
        {
            peer.IsOwedMessage |= when;
        }
    }

    private bool IsOutranked(Corridor corridor) => LevelPeers.SelectMany(Outranking).Any(corridor.Overlaps);

    /// <summary>Of two requests that overlap, the lower id's stands, so one of them always goes through.</summary>
    private IEnumerable<Corridor> Outranking(LevelPeer peer) =>
        peer.Said?.Asked is { } asked && peer.Settings.Id < Robot.Id && !peer.IsGranted
            ? [.. peer.Occupied, asked]
            : peer.Occupied;

    private IEnumerable<Corridor> OccupiedBesides(LevelPeer asker) =>
        LevelPeers
            .Where(peer => peer != asker)
            .SelectMany(peer => peer.Occupied)
            .Concat(RollCall.IsAway ? [] : [Held, Asked ?? Held]);
}
