using CsCheck;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

public class GateTests
{
    private static readonly FleetIdentity Identity = new(11, 22);
    private static readonly byte[] Key = [.. Enumerable.Range(1, 32).Select(value => (byte)value)];
    private readonly LinkGate _craft = Gate(1, session: 100);
    private readonly Channel _dialled = new() { DialledRobot = 2 };
    private readonly LinkGate _peer = Gate(2, session: 200);

    [Fact]
    public void Nothing_is_let_in_before_the_sender_has_echoed_this_session()
    {
        Admission first = _craft.Admit(_peer.Seal(PeerMessageType.Hello, [], 0, 0, 0), _dialled, 0, out _);
        Assert.Equal((Rejection.None, null, true), (first.Rejection, first.Link, first.Greet));
        Assert.NotNull(_craft.Admit(From(_peer, 1), _dialled, 1, out ReadOnlySpan<byte> body).Link);
        Assert.Equal([7, 8], body.ToArray());
    }

    [Fact]
    public void A_recording_is_refused_at_once_later_and_after_a_restart()
    {
        byte[] recorded = From(_peer, 5);
        Assert.NotNull(_craft.Admit(recorded, _dialled, 5, out _).Link);
        Assert.Equal(Rejection.Replayed, _craft.Admit(recorded, _dialled, 5.1, out _).Rejection);
        _craft.Expire(100);
        Assert.Equal(Rejection.Replayed, _craft.Admit(recorded, _dialled, 100, out _).Rejection);
        Assert.Equal(Rejection.Replayed, Gate(1, session: 101).Admit(recorded, _dialled, 5, out _).Rejection);
    }

    [Fact]
    public void A_change_to_any_one_bit_is_refused()
    {
        byte[] message = From(_peer, 1);
        Assert.All(Enumerable.Range(0, message.Length * 8), bit =>
        {
            byte[] altered = [.. message];
            altered[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.Contains(
                _craft.Admit(altered, _dialled, 1, out _).Rejection,
                new[] { Rejection.Malformed, Rejection.OtherVersion, Rejection.WrongKey }
            );
        });
    }

    [Fact]
    public void Each_kind_of_outsider_is_told_apart()
    {
        Rejection Verdict(LinkGate sender) => _craft.Admit(From(sender, 1), _dialled, 1, out _).Rejection;
        Assert.Equal(Rejection.WrongKey, Verdict(new LinkGate(new PeerCodec(Identity, new byte[32]), 2, 5, [])));
        Assert.Equal(Rejection.WrongKey, Verdict(new LinkGate(new PeerCodec(Identity, null), 2, 5, [])));
        Assert.Equal(
            Rejection.OtherMission,
            Verdict(new LinkGate(new PeerCodec(Identity with { MissionId = 1 }, Key), 2, 5, []))
        );
        Assert.Equal(
            Rejection.OtherGrid,
            Verdict(new LinkGate(new PeerCodec(Identity with { GridId = 1 }, Key), 2, 5, []))
        );
        Assert.Equal(Rejection.UnknownRobot, Verdict(Gate(9, 5)));
        Assert.Equal(Rejection.DuplicateId, Verdict(Gate(1, 5)));
        Assert.Equal(Rejection.Oversized, _craft.Admit(new byte[8193], _dialled, 1, out _).Rejection);
    }

    [Fact]
    public void A_twin_is_rejected_while_the_first_talks_and_a_restart_replaces_it_once_it_is_silent()
    {
        LinkGate twin = Gate(2, session: 201);
        Admission[] contested =
        [
            .. Enumerable
                .Range(0, 8)
                .Select(turn =>
                {
                    Assert.NotNull(_craft.Admit(From(_peer, turn * 0.3), _dialled, turn * 0.3, out _).Link);
                    return _craft.Admit(From(twin, turn * 0.3), _dialled, turn * 0.3, out _);
                }),
        ];
        Assert.All(contested, admission => Assert.Null(admission.Link));
        Assert.Equal(Rejection.DuplicateId, contested[^1].Rejection);
        Assert.NotNull(_craft.Admit(From(twin, 4), _dialled, 4, out _).Link);
    }

    [Fact]
    public void A_held_up_message_is_given_its_age_whatever_the_senders_clock_reads()
    {
        byte[] At(double senderS, double receiverS) =>
            _peer.Seal(PeerMessageType.Status, [], 100, (uint)(receiverS * 1000), senderS);
        const double NearWrapS = 4_294_966.8;
        _craft.Admit(At(NearWrapS, 10), _dialled, 10, out _);
        Assert.Equal(3, _craft.Admit(At(NearWrapS + 1, 11), _dialled, 14, out _).Link.AgeS, 0.02);
    }

    [Fact]
    public void Beyond_the_rate_limit_and_the_observer_limit_messages_are_refused()
    {
        Assert.Equal(
            LinkGate.MaxMessagesPerS,
            Enumerable
                .Range(0, 1000)
                .Count(_ => _craft.Admit(From(_peer, 1), _dialled, 1, out ReadOnlySpan<byte> _).Link is not null)
        );
        Assert.Equal(
            LinkGate.MaxObservers,
            Enumerable
                .Range(1, 30)
                .Count(number =>
                    _craft.Admit(From(Gate(0, (ulong)number), 1), new Channel(), 1, out _).Link is not null
                )
        );
    }

    [Fact]
    public void Only_the_echo_of_a_greeting_on_a_connection_makes_that_the_route() =>
        Property.ForAll(
            Gen.ULong,
            seed =>
            {
                var random = new SeededRandom(seed);
                // The genuine peer hears only its own connection. The outsider overhears both ways, and is always the quicker.
                (LinkGate craft, LinkGate peer) = (Gate(2, session: 100), Gate(1, session: 200));
                (Wire genuine, Wire outsider, Wire dial) = (new(), new(), new() { DialledRobot = 2 });
                List<byte[]> overheard = [];
                for (double nowS = 1; nowS < 8; nowS += 0.15)
                {
                    peer.Greet(nowS < 1.1 ? dial : new Wire(), 0, 0, nowS);
                    if (peer.LinkTo(2, 0) is { } link)
                    {
                        dial.Send(peer.Seal(PeerMessageType.Status, [], link.Session, link.SentMs, nowS));
                    }

                    overheard.AddRange([.. dial.Sent, .. outsider.Sent]);
                    byte[][] forwarded =
                    [
                        .. dial.Sent,
                        .. Enumerable.Range(0, 5).Select(_ => overheard[random.NextBelow(overheard.Count)]),
                    ];
                    Array.ForEach(forwarded, message => Deliver(craft, message, outsider, nowS));
                    dial.Drain().ForEach(message => Deliver(craft, message, genuine, nowS));
                    if (craft.LinkTo(1, 0) is { Route: { } route } back)
                    {
                        Assert.Same(genuine, route);
                        route.Send(craft.Seal(PeerMessageType.Status, [], back.Session, back.SentMs, nowS));
                    }

                    overheard.AddRange(genuine.Sent);
                    genuine.Drain().ForEach(message => Deliver(peer, message, dial, nowS));

                    // What the craft answers the outsider goes to the peer's own port, and that one's answers come back.
                    var port = new Wire();
                    outsider.Drain().ForEach(message => Deliver(peer, message, port, nowS));
                    port.Drain().ForEach(message => Deliver(craft, message, outsider, nowS));
                    Assert.Same(dial, peer.LinkTo(2, 0).Route);
                }

                Assert.Same(genuine, craft.LinkTo(1, 0).Route);
            },
            count: 50
        );

    [Fact]
    public void Messages_of_a_dead_session_that_were_kept_back_neither_block_its_successor_nor_make_a_twin()
    {
        byte[][] keptBack = [.. Enumerable.Range(0, 20).Select(_ => From(_peer, 1))];
        LinkGate restarted = Gate(2, session: 201);
        Assert.All(keptBack.Index(), each =>
        {
            double nowS = 1.5 + (0.3 * each.Index);
            Assert.False(_craft.Admit(each.Item, new Channel(), nowS, out _).IsConflict);
            Admission admission = _craft.Admit(From(restarted, nowS), _dialled, nowS, out _);
            Assert.Equal((false, nowS > 2.5), (admission.IsConflict, admission.Link is not null));
        });
    }

    private static void Deliver(LinkGate gate, byte[] message, Channel channel, double nowS)
    {
        if (gate.Admit(message, channel, nowS, out _) is { Greet: true, Header: var header })
        {
            gate.Greet(channel, header.Session, header.SentMs, nowS);
        }
    }

    private static LinkGate Gate(byte id, ulong session) => new(new PeerCodec(Identity, Key), id, session, [1, 2]);

    private static byte[] From(LinkGate sender, double nowS) =>
        sender.Seal(PeerMessageType.Status, [7, 8], echoSession: 100, (uint)(nowS * 1000), nowS);

    private sealed class Wire : Channel
    {
        public List<byte[]> Sent { get; private set; } = [];

        public override void Send(byte[] message) => Sent.Add(message);

        public List<byte[]> Drain()
        {
            (List<byte[]> sent, Sent) = (Sent, []);
            return sent;
        }
    }
}
