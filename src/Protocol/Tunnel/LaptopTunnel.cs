using System.Runtime.InteropServices;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Protocol.Tunnel;

/// <summary>The laptop's end of the tunnel. It routes each frame, and shares a bounded part of the radio among the craft.</summary>
/// <param name="robots">The part of the fleet that it is to reach.</param>
/// <param name="client">A random number by which the craft tell this laptop from others.</param>
/// <param name="toCraft">Takes a robot's id and a message's body.</param>
internal sealed class LaptopTunnel(byte[] fleet, byte[] robots, ulong client, Action<byte, ReadOnlySpan<byte>> toCraft)
{
    // For the whole fleet. Each craft's part is then kept between two bounds.
    private const double TelemetryBytesPerS = 80_000;
    private const double BacklogBytesPerS = 60_000;
    private const double UplinkBytesPerS = 80_000;
    private const double StreamsHz = 32;
    private const double PosesHz = 240;

    // A message that is this much slower than the quickest has waited in the radio's queues, and so has the mesh's own traffic.
    private const double CongestedS = 0.2;
    private const double LeastShare = 0.1;
    private const double RegainedPerS = 0.1;

    // A flood must not turn into many small packets.
    private const double BatchPeriodS = 0.01;
    private const double FloodedPeriodS = 0.05;

    private readonly Dictionary<byte, Craft> _crafts = robots.ToDictionary(id => id, _ => new Craft());

    /// <summary>Whether the craft are to refuse a change of parameter while they are armed.</summary>
    public bool SparesFlight { get; init; }

    public bool Hears(byte robot, double nowS) => nowS - _crafts[robot].HeardAtS < TunnelLimits.SilenceS;

    public bool HasHeard(byte robot) => double.IsFinite(_crafts[robot].HeardAtS);

    /// <returns>False for a pose that could be any craft's, which is dropped.</returns>
    public bool FromProgram(MavlinkFrame frame, double nowS)
    {
        // By MAVLink's custom, a program that speaks for one craft takes that craft's system id.
        byte target =
            Routing.TargetOf(frame) is > 0 and var named ? named
            : fleet.Contains(frame.SystemId) ? frame.SystemId
            : default;
        if (target == 0 && Routing.IsPose(frame) && robots.Length > 1)
        {
            return false;
        }

        foreach ((byte robot, Craft craft) in _crafts)
        {
            if (target != 0 && target != robot)
            {
                continue;
            }

            if (!Routing.IsPose(frame))
            {
                craft.Queue.Add(frame, nowS + TunnelLimits.StaleS);
            }
            else if (craft.Poses.TrySpend(1, PartOf(PosesHz, least: 35, most: 60), nowS))
            {
                Send(robot, frame.Bytes, nowS);
            }
        }

        return true;
    }

    /// <returns>The frames in it.</returns>
    public ReadOnlySpan<byte> FromCraft(byte robot, ReadOnlySpan<byte> body, double ageS, double nowS)
    {
        if (!_crafts.TryGetValue(robot, out Craft? craft) || !MemoryMarshal.TryRead(body, out TunnelReply reply))
        {
            return [];
        }

        if (Math.Max(ageS, reply.RequestAgeMs / 1000.0) < CongestedS)
        {
            craft.Share = Math.Min(1, craft.Share + (RegainedPerS * Math.Min(1, nowS - craft.HeardAtS)));
        }
        else if (nowS - craft.CutAtS > 2 * CongestedS)
        {
            craft.Share = Math.Max(LeastShare, craft.Share / 2);
            craft.CutAtS = nowS;
        }

        craft.HeardAtS = nowS;
        craft.BacklogAtS = reply.HasBacklog != 0 ? nowS : craft.BacklogAtS;
        return body[TunnelReply.Bytes..];
    }

    /// <summary>Call it every few milliseconds.</summary>
    public void Tick(double nowS)
    {
        foreach ((byte robot, Craft craft) in _crafts.Where(each => nowS >= each.Value.NextBatchS))
        {
            // RTK's corrections must get through whatever the share.
            double bytesPerS = Math.Max(3000, craft.Share * PartOf(UplinkBytesPerS, least: 5000, most: 16_000));
            List<byte> frames = [];
            while (
                frames.Count < TunnelLimits.BatchBytes
                && craft.Budget.IsOpen(bytesPerS, nowS)
                && craft.Queue.Take(nowS) is { } frame
            )
            {
                craft.Budget.Spend(frame.Length);
                frames.AddRange(frame);
            }

            if (frames.Count > 0 || nowS - craft.SentAtS >= TunnelLimits.KeepAliveS)
            {
                Send(robot, CollectionsMarshal.AsSpan(frames), nowS);
                craft.NextBatchS = nowS + (craft.Budget.IsOpen(bytesPerS, nowS) ? BatchPeriodS : FloodedPeriodS);
            }
        }
    }

    private double PartOf(double whole, double least, double most) => Math.Clamp(whole / robots.Length, least, most);

    private uint BytesPerS(Craft craft, double nowS)
    {
        bool IsBusy(Craft each) => nowS - each.BacklogAtS < 1;
        double backlogBytesPerS = IsBusy(craft) ? BacklogBytesPerS / _crafts.Values.Count(IsBusy) : 0;
        return (uint)(craft.Share * (PartOf(TelemetryBytesPerS, least: 4000, most: 20_000) + backlogBytesPerS));
    }

    private void Send(byte robot, ReadOnlySpan<byte> frames, double nowS)
    {
        Craft craft = _crafts[robot];
        craft.SentAtS = nowS;
        var request = new TunnelRequest(
            client,
            BytesPerS(craft, nowS),
            (byte)(craft.Share * PartOf(StreamsHz, least: 2, most: 10)),
            SparesFlight ? (byte)1 : default
        );
        toCraft(robot, [.. WireStruct.BytesOf(in request), .. frames]);
    }

    private sealed class Craft
    {
        public FrameQueue Queue { get; } = new(mostBytes: 8000);

        public TokenBucket Budget { get; } = new(burst: 4000);

        public TokenBucket Poses { get; } = new(burst: 2);

        /// <summary>The share of its usual rates that this craft's traffic may use. Halved at each sign of congestion.</summary>
        public double Share { get; set; } = 1;

        public double HeardAtS { get; set; } = double.NegativeInfinity;

        public double SentAtS { get; set; } = double.NegativeInfinity;

        public double NextBatchS { get; set; }

        public double CutAtS { get; set; } = double.NegativeInfinity;

        public double BacklogAtS { get; set; } = double.NegativeInfinity;
    }
}
