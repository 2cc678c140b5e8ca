using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Peers;

/// <summary>
/// Keeps the craft of one level apart. Each holds a tether: the path that it will fly if it hears nothing more, which ends
/// at its pad. It takes another only once the owner of every plot that the new one touches has granted it, and no owner
/// grants two that overlap. docs/safety.md has the argument.
/// </summary>
internal sealed class Tethers
{
    private const double PeriodS = 1;
    private const double AskPeriodS = 0.1;
    private const double SilentS = 3;
    private readonly Briefing _briefing;
    private readonly IPeerOutput _output;
    private readonly Plot _plot;
    private Stamp _stamp;
    private uint _askId;
    private double _nextRoundS;
    private double _nextAskS;
    private bool _saidItLends;

    /// <param name="life">Differs between any two runs of this robot's agent.</param>
    public Tethers(Briefing briefing, ulong life, IPeerOutput output)
    {
        Airspace airspace = briefing.Airspace;
        (_briefing, _output, _stamp, _plot) = (briefing, output, new(life, 0), airspace.PlotOf(briefing.Robot));
        Mates = [.. airspace.MatesOf(briefing.Robot).Select(robot => new Mate(robot, airspace.PlotOf(robot)))];
        Held = new([Robot.PadM], new(Robot.PadM, Clearances.TubeRadiusM(briefing.Fleet, Leeway.Least), 0));
    }

    /// <summary>Empty for a craft with a lane of its own, whose every request is granted at once.</summary>
    public Mate[] Mates { get; }

    public Tube Held { get; private set; }

    /// <summary>Null once it has been granted or withdrawn.</summary>
    public Tube? Asked { get; private set; }

    /// <summary>Set while the craft keeps to its tether, so that the rest of its plot is free for others.</summary>
    public bool KeepsToIt { get; set; }

    /// <summary>Until then, ground that was lent before this agent started may be in use.</summary>
    public bool KnowsAll => Array.TrueForAll(Mates, mate => mate.Said is not null);

    /// <summary>What a new request must keep out of to be granted: others' tethers, and the plots of those that do not lend.</summary>
    public IEnumerable<Tube> ObstaclesAt(double nowS) =>
        Mates
            .SelectMany(Outranking)
            .Concat(
                Mates
                    .Where(mate =>
                        mate.Said is not { Lends: true } || nowS - mate.HeardAtS > SilentS * _briefing.TimeoutScale
                    )
                    .Select(mate => mate.Plot.Border)
            );

    private RobotSettings Robot => _briefing.Robot;

    private bool Lends => KeepsToIt && KnowsAll;

    public bool IsMate(byte id) => Array.Exists(Mates, mate => mate.Settings.Id == id);

    /// <summary>How far the craft could leave a point without coming onto ground that another may use.</summary>
    public float RoomAtM(Vector2 pointM) =>
        Mates.Length == 0
            ? float.PositiveInfinity
            : Mates
                .SelectMany(mate => mate.Occupied)
                .Select(tube => tube.GapM(pointM))
                .Append(_plot.MarginM(pointM))
                .Min() - Held.Girth.At(pointM);

    /// <summary>It becomes <see cref="Held"/> if and when all concerned grant it.</summary>
    public void Ask(Tube tube)
    {
        bool isFree =
            KnowsAll && (Mates.Length == 0 || tube.PointsM.Length <= TetherMessage.MostPoints) && !IsOutranked(tube);
        (Asked, _askId, _nextAskS) = (isFree ? tube : null, _askId + 1, 0);
        foreach (Mate mate in Mates)
        {
            mate.MustGrant = isFree && mate.Plot.IsTouchedBy(tube);
        }

        Settle();
    }

    public void Withdraw()
    {
        Announce(when: Asked is not null);
        Asked = null;
    }

    /// <summary>Lets go of all but a part of the tether, which needs nobody's leave.</summary>
    public void Shorten(Vector2[] pointsM) => Held = new(pointsM, Held.Girth);

    public void Receive(byte sender, ReadOnlySpan<byte> body, double nowS)
    {
        if (
            Array.Find(Mates, each => each.Settings.Id == sender) is not { } mate
            || TetherMessage.Read(body, mate.Settings.PadM) is not { } message
        )
        {
            return;
        }

        // What an owner granted before it restarted, its new self knows nothing of.
        if (message.Stamp.Life != mate.Seen.Life)
        {
            mate.IsOwedMessage = true;
            Withdraw();
        }

        bool wasKnown = mate.Said?.Stamp.Life == message.Stamp.Life;
        if (!mate.Hear(message, _stamp, nowS))
        {
            return;
        }

        if (Asked is not null && Outranking(mate).Any(Asked.Overlaps))
        {
            Withdraw();
        }

        bool isAsking = message.Asked is { } asked && _plot.IsTouchedBy(asked);
        mate.IsGranted |= isAsking && Lends && !OccupiedBesides(mate).Any(message.Asked!.Overlaps);
        mate.IsOwedMessage |= mate.IsGranted || !wasKnown;
        Settle();
    }

    public void Tick(double nowS)
    {
        Announce(when: nowS >= _nextRoundS || Lends != _saidItLends);
        bool asksAgain = Asked is not null && nowS >= _nextAskS;
        _nextRoundS = nowS >= _nextRoundS ? nowS + PeriodS : _nextRoundS;
        (_nextAskS, _saidItLends) = (asksAgain ? nowS + AskPeriodS : _nextAskS, Lends);
        _stamp = _stamp with { Number = _stamp.Number + 1 };
        foreach (Mate mate in Mates)
        {
            if (mate.IsOwedMessage || (asksAgain && mate.MustGrant && !HasGranted(mate)))
            {
                uint grantedId = mate.IsGranted && mate.Seen.Life == mate.Said!.Stamp.Life ? mate.Said.AskId : 0;
                var message = new TetherMessage(_stamp, mate.Seen, _askId, grantedId, Lends, Held, Asked);
                _output.SendPeer(new PeerAddress(mate.Settings.Id), PeerMessageType.Tether, message.Bytes);
                mate.IsOwedMessage = false;
            }
        }
    }

    private bool HasGranted(Mate mate) =>
        mate.Said is { } said && said.Echo.Life == _stamp.Life && said.GrantedId == _askId;

    private void Settle()
    {
        if (Asked is not null && Array.TrueForAll(Mates, mate => !mate.MustGrant || HasGranted(mate)))
        {
            Announce(when: !Asked.PointsM.AsSpan().SequenceEqual(Held.PointsM));
            (Held, Asked) = (Asked, null);
        }
    }

    private void Announce(bool when)
    {
        foreach (Mate mate in Mates)
        {
            mate.IsOwedMessage |= when;
        }
    }

    private bool IsOutranked(Tube tube) => Mates.SelectMany(Outranking).Any(tube.Overlaps);

    /// <summary>Of two requests that overlap, the lower id's stands, so one of them always goes through.</summary>
    private IEnumerable<Tube> Outranking(Mate mate) =>
        mate.Said?.Asked is { } asked && mate.Settings.Id < Robot.Id && !mate.IsGranted
            ? [.. mate.Occupied, asked]
            : mate.Occupied;

    private IEnumerable<Tube> OccupiedBesides(Mate asker) =>
        Mates.Where(mate => mate != asker).SelectMany(mate => mate.Occupied).Append(Held).Append(Asked ?? Held);
}
