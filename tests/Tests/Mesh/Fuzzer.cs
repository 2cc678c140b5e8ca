using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Throws seeded mutations of real messages at a mission in flight. Most are resealed, so that they get past the tag or checksum.</summary>
internal sealed class Fuzzer : IDisposable
{
    private const int MutationsPerTick = 50;
    private readonly Fleet _fleet;
    private readonly SeededRandom _random;
    private VirtualRig _rig;

    public Fuzzer(string root, string example, ulong seed)
    {
        (_fleet, _random) = (FleetFile.Load(Path.Combine(root, "examples", example)), new SeededRandom(seed));
        Frames =
        [
            .. File.ReadLines(Path.Combine(root, "tests", "data", "frames.jsonl"))
                .Select(line => Convert.FromHexString((string)JsonNode.Parse(line)["hex"])),
        ];
    }

    public event Action EveryQuarterMillion;

    /// <summary>How many mutations reached the mission.</summary>
    public long Delivered { get; private set; }

    private byte[][] Frames { get; }

    public void PeerMessages(int count)
    {
        var codec = new PeerCodec(_fleet.Identity, new byte[32]);
        var channel = new Channel { DialledRobot = 2 };
        var gate = new LinkGate(codec, selfId: 1, session: 7, [1, 2], rateScale: 1000);
        var view = new CraftView(_fleet, _fleet.Robots[1]);
        var stream = new ZmtpReader();
        for (int done = 0; done < count; done++)
        {
            KeepFlying(done);
            (PeerMessageType type, byte sender, byte[] body) = Sample();
            uint nowMs = (uint)(done * 10L);
            var header = new PeerHeader
            {
                Type = type,
                Sender = sender,
                Session = 100UL + sender,
                Counter = (uint)done + 1,
                SentMs = nowMs,
                EchoSession = 7,
                EchoMs = nowMs,
            };
            byte[] message = _random.NextChance(0.8)
                ? codec.Seal(header, Mutate(body))
                : Mutate(codec.Seal(header, body));
            if (gate.Admit(message, channel, (nowMs + 1) / 1000.0, out ReadOnlySpan<byte> opened).Link is { } link)
            {
                Delivered++;
                _rig.Agents[0].Hear(link.Id, link.Session, type, opened);
                view.OnStatus(opened, 0);
                view.OnReport(type == PeerMessageType.Report ? opened : "null"u8);
                Beacon.Read(opened);
            }

            stream = stream.Fault == Rejection.None ? stream : new ZmtpReader();
            Feed(stream, Mutate([.. ZmtpReader.Opening, .. ZmtpReader.Frame(message)]));
        }
    }

    public void MavlinkBytes(int count)
    {
        for (int done = 0; done < count; done++)
        {
            KeepFlying(done);
            byte[] frame = Mutate(Frames[_random.NextBelow(Frames.Length)]);
            if (
                frame is [MavlinkFrame.Version2Start, _, 0, ..]
                && frame.Length >= 12 + frame[1]
                && MessageCatalog.TryFind(new MavlinkFrame(frame).MessageId, out MessageInfo info)
            )
            {
                (frame[5], frame[6]) = (1, Mav.AutopilotComponent);
                MemoryMarshal.Write(
                    frame.AsSpan(10 + frame[1]),
                    Checksum.Compute(frame.AsSpan(1, 9 + frame[1]), info.CrcExtra)
                );
                Delivered++;
            }

            _rig.Crafts[0].ToAgent(frame);
        }
    }

    public void Dispose() => _rig?.Dispose();

    private static void Feed(ZmtpReader stream, byte[] bytes)
    {
        int count = Math.Min(bytes.Length, stream.Space().Length);
        bytes.AsSpan(0, count).CopyTo(stream.Space());
        stream.Advance(count);
        while (stream.TryRead(out _)) { }
    }

    // Fresh flights for the first stretch, so that mutations meet every phase; then one agent takes the rest, so that growth would show.
    private void KeepFlying(int done)
    {
        if (done % 2000 == 0 && done <= 100_000)
        {
            _rig?.Dispose();
            _rig = new VirtualRig(
                new FlightOptions(_fleet, Features.On(_fleet.Grid, null), _random.NextBits()) { RendersPixels = false }
            );
            for (int tick = 0, ticks = 160 + _random.NextBelow(200); tick < ticks; tick++)
            {
                _rig.Command(CommandKind.Start, tick == 150 ? [1, 2] : []);
                _rig.Advance();
            }
        }

        if (done > 0 && done % 250_000 == 0)
        {
            EveryQuarterMillion?.Invoke();
        }

        if (done % MutationsPerTick == 0)
        {
            _rig.Advance();
            _rig.Agents[0].Events.Clear();
            _rig.Agents[1].Events.Clear();
        }
    }

    private (PeerMessageType, byte Sender, byte[]) Sample()
    {
        MissionCore peer = _rig.Agents[1].Core;
        var status = new PeerStatus
        {
            Phase = FlightPhase.Surveying,
            Bits = StatusBits.Located | StatusBits.Airborne | StatusBits.Meeting,
            PositionM = _rig.Crafts[0].Truth.PositionM,
            RunId = _rig.Agents[0].Core.Maps.RunId,
            Map = new MapCursor(peer.Maps.Epoch, 2),
            ChangesTo = 2,
        };
        var command = new OperatorCommand(9, 1, 1, CommandKind.Resume, 1, _rig.Agents[0].Nonce, 5);
        var ack = new OperatorAck(9, 1, 1, CommandResult.Accepted, 2, 5);
        var watch = new WatchRequest(new MapCursor(_rig.Agents[0].Core.Maps.Epoch, 1), 0);
        return _random.NextBelow(8) switch
        {
            0 => (PeerMessageType.Command, 0, WireStruct.BytesOf(in command).ToArray()),
            1 => (PeerMessageType.CommandAck, 2, WireStruct.BytesOf(in ack).ToArray()),
            2 => (PeerMessageType.Watch, 0, WireStruct.BytesOf(in watch).ToArray()),
            3 => (
                PeerMessageType.Report,
                2,
                """{"reason":"a","mode":"b","checks":[{"name":"c","level":"pass","detail":"d"}],"links":[{"peer":1,"quality":1}],"rejected":{"e":1}}"""u8.ToArray()
            ),
            5 or 6 => (PeerMessageType.StatusWithFindings, 2, WithFindings(status)),
            4 => (PeerMessageType.Plan, 2, PlanTerms.Of(_fleet).Bytes),
            _ => (
                PeerMessageType.Status,
                2,
                status
                    .Write([new MapEntry(5, 2, 1, 0, 9), new MapEntry(63, 2, 0, 2, MapEntry.NoMarker)], new byte[100])
                    .ToArray()
            ),
        };
    }

    private byte[] WithFindings(PeerStatus status)
    {
        var marker = new Finding(2, "a.1.0", _random.NextBelow(100), "marker")
        {
            Marker = new FoundMarker(9, [3.5, 0], 0.05),
        };
        (byte[] json, int count) = FindingsHeader.Pack([
            marker,
            new Finding(2, "a.1.x", 1, "marker_size") { Text = "b", Doubt = true },
        ]);
        var header = new FindingsHeader(Held: 1, (uint)count, Digest: 1, From: 0, (ushort)json.Length);
        status = status with { Map = status.Map with { Epoch = (uint)_random.NextBits() } };
        return
        [
            .. WireStruct.BytesOf(in header),
            .. json,
            .. status.Write([new MapEntry(5, 2, 1, 0, 9)], new byte[100]),
        ];
    }

    private byte[] Mutate(byte[] original)
    {
        List<byte> bytes = [.. original];
        for (int edits = 1 + _random.NextBelow(3); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = _random.NextBelow(bytes.Count),
                rest = bytes.Count - at;
            switch (_random.NextBelow(12))
            {
                case 0:
                    bytes.RemoveRange(at, 1 + _random.NextBelow(rest));
                    break;
                case 1:
                    bytes.InsertRange(at, bytes.GetRange(at, _random.NextBelow(rest)));
                    break;
                case 2 or 3:
                    // All ones is -1, the largest count, and a float that is not a number.
                    CollectionsMarshal
                        .AsSpan(bytes)
                        .Slice(at, Math.Min(4, rest))
                        .Fill(_random.NextChance(0.5) ? byte.MaxValue : default);
                    break;
                default:
                    bytes[at] = _random.NextChance(0.5)
                        ? (byte)_random.NextBits()
                        : (byte)(bytes[at] ^ (1 << _random.NextBelow(8)));
                    break;
            }
        }

        return [.. bytes];
    }
}
