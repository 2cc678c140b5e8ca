using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Tests;

public class MavlinkTests
{
    private static readonly JsonNode[] Samples =
    [
        .. File.ReadLines(Paths.Data("frames.jsonl")).Select(line => JsonNode.Parse(line)),
    ];

    public static TheoryData<int> SampleNumbers => [.. Enumerable.Range(0, Samples.Length)];

    internal static byte[][] SampleFrames { get; } =
    [.. Samples.Select(sample => Convert.FromHexString((string)sample["hex"]))];

    [Theory]
    [MemberData(nameof(SampleNumbers))]
    public void A_pymavlink_frame_reads_to_its_fields_and_writes_back_byte_for_byte(int number)
    {
        string name = ((string)Samples[number]["message"]).Replace("_", "");
        Type type = typeof(Heartbeat)
            .Assembly.GetTypes()
            .Single(each =>
                each.IsAssignableTo(typeof(IMavlinkMessage))
                && each.Name.Replace("Message", "").Equals(name, StringComparison.OrdinalIgnoreCase)
            );
        typeof(MavlinkTests)
            .GetMethod(nameof(CheckSample), BindingFlags.NonPublic | BindingFlags.Static)
            .MakeGenericMethod(type)
            .Invoke(null, BindingFlags.DoNotWrapExceptions, null, [Samples[number], SampleFrames[number]], null);
    }

    [Fact]
    public void Every_frame_is_found_among_noise_however_the_stream_is_cut() => Property.ForAll(Gen.ULong, seed =>
        {
            var random = new SeededRandom(seed);
            byte[] Noise() =>
                [
                    .. Enumerable
                        .Range(0, random.NextBelow(20))
                        .Select(_ =>
                            random.NextChance(0.2) ? (byte)(0xFD + random.NextBelow(2)) : (byte)random.NextBits()
                        ),
                ];
            byte[][] sent =
            [
                .. Enumerable.Range(0, 30).Select(_ => SampleFrames[random.NextBelow(SampleFrames.Length)]),
            ];
            byte[] stream = [.. sent.SelectMany(frame => Noise().Concat(frame)), .. new byte[MavlinkFrame.MaxBytes]];

            var parser = new MavlinkParser();
            List<byte[]> found =
            [
                .. stream.Chunk(1 + random.NextBelow(400)).SelectMany(chunk => ReadAll(parser, chunk)),
            ];

            Assert.Equal(sent, found.Where(frame => MessageCatalog.TryFind(new MavlinkFrame(frame).MessageId, out _)));
        });

    [Fact]
    public void A_damaged_frame_is_counted_and_the_next_is_read()
    {
        byte[] damaged = [.. SampleFrames[0]];
        damaged[12] ^= 1;
        var parser = new MavlinkParser();
        Assert.Equal([SampleFrames[4]], ReadAll(parser, [.. damaged, .. SampleFrames[4]]));
        Assert.Equal((1, damaged.Length), (parser.BadFrames, parser.SkippedBytes));
    }

    [Fact]
    public void Reading_and_writing_allocate_nothing()
    {
        (MavlinkParser parser, MavlinkWriter writer) = (new(), new(1, 1));
        float Trade(int frames)
        {
            float sum = 0;
            for (int count = 0; count < frames; count++)
            {
                ReadOnlySpan<byte> bytes = writer.Write(new LocalPositionNed { X = 1 });
                sum +=
                    parser.TryRead(ref bytes, out MavlinkFrame frame) && frame.TryRead(out LocalPositionNed position)
                        ? position.X
                        : 0;
            }

            return sum;
        }

        Trade(10);
        long before = GC.GetAllocatedBytesForCurrentThread();
        float total = Trade(500);
        Assert.Equal((0, 500), (GC.GetAllocatedBytesForCurrentThread() - before, total));
    }

    [Fact]
    public async Task Node_mavlink_understands_our_frames_and_we_its_answers()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        using Process peer = Process.Start(
            "node",
            [
                Path.Combine(Paths.Root, "tests", "interop", "mavlink-peer.js"),
                $"{((IPEndPoint)listener.LocalEndpoint).Port}",
            ]
        );
        using Socket socket = await listener
            .AcceptSocketAsync(TestContext.Current.CancellationToken)
            .AsTask()
            .WaitAsync(TimeSpan.FromSeconds(60), TestContext.Current.CancellationToken);
        socket.ReceiveTimeout = 60_000;
        (MavlinkParser parser, MavlinkWriter writer) = (new(), new(7, 191));
        for (uint round = 0; round < 50; round++)
        {
            bool version2 = round % 2 == 0;
            var setpoint = new SetPositionTargetLocalNed
            {
                TimeBootMs = round,
                TargetSystem = 7,
                Vx = round * 0.25f,
                Vy = -1.5f,
                Vz = round % 3,
                Yaw = 0.5f,
            };
            CommandLong command = Mav.Command(7, MavCommand.ArmDisarm, param1: round % 5);

            LocalPositionNed position = Ask<LocalPositionNed>(
                version2 ? writer.Write(setpoint) : writer.WriteVersion1(setpoint)
            );
            CommandAck ack = Ask<CommandAck>(version2 ? writer.Write(command) : writer.WriteVersion1(command));

            Assert.Equal(
                (round, setpoint.Vx, -1.5f, setpoint.Vz, 0.5f),
                (position.TimeBootMs, position.Vx, position.Vy, position.Vz, position.X)
            );
            Assert.Equal((400, round % 5), (ack.Command, ack.Result));
        }

        T Ask<T>(ReadOnlySpan<byte> frame)
            where T : struct, IMavlinkMessage
        {
            socket.Send(frame);
            List<byte[]> answers = [];
            var buffer = new byte[512];
            while (answers.Count == 0)
            {
                answers = ReadAll(parser, buffer.AsSpan()[..socket.Receive(buffer)]);
            }

            Assert.Equal(frame[0], answers[0][0]);
            Assert.True(new MavlinkFrame(answers[0]).TryRead(out T answer));
            return answer;
        }
    }

    [Theory]
    [InlineData("nominal-flight.tlog")]
    [InlineData("offboard-loss.tlog")]
    [InlineData("refused-arm-and-offboard.tlog")]
    public void Tlog_counts_a_px4_capture_as_pymavlink_does(string name)
    {
        JsonNode expected = JsonNode.Parse(File.ReadAllText(Paths.Data("px4/frame-counts.json")))[name];
        expected["bad_frames"] = 0;
        Assert.True(
            JsonNode.DeepEquals(expected, Programs.Ground("tlog", Paths.Data($"px4/{name}"), "--json").Expect(0).Json)
        );
    }

    [Fact]
    public void Tlog_reads_past_damage_and_up_to_a_torn_tail()
    {
        using var folder = new TempFolder();
        byte[] bytes = File.ReadAllBytes(Paths.Data("px4/nominal-flight.tlog"));
        bytes[20] ^= 0xFF;
        File.WriteAllBytes(folder["torn.tlog"], bytes[..^3]);
        JsonNode counts = Programs.Ground("tlog", folder["torn.tlog"], "--json").Expect(0).Json;
        Assert.Equal((7421, 2), ((int)counts["frames"], (int)counts["bad_frames"]));
    }

    internal static List<byte[]> ReadAll(MavlinkParser parser, ReadOnlySpan<byte> bytes)
    {
        List<byte[]> frames = [];
        while (parser.TryRead(ref bytes, out MavlinkFrame frame))
        {
            frames.Add(frame.Bytes.ToArray());
        }

        return frames;
    }

    private static void CheckSample<T>(JsonNode sample, byte[] bytes)
        where T : struct, IMavlinkMessage
    {
        var frame = new MavlinkFrame(Assert.Single(ReadAll(new MavlinkParser(), bytes)));
        string kind = (string)sample["kind"];
        Assert.True(frame.TryRead(out T message));
        Assert.Equal(
            ((byte)sample["system"], (byte)sample["component"], (byte)sample["sequence"], kind == "v2-signed"),
            (frame.SystemId, frame.ComponentId, frame.Sequence, frame.IsSigned)
        );
        foreach ((string name, JsonNode expected) in sample["fields"].AsObject())
        {
            FieldInfo field = typeof(T).GetField(
                name.Replace("_", ""),
                BindingFlags.IgnoreCase | BindingFlags.Public | BindingFlags.Instance
            );
            byte[] stored = MemoryMarshal
                .AsBytes(new Span<T>(ref message))[(int)Marshal.OffsetOf<T>(field.Name)..]
                .ToArray();
            byte[] wanted = BytesOf(
                expected,
                field.FieldType.IsGenericType ? field.FieldType.GenericTypeArguments[0] : field.FieldType
            );
            Assert.Equal(wanted, stored[..wanted.Length]);
        }

        // The agent does not sign, so a signed frame is only read.
        var writer = new MavlinkWriter(frame.SystemId, frame.ComponentId) { NextSequence = frame.Sequence };
        Assert.True(
            frame.IsSigned
                || (kind == "v1" ? writer.WriteVersion1(message) : writer.Write(message)).SequenceEqual(bytes)
        );
    }

    private static byte[] BytesOf(JsonNode value, Type type) =>
        value switch
        {
            JsonArray items => [.. items.SelectMany(item => BytesOf(item, type))],
            _ when value.GetValueKind() == System.Text.Json.JsonValueKind.String => Encoding.ASCII.GetBytes(
                (string)value
            ),
            _ when type == typeof(float) => BitConverter.GetBytes((float)value),
            _ => BitConverter.GetBytes(unchecked((ulong)Int128.Parse(value.ToJsonString())))[..Marshal.SizeOf(type)],
        };
}
