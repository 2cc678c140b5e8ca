namespace OnboardConsensus.Protocol.Peers;

/// <summary>One live session of another party.</summary>
internal sealed class Link(byte id, ulong session)
{
    public byte Id { get; } = id;

    public ulong Session { get; } = session;

    public uint Counter { get; set; }

    public uint SentMs { get; set; }

    public double HeardAtS { get; set; }

    /// <summary>The receiver's clock minus the sender's, for the quickest recent message.</summary>
    public double QuickestS { get; set; } = double.PositiveInfinity;

    /// <summary>The sender's clock, counted on past the wrap of its 32 bits.</summary>
    public double SenderClockS { get; set; }

    /// <summary>How much slower than the quickest the latest message was.</summary>
    public double AgeS => HeardAtS - SenderClockS - QuickestS;

    public double Allowance { get; set; }

    public double? ContestedAtS { get; set; }

    /// <summary>The transport's own handle for reaching it.</summary>
    public object? Route { get; set; }
}

/// <param name="Link">Set when the message is to be acted on.</param>
/// <param name="Greet">Whether to answer with a hello, so that the sender learns this session.</param>
internal readonly record struct Admission(
    PeerHeader Header,
    Rejection Rejection,
    Link? Link = null,
    bool Greet = false
);

/// <summary>
/// Lets in only messages that are genuine, for this fleet, and new. New means that the message echoes this process's
/// random session and a recent reading of its clock, under a rising counter. A recording can do neither, even after a restart.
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
    private uint _counter;

    public Link? LinkTo(byte id, ulong observerSession) =>
        id == PeerHeader.Observer ? _bySession.GetValueOrDefault(observerSession) : _byRobot.GetValueOrDefault(id);

    public byte[] Seal(PeerMessageType type, ReadOnlySpan<byte> body, ulong echoSession, uint echoMs, double nowS) =>
        codec.Seal(
            new PeerHeader
            {
                Type = type,
                Sender = selfId,
                Session = session,
                Counter = ++_counter,
                SentMs = ToMs(nowS),
                EchoSession = echoSession,
                EchoMs = echoMs,
            },
            body
        );

    public Admission Admit(ReadOnlySpan<byte> message, double nowS, out ReadOnlySpan<byte> body)
    {
        Rejection rejection = Inspect(message, out PeerHeader header, out body);
        if (rejection != Rejection.None)
        {
            return new(header, rejection);
        }

        if (header.EchoSession != session || unchecked(ToMs(nowS) - header.EchoMs) > FreshS * 1000)
        {
            return new(header, header.Type == PeerMessageType.Hello ? Rejection.None : Rejection.Replayed, Greet: true);
        }

        bool isNew = !_bySession.TryGetValue(header.Session, out Link? link);
        if (isNew && IsFull(header.Sender))
        {
            return new(header, Rejection.TooMany);
        }

        if (link is not null && (link.Id != header.Sender || unchecked((int)(header.Counter - link.Counter)) <= 0))
        {
            return new(header, Rejection.Replayed);
        }

        link ??= _bySession[header.Session] = new Link(header.Sender, header.Session)
        {
            SentMs = header.SentMs,
            HeardAtS = double.NegativeInfinity,
        };
        return !Accept(link, header, nowS) ? new(header, Rejection.TooMany)
            : link.Id == PeerHeader.Observer || TryBecomeCurrent(link, nowS, out rejection)
                ? new(header, Rejection.None, link, Greet: isNew)
            : new(header, rejection);
    }

    /// <summary>The checks that need no history, which are all that a beacon can be given.</summary>
    public Rejection Inspect(ReadOnlySpan<byte> message, out PeerHeader header, out ReadOnlySpan<byte> body) =>
        codec.Open(message, out header, out body) is not Rejection.None and var rejection ? rejection
        : header.Session == session ? Rejection.Replayed
        : header.Sender == PeerHeader.Observer ? Rejection.None
        : header.Sender == selfId ? Rejection.DuplicateId
        : robotIds.Contains(header.Sender) ? Rejection.None
        : Rejection.UnknownRobot;

    /// <summary>Drops silent links. Their counters can go too, since every message they sent is stale by now.</summary>
    public void Expire(double nowS)
    {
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

    private static uint ToMs(double timeS) => unchecked((uint)(long)(timeS * 1000));

    private bool IsFull(byte sender) => _bySession.Values.Count(link => link.Id == sender) >= MaxObservers;

    private bool Accept(Link link, PeerHeader header, double nowS)
    {
        double elapsedS = nowS - link.HeardAtS,
            perS = MaxMessagesPerS * rateScale;
        link.SenderClockS += unchecked((int)(header.SentMs - link.SentMs)) / 1000.0;
        link.QuickestS = Math.Min(link.QuickestS + (ClockDrift * elapsedS), nowS - link.SenderClockS);
        link.Allowance = Math.Min(perS, link.Allowance + (perS * elapsedS));
        (link.Counter, link.SentMs, link.HeardAtS) = (header.Counter, header.SentMs, nowS);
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
            && nowS - current.HeardAtS < SupersedeS
        )
        {
            // A restarted robot's old session falls silent. One that talks on is a second robot under the same id.
            link.ContestedAtS ??= nowS;
            rejection = current.HeardAtS > link.ContestedAtS + 0.5 ? Rejection.DuplicateId : Rejection.None;
            return false;
        }

        (_byRobot[link.Id], link.ContestedAtS) = (link, null);
        return true;
    }
}
