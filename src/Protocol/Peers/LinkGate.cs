namespace OnboardConsensus.Protocol.Peers;

/// <param name="Link">Set when the message is to be acted on.</param>
/// <param name="Greet">Whether to answer with a hello, so that the sender learns this session or proves its connection.</param>
/// <param name="IsConflict">Whether the sender is a craft that has this key, does not belong in this fleet, and is running now.</param>
internal readonly record struct Admission(
    PeerHeader Header,
    Rejection Rejection,
    Link? Link = null,
    bool Greet = false,
    bool IsConflict = false
);

/// <summary>
/// Lets in only messages that are genuine, for this fleet, and new. New means that the message echoes this process's
/// random session and a recent reading of its clock, under a rising counter. A recording can do neither, even after a
/// restart. Anybody can obtain a Hello and forward it, so a Hello on an incoming connection never replaces a party's
/// live route. docs/wire-format.md has the rules.
/// </summary>
/// <param name="rateScale">Raises the rate limit beside a sped-up simulator.</param>
internal sealed class LinkGate(
    PeerCodec codec,
    byte selfId,
    ulong session,
    IReadOnlyCollection<byte> robotIds,
    double rateScale = 1
)
{
    public const double FreshS = 10;
    public const int MaxMessagesPerS = 400;
    public const int MaxObservers = 16;

    // A session that has been silent for this long may be replaced: its robot has restarted.
    private const double SupersedeS = 1.5;
    private const double ClockDrift = 1e-3;

    private readonly Dictionary<ulong, Link> _bySession = [];
    private readonly Dictionary<byte, Link> _byRobot = [];
    private readonly HashSet<uint> _greetingsMs = [];
    private uint _counter;

    public Link? LinkTo(byte id, ulong observerSession) =>
        id == PeerHeader.Observer ? _bySession.GetValueOrDefault(observerSession) : _byRobot.GetValueOrDefault(id);

    public byte[] Seal(PeerMessageType type, ReadOnlySpan<byte> body, ulong echoSession, uint echoMs, double nowS) =>
        SealAt(EvenMs(nowS), type, body, echoSession, echoMs);

    /// <summary>Sends a Hello under a time that no other message has: an odd millisecond, used once.</summary>
    public void Greet(Channel channel, ulong echoSession, uint echoMs, double nowS)
    {
        const uint FurthestBackMs = 200;
        for (uint backMs = 1; backMs < FurthestBackMs && channel.MayGreet(nowS); backMs += 2)
        {
            if (unchecked(EvenMs(nowS) - backMs) is var sentMs && _greetingsMs.Add(sentMs))
            {
                channel.NoteGreeting(sentMs, nowS);
                channel.Send(SealAt(sentMs, PeerMessageType.Hello, [], echoSession, echoMs));
                return;
            }
        }
    }

    public Admission Admit(ReadOnlySpan<byte> message, Channel channel, double nowS, out ReadOnlySpan<byte> body)
    {
        Admission inspected = Inspect(message, nowS, out body);
        (PeerHeader header, bool isHello) = (inspected.Header, inspected.Header.Type == PeerMessageType.Hello);
        if (inspected.Rejection != Rejection.None || header.Type == PeerMessageType.Beacon)
        {
            return inspected;
        }

        if (EchoedS(header, nowS) is not { } echoedS)
        {
            return new(header, isHello ? Rejection.None : Rejection.Replayed, Greet: true);
        }

        bool isNew = !_bySession.TryGetValue(header.Session, out Link? link);
        if (link is null ? IsFull(header.Sender) : link.Id != header.Sender)
        {
            return new(header, isNew ? Rejection.TooMany : Rejection.Replayed);
        }

        bool isRoute = link?.Route == channel || TakesRoute(channel, header, link, nowS);
        if (isHello && !isRoute)
        {
            return new(header, Rejection.None, Greet: true);
        }

        link ??= _bySession[header.Session] = new Link(header.Sender, header.Session)
        {
            SentMs = header.SentMs,
            BeganAtS = nowS,
            HeardAtS = double.NegativeInfinity,
        };

        // The route is updated even if the counter is not new, since a forwarded copy of this message may have come
        // first.
        bool isFirst = isNew || unchecked((int)(header.Counter - link.Counter)) > 0;
        link.Route = isRoute ? channel : link.Route;
        if (isRoute || isFirst)
        {
            channel.Vouch(header.Type, nowS);
        }

        if (!isFirst || !Accept(link, header, echoedS, nowS))
        {
            return new(header, isFirst ? Rejection.TooMany : Rejection.Replayed);
        }

        Rejection rejection = Rejection.None;
        return link.Id == PeerHeader.Observer || TryBecomeCurrent(link, nowS, out rejection)
            ? new(header, Rejection.None, link, Greet: isNew || !isRoute)
            : new(header, rejection, IsConflict: rejection == Rejection.DuplicateId);
    }

    /// <summary>The checks that need no history, which are all that a beacon can be given.</summary>
    public Admission Inspect(ReadOnlySpan<byte> message, double nowS, out ReadOnlySpan<byte> body)
    {
        Rejection rejection = codec.Open(message, out PeerHeader header, out body);
        bool isRobot = header.Sender != PeerHeader.Observer;
        if (rejection == Rejection.None)
        {
            rejection =
                header.Session == session ? Rejection.Replayed
                : isRobot && header.Sender == selfId ? Rejection.DuplicateId
                : isRobot && !robotIds.Contains(header.Sender) ? Rejection.UnknownRobot
                : Rejection.None;
        }

        // A craft that does not belong is greeted too, because only its answer tells it from a recording.
        bool isAnswer = EchoedS(header, nowS) is not null;
        bool differs = rejection switch
        {
            Rejection.OtherMission or Rejection.OtherGrid or Rejection.DuplicateId or Rejection.UnknownRobot => true,

            // A beacon echoes only a craft that is not in its sender's fleet, so an echo means that the sender disowns
            // this craft.
            Rejection.None => header.Type == PeerMessageType.Beacon && isAnswer,
            _ => false,
        };
        bool isStranger = differs && isRobot && selfId != PeerHeader.Observer;
        return new(
            header,
            isStranger && rejection == Rejection.None ? Rejection.Disowned : rejection,
            Greet: isStranger,
            IsConflict: isStranger && isAnswer
        );
    }

    /// <summary>Drops silent links. Their counters can go too, since every message they sent is stale by now.</summary>
    public void Expire(double nowS)
    {
        _greetingsMs.RemoveWhere(sentMs => unchecked(EvenMs(nowS) - sentMs) > 1000);
        foreach (Link link in _bySession.Values)
        {
            if (
                nowS - link.HeardAtS > FreshS + 1
                && _bySession.Remove(link.Session)
                && _byRobot.GetValueOrDefault(link.Id) == link
            )
            {
                _byRobot.Remove(link.Id);
            }
        }
    }

    private static uint EvenMs(double timeS) => unchecked((uint)(long)(timeS * 1000)) & ~1u;

    /// <summary>The address that was dialled is its own proof. Any other connection needs the echo of a greeting that went down it.</summary>
    private static bool TakesRoute(Channel channel, PeerHeader header, Link? link, double nowS)
    {
        bool hasLiveRoute = link is { Route: not null } && nowS - link.HeardAtS < SupersedeS;
        return channel.DialledRobot == header.Sender
            || (channel.HasGreeted(header.EchoMs) && (header.Type != PeerMessageType.Hello || !hasLiveRoute));
    }

    private byte[] SealAt(uint sentMs, PeerMessageType type, ReadOnlySpan<byte> body, ulong echoSession, uint echoMs) =>
        codec.Seal(
            new PeerHeader
            {
                Type = type,
                Sender = selfId,
                Session = session,
                Counter = ++_counter,
                SentMs = sentMs,
                EchoSession = echoSession,
                EchoMs = echoMs,
            },
            body
        );

    /// <returns>The time of ours that it echoes, or null unless that is recent.</returns>
    private double? EchoedS(PeerHeader header, double nowS)
    {
        double ageS = unchecked((EvenMs(nowS) | 1) - header.EchoMs) / 1000.0;
        return header.EchoSession == session && ageS <= FreshS ? nowS - ageS : null;
    }

    private bool IsFull(byte sender) => _bySession.Values.Count(link => link.Id == sender) >= MaxObservers;

    private bool Accept(Link link, PeerHeader header, double echoedS, double nowS)
    {
        double elapsedS = nowS - link.HeardAtS,
            perS = MaxMessagesPerS * rateScale;
        link.SenderClockS += unchecked((int)(header.SentMs - link.SentMs)) / 1000.0;
        link.QuickestS = Math.Min(link.QuickestS + (ClockDrift * elapsedS), nowS - link.SenderClockS);
        link.Allowance = Math.Min(perS, link.Allowance + (perS * elapsedS));
        (link.Counter, link.SentMs, link.HeardAtS) = (header.Counter, header.SentMs, nowS);
        link.EchoedS = Math.Max(link.EchoedS, echoedS);
        bool allowed = link.Allowance >= 1;
        link.Allowance -= allowed ? 1 : 0;
        return allowed;
    }

    private bool TryBecomeCurrent(Link link, double nowS, out Rejection rejection)
    {
        rejection = Rejection.None;
        if (
            _byRobot.GetValueOrDefault(link.Id) is { } current
            && current != link
            && (nowS - current.EchoedS < SupersedeS || link.EchoedS < current.EchoedS)
        )
        {
            // A restarted robot's old session answers no more. One that does is a second robot under the same id.
            link.ContestedAtS ??= nowS;
            bool bothLive = current.EchoedS > link.ContestedAtS + 0.5 && link.EchoedS > current.BeganAtS;
            rejection = bothLive ? Rejection.DuplicateId : Rejection.None;
            return false;
        }

        (_byRobot[link.Id], link.ContestedAtS) = (link, null);
        return true;
    }
}
