using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using static OnboardConsensus.Tests.StoredJson;

namespace OnboardConsensus.Tests;

/// <summary>tests/data/format-1 is never rewritten. The values expected here were read from it with Python's struct and json.</summary>
public class StoredFormatTests
{
    private static readonly string Folder = Paths.Data("format-1/robot-1/0001");

    private static RecordedInput[] Inputs => [.. new InputLog(Path.Combine(Folder, RecordFolder.InputsName)).Read()];

    [Fact]
    public void Every_input_is_decoded_and_encodes_back_to_the_same_file()
    {
        var copy = new ArrayBufferWriter<byte>();
        copy.Write(InputLog.Magic);
        foreach (RecordedInput input in Inputs)
        {
            InputBatch.Append(copy, input.Kind, input.TimeS, DecodeAndEncode(input));
        }

        Assert.Equal(File.ReadAllBytes(Path.Combine(Folder, RecordFolder.InputsName)), copy.WrittenSpan.ToArray());
        Assert.Equal(
            "Boot 1, Tick 630, Mavlink 2419, Peer 1, Frame 77, Host 32, StopSignal 1",
            string.Join(
                ", ",
                Inputs
                    .CountBy(input => input.Kind)
                    .OrderBy(count => count.Key)
                    .Select(count => $"{count.Key} {count.Value}")
            )
        );
    }

    [Fact]
    public void The_inputs_mean_what_they_did()
    {
        byte[] Payload(InputKind kind, double fromS) =>
            Inputs.First(input => input.Kind == kind && input.TimeS >= fromS).Payload.ToArray();

        BootInfo boot = JsonSerializer.Deserialize(Payload(InputKind.Boot, 0), RecordJson.Default.BootInfo);
        Assert.Equal(
            (1, 6654953048204110715UL, 1.0, 640, 492.7567884206665),
            (boot.Robot, boot.Nonce, boot.TimeScale, boot.Camera.Width, boot.Camera.Fx)
        );

        HostReport host = JsonSerializer.Deserialize(Payload(InputKind.Host, 6), MissionJson.Default.HostReport);
        Assert.Equal((13827, 61, 10000), (host.Link.ReceivedBytes, host.Camera.Frames, host.DiskFreeMb));

        Assert.Equal(
            new PeerEnvelope(PeerMessageType.Command, 0, 1, 6100, 0),
            PeerPayload.Read(Payload(InputKind.Peer, 0), out ReadOnlySpan<byte> body)
        );
        Assert.Equal(
            new OperatorCommand(1, 1, 1, CommandKind.Start, 1, boot.Nonce, 975901835),
            MemoryMarshal.Read<OperatorCommand>(body)
        );

        List<Marker> markers = [];
        FrameReport frame = FramePayload.Read(Payload(InputKind.Frame, 11.5), markers);
        Assert.Equal((11.5, FrameQuality.Good, 2.3033707f), (frame.CapturedAtS, frame.Quality, frame.BlurPx));
        Assert.Equal(
            (2, new Vector2(543.3525f, 308.33704f), new Vector2(638.1054f, 308.6798f)),
            (Assert.Single(markers).Id, markers[0].Corners[0], markers[0].Corners[3])
        );
    }

    [Fact]
    public void Every_field_of_every_event_and_map_is_read_and_each_reason_gets_its_code()
    {
        FlightRecord record = Assert.Single(FlightRecord.FindAll(Paths.Data("format-1"), Assert.Fail));
        Assert.Equal((76, "0.1.0"), (record.Events.Length, record.Release));
        Assert.All(record.Events, each => Assert.Equal((null, each.Text is null), (each.Unread, each.Code is null)));
        AssertEventsAndSettingsAreWhole(record);
        Assert.Equal(["estimator", "accuracy"], record.Events[1].Checks);
        Assert.Equal(
            ["started", "armed", "in_lane", "map_complete", "over_pad", "near_ground", "landed"],
            record.Events.Where(each => each.Phase is not null).Select(each => each.Code)
        );

        foreach (string path in Directory.GetFiles(Paths.Data("format-1"), "map*.json", SearchOption.AllDirectories))
        {
            Assert.Equal([2, 3], ReadWholeMap(path, record).Occupied);
        }
    }

    [Fact]
    public void The_structs_of_version_1_keep_their_bytes()
    {
        static string Hex<T>(T value)
            where T : struct => Convert.ToHexStringLower(WireStruct.BytesOf(in value));

        // Each is what struct.pack gives for the fields 1, 2, 3 and so on, in the order of docs/wire-format.md.
        Assert.Equal(
            "01000203040000000500000006070000000000000008000000090000000a000000000000000b000000",
            Hex(new PeerHeader(1, 2, (PeerMessageType)3, 4, 5, 6, 7, 8, 9, 10, 11))
        );
        Assert.Equal(
            "01000000000000000200000003000405060000000000000007000000",
            Hex(new OperatorCommand(1, 2, 3, (CommandKind)4, 5, 6, 7))
        );
        Assert.Equal(
            "010000000000000002000000030004050600000000000000",
            Hex(new OperatorAck(1, 2, 3, (CommandResult)4, 5, 6))
        );
        Assert.Equal("010000000200000003", Hex(new WatchRequest(new MapCursor(1, 2), 3)));
        Assert.Equal("01000203040500", Hex(new MapEntry(1, 2, 3, 4, 5)));
        var status = new PeerStatus
        {
            Phase = (FlightPhase)1,
            Bits = (StatusBits)2,
            PositionM = new(3, 4, 5),
            VelocityMS = new(0.06f, 0.07f, 0.08f),
            Node = 9,
            Degree = 10,
            BatteryPercent = 11,
            RunId = 12,
            Map = new(13, 14),
            Digest = 15,
            Held = new(16, 17),
            ChangesFrom = 18,
            ChangesTo = 19,
        };
        Assert.Equal(
            "010200004040000080400000a04006000700080009000a0b0c0000000d0000000e0000000f00000010000000110000001200000013000000",
            Hex(status)
        );

        // The stored flight has no bad frame, dark cell or late message, so these fields are pinned here.
        var report = new FrameReport
        {
            CapturedAtS = 1,
            Quality = FrameQuality.WashedOut,
            BlurPx = 3,
        };
        (report.OddCells[0], report.OddCells[11]) = (4, 5);
        Assert.Equal(
            "000000000000f03f0200004040040000000000000000000000000000000000000000000500",
            Convert.ToHexStringLower(FramePayload.Write(report, [], new byte[100]))
        );
        Assert.Equal(
            "01020300000000000000040000000000a040",
            Convert.ToHexStringLower(
                PeerPayload.Write(new PeerEnvelope(PeerMessageType.Hello, 2, 3, 4, 5), [], new byte[100])
            )
        );
    }

    private static byte[] DecodeAndEncode(RecordedInput input)
    {
        ReadOnlySpan<byte> payload = input.Payload.Span;
        List<Marker> markers = [];
        return input.Kind switch
        {
            InputKind.Boot => Checked(payload, RecordJson.Default.BootInfo),
            InputKind.Host => Checked(payload, MissionJson.Default.HostReport),
            InputKind.Mavlink => new MavlinkParser().TryRead(ref payload, out MavlinkFrame frame)
                ? frame.Bytes.ToArray()
                : [],
            InputKind.Peer => PeerPayload
                .Write(PeerPayload.Read(payload, out ReadOnlySpan<byte> body), body, new byte[PeerPayload.MaxBytes])
                .ToArray(),
            InputKind.Frame => FramePayload
                .Write(FramePayload.Read(payload, markers), markers, new byte[FramePayload.MaxBytes])
                .ToArray(),
            _ => [],
        };

        static byte[] Checked<T>(ReadOnlySpan<byte> json, JsonTypeInfo<T> type)
        {
            AssertHolds(Encoding.UTF8.GetString(json), JsonSerializer.Deserialize(json, type), type);
            return json.ToArray();
        }
    }
}
