using System.Text.RegularExpressions;
using System.Xml.Linq;
using CsCheck;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Tunnel;
using static OnboardConsensus.Tests.TunnelPair;

namespace OnboardConsensus.Tests;

public class TunnelTests
{
    private const uint UnknownId = 54_321;
    private const uint RtcmId = 233;
    private const uint LogEraseId = 121;
    private static readonly byte[] Filled = [.. Enumerable.Repeat((byte)0xFD, 180)];
    private readonly MavlinkWriter _station = new(255, Mav.GroundComponent);

    [Fact]
    public void A_message_with_no_definition_goes_both_ways_unchanged()
    {
        var pair = new TunnelPair(robots: 2);

        pair.Send(Frame(UnknownId, Filled));
        pair.Hear(2, Frame(UnknownId, Filled, system: 2, component: 1));
        pair.Wait(0.2);

        Assert.Equal([1, 2], pair.ToAutopilots.Select(each => (int)each.Robot));
        Assert.All(pair.ToAutopilots, each => Assert.Equal(Frame(UnknownId, Filled), each.Frame));
        Assert.Equal(Frame(UnknownId, Filled, system: 2, component: 1), Assert.Single(pair.ToPrograms).Frame);
    }

    [Fact]
    public void Each_frame_reaches_only_the_craft_that_it_is_for()
    {
        var pair = new TunnelPair(robots: 3);

        pair.Send(Frame(LogEraseId, [2, 1]));
        pair.Send(Pose(system: 3));
        bool isNobodysSent = pair.Send(Pose(system: 255));
        pair.Wait(0.2);

        Assert.False(isNobodysSent);
        Assert.Equal(
            [(3, Odometry.Info.Id), (2, LogEraseId)],
            pair.ToAutopilots.Select(each => ((int)each.Robot, IdOf(each)))
        );
    }

    [Fact]
    public void The_target_is_found_in_every_common_message_that_has_one()
    {
        static int SizeOf(XElement field) =>
            (string)field.Attribute("type") is var type && type.StartsWith("double", StringComparison.Ordinal) ? 8
            : type.StartsWith("float", StringComparison.Ordinal) ? 4
            : Math.Max(1, int.Parse("0" + Regex.Match(type, @"^u?int(\d+)").Groups[1].Value) / 8);
        static int CountOf(XElement field) =>
            Math.Max(1, int.Parse("0" + Regex.Match((string)field.Attribute("type"), @"\[(\d+)").Groups[1].Value));

        Assert.All(XElement.Load(Paths.Shared("mavlink/common.xml")).Descendants("message"), message =>
        {
            XElement[] extensions = [.. message.Element("extensions")?.ElementsAfterSelf("field") ?? []];
            bool IsTarget(XElement field) => (string)field.Attribute("name") is "target_system" or "target";
            byte[] payload =
            [
                .. message
                    .Elements("field")
                    .Except(extensions)
                    .OrderByDescending(SizeOf)
                    .Concat(extensions)
                    .SelectMany(field =>
                        Enumerable.Repeat((byte)(IsTarget(field) ? 7 : 9), SizeOf(field) * CountOf(field))
                    ),
            ];
            Assert.Equal(
                message.Elements("field").Any(IsTarget) ? 7 : 0,
                Routing.TargetOf(new(Frame((uint)message.Attribute("id"), payload)))
            );
        });
    }

    [Theory]
    [InlineData(0.1, 2)]
    [InlineData(0.3, 1)]
    [InlineData(1.2, 0)]
    public void A_late_pose_is_dropped_and_so_is_a_later_correction(double delayS, int delivered)
    {
        var pair = new TunnelPair(robots: 1) { DelayS = delayS };

        pair.Send(Frame(RtcmId, Filled));
        pair.Send(Pose(system: 1));
        pair.Wait(3);

        Assert.Equal(new[] { RtcmId, Odometry.Info.Id }[..delivered], pair.ToAutopilots.Select(IdOf).Order());
    }

    [Theory]
    [InlineData(92_160)]
    [InlineData(11_520)]
    public void A_flood_leaves_room_on_the_wire_and_holds_up_no_pose_order_or_correction(double wireBytesPerS)
    {
        var pair = new TunnelPair(robots: 1, wireBytesPerS);
        byte[] land = _station.Write(Mav.LandHereCommand(1)).ToArray();

        pair.Wait(10, step =>
        {
            Enumerable.Range(0, 50).ToList().ForEach(_ => pair.Send(Frame(UnknownId, Filled)));
            byte[][] due =
            [
                .. step % 20 == 0 ? [Pose(system: 1)] : Array.Empty<byte[]>(),
                .. step == 1000 ? [land, Frame(RtcmId, Filled)] : Array.Empty<byte[]>(),
            ];
            Array.ForEach(due, frame => pair.Send(frame));
        });

        Assert.InRange(
            pair.ToAutopilots.Sum(each => each.Frame.Length) / 10.0,
            0.2 * wireBytesPerS,
            0.56 * wireBytesPerS
        );
        Assert.Equal(100, pair.ToAutopilots.Count(each => IdOf(each) == Odometry.Info.Id));
        Assert.InRange(Assert.Single(pair.ToAutopilots, each => IdOf(each) == CommandLong.Info.Id).AtS, 5.5, 5.7);
        Assert.Single(pair.ToAutopilots, each => IdOf(each) == RtcmId);
    }

    [Fact]
    public void A_seconds_corrections_reach_all_of_sixteen_craft_whole_and_in_order()
    {
        var pair = new TunnelPair(robots: 16);
        byte[][] fragments = [.. Enumerable.Range(0, 14).Select(index => Frame(RtcmId, [(byte)index, 180, .. Filled]))];

        Array.ForEach(fragments, fragment => pair.Send(fragment));
        pair.Wait(0.3);

        Assert.All(pair.Crafts.Keys, id =>
            Assert.Equal(fragments, pair.ToAutopilots.Where(each => each.Robot == id).Select(each => each.Frame))
        );
    }

    [Fact]
    public void Streams_are_thinned_while_a_log_comes_whole_and_holds_up_no_heartbeat()
    {
        var pair = new TunnelPair(robots: 16);
        void Stream(int step) => pair.Hear(1, Frame(step % 200 == 0 ? Heartbeat.Info.Id : UnknownId, [1], system: 1));
        pair.Wait(2, Stream);
        pair.ToPrograms.Clear();

        Enumerable
            .Range(0, 2000)
            .ToList()
            .ForEach(_ => pair.Hear(1, Frame(Routing.LogDataId, Filled[..97], system: 1)));
        pair.Wait(10, Stream);

        ILookup<uint, double> atS = pair.ToPrograms.ToLookup(IdOf, each => each.AtS);
        Assert.Equal(2000, atS[Routing.LogDataId].Count());
        Assert.InRange(atS[UnknownId].Count(), 18, 22);
        Assert.InRange(
            atS[Heartbeat.Info.Id].Zip(atS[Heartbeat.Info.Id].Skip(1), (before, after) => after - before).Max(),
            0.9,
            1.2
        );
    }

    [Theory]
    [InlineData(0, 120_000, 145_000)]
    [InlineData(0.3, 0, 30_000)]
    public void Sixteen_downloads_share_a_bounded_rate_which_yields_to_a_slow_radio(double delayS, int least, int most)
    {
        var pair = new TunnelPair(robots: 16) { DelayS = delayS };
        byte[] data = Frame(Routing.LogDataId, Filled[..97]);
        void Download(int step) => pair.Crafts.Keys.ToList().ForEach(id => pair.Hear(id, data));
        pair.Wait(4, Download);
        pair.RadioBytes = default;

        pair.Wait(4, Download);

        Assert.InRange(pair.RadioBytes.Down / 4, least, most);
    }

    [Fact]
    public void In_flight_nothing_passes_that_would_disturb_the_agent_and_a_download_is_ended()
    {
        var pair = new TunnelPair(robots: 1);
        byte[][] disturbing =
        [
            _station.Write(new SetPositionTargetLocalNed { TargetSystem = 1, Vx = 5 }).ToArray(),
            _station.Write(Mav.Command(1, MavCommand.SetMessageInterval, LocalPositionNed.Info.Id, -1)).ToArray(),
            Frame(119, [.. new byte[10], 1, 1]),
        ];
        void Send()
        {
            Array.ForEach(disturbing, frame => pair.Send(frame));
            pair.Send(_station.Write(Mav.LandHereCommand(1)));
            pair.Hear(1, Frame(Routing.LogDataId, [1], system: 1, component: 1));
            pair.Wait(0.2);
        }

        Send();
        Assert.Equal(4, pair.ToAutopilots.Count);
        pair.ToAutopilots.Clear();
        pair.Crafts[1].IsFlying = true;
        Send();

        Assert.Equal([LogRequestEnd.Info.Id, CommandLong.Info.Id], pair.ToAutopilots.Select(IdOf));
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 0)]
    public void An_armed_craft_itself_refuses_a_parameter_from_a_laptop_that_asks_it_to(
        bool sparesFlight,
        int delivered
    )
    {
        var pair = new TunnelPair(robots: 1, sparesFlight: sparesFlight);
        pair.Crafts[1].IsFlying = true;

        pair.Send(_station.Write(new ParamSet { TargetSystem = 1 }));
        pair.Wait(0.2);

        Assert.Equal(delivered, pair.ToAutopilots.Count);
    }

    [Fact]
    public void Whatever_a_body_holds_only_whole_frames_of_it_reach_the_autopilot() =>
        Property.ForAll(
            Gen.Select(Gen.Int[0, 7].Select(value => (byte)(value - 3)).Array[0, 400], Gen.Int[0, 400]),
            given =>
            {
                (byte[] noise, int at) = (given.Item1, Math.Min(given.Item2, given.Item1.Length));
                byte[] body = [.. noise[..at], .. Frame(UnknownId, [1, 2]), .. noise[at..]];
                List<byte[]> written = [];
                var craft = new CraftTunnel(1, 92_160, frame => written.Add(frame.ToArray()), (_, _) => { });

                craft.FromLaptop(session: 1, body, ageS: 0, nowS: 0);
                craft.Tick(0.5);

                Assert.All(written, frame =>
                    Assert.True(
                        body.AsSpan().IndexOf(frame) >= TunnelRequest.Bytes && MavlinkParser.IsValid(new(frame))
                    )
                );
            }
        );

    private static byte[] Pose(byte system) =>
        Frame(Odometry.Info.Id, [.. Filled, .. Filled[..53]], system, component: 197);
}
