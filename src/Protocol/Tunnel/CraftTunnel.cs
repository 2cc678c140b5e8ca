using System.Runtime.InteropServices;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Protocol.Tunnel;

/// <summary>A craft's end of the tunnel. It lends laptops a share of the autopilot's wire, and sends them what the autopilot says.</summary>
/// <param name="wireBytesPerS">What the autopilot's link can carry.</param>
/// <param name="toLaptop">Takes the laptop's session and a message's body.</param>
internal sealed class CraftTunnel(
    byte systemId,
    double wireBytesPerS,
    Action<ReadOnlySpan<byte>> toAutopilot,
    Action<ulong, ReadOnlySpan<byte>> toLaptop
)
{
    private const int MostLaptops = 4;
    private const double MostBytesPerS = 100_000;

    // The headers of the tunnel, the mesh, UDP and IP.
    private const int HeaderBytes = TunnelReply.Bytes + PeerHeader.Bytes + PeerCodec.TagBytes + 28;

    // The shares of the autopilot's wire that laptops may use, for poses and for all else. They leave nearly half of it
    // free, so a setpoint waits behind two frames at most.
    private const double PoseShare = 0.3;
    private const double OtherShare = 0.25;

    // PX4's queue of commands is short, so small frames count as this large.
    private const int LeastCostBytes = 120;

    // A burst of this many frames of one message passes whole. Beyond that, the message is thinned as a stream.
    private const int StreamBurst = 64;
    private const int MostStreams = 512;
    private const int LeastStreamHz = 2;

    private readonly Dictionary<ulong, Laptop> _laptops = [];
    private readonly Dictionary<(byte Component, uint Id), TokenBucket> _streams = [];
    private readonly FrameQueue _toWire = new(mostBytes: 8000);
    private readonly TokenBucket _poses = new(MavlinkFrame.MaxBytes);
    private readonly TokenBucket _others = new(MavlinkFrame.MaxBytes);
    private readonly TokenBucket _logStops = new(1);
    private readonly MavlinkWriter _writer = new(systemId, Mav.GroundComponent);
    private int _streamHz = LeastStreamHz;

    /// <summary>Whether the craft is armed, or its agent is about to arm it.</summary>
    public bool IsFlying { get; set; }

    public bool HasLaptops => _laptops.Count > 0;

    public void FromLaptop(ulong session, ReadOnlySpan<byte> body, double ageS, double nowS)
    {
        if (
            !MemoryMarshal.TryRead(body, out TunnelRequest request)
            || (_laptops.Count == MostLaptops && !_laptops.ContainsKey(request.Client))
        )
        {
            return;
        }

        Laptop laptop = _laptops.GetValueOrDefault(request.Client) ?? (_laptops[request.Client] = new());
        laptop.Heard = (request, session, ageS, nowS);
        ReadOnlySpan<byte> frames = body[TunnelRequest.Bytes..];
        while (MavlinkParser.TryTakeFromDatagram(ref frames, out MavlinkFrame frame))
        {
            if (!Routing.IsPose(frame))
            {
                laptop.AskedAtS = frame.MessageId == Heartbeat.Info.Id ? laptop.AskedAtS : nowS;
                Queue(frame, request, nowS + TunnelLimits.StaleS - ageS);
            }
            else if (
                ageS <= TunnelLimits.PoseStaleS
                && _poses.TrySpend(frame.Bytes.Length, PoseShare * wireBytesPerS, nowS)
            )
            {
                toAutopilot(frame.Bytes);
            }
        }

        FeedWire(nowS);
    }

    public void FromAutopilot(MavlinkFrame frame, double nowS)
    {
        if (IsFlying && frame.MessageId == Routing.LogDataId && _logStops.TrySpend(1, perS: 1, nowS))
        {
            toAutopilot(
                _writer.Write(new LogRequestEnd { TargetSystem = systemId, TargetComponent = frame.ComponentId })
            );
        }

        Cargo cargo = Routing.CargoOf(frame);
        bool isForAgent =
            frame.TryRead(out CommandAck ack)
            && (ack.TargetSystem, ack.TargetComponent) == (systemId, Mav.CompanionComponent);
        if (isForAgent || (cargo == Cargo.Stream && !IsDue(frame, nowS)))
        {
            return;
        }

        foreach (Laptop laptop in _laptops.Values)
        {
            laptop.QueueFor(cargo).Add(frame);
        }
    }

    /// <summary>Call it every few milliseconds while there are laptops.</summary>
    public void Tick(double nowS)
    {
        FeedWire(nowS);
        _streamHz = LeastStreamHz;
        foreach ((ulong client, Laptop laptop) in _laptops)
        {
            if (nowS - laptop.Heard.AtS > TunnelLimits.SilenceS)
            {
                _laptops.Remove(client);
                continue;
            }

            _streamHz = Math.Max(_streamHz, laptop.Heard.Request.StreamHz);
            if (laptop.IsDue(nowS))
            {
                Send(laptop, nowS);
            }
        }
    }

    private void Queue(MavlinkFrame frame, TunnelRequest request, double staleAtS)
    {
        if (!(IsFlying && request.SparesFlight != 0 && frame.MessageId == ParamSet.Info.Id))
        {
            _toWire.Add(frame, staleAtS);
        }
    }

    private void FeedWire(double nowS)
    {
        while (_others.IsOpen(OtherShare * wireBytesPerS, nowS) && _toWire.Take(nowS) is { } frame)
        {
            if (!(IsFlying && Routing.DisturbsFlight(new MavlinkFrame(frame))))
            {
                _others.Spend(Math.Max(LeastCostBytes, frame.Length));
                toAutopilot(frame);
            }
        }
    }

    /// <summary>This runs with no laptop too, so that the streams are known when one comes.</summary>
    private bool IsDue(MavlinkFrame frame, double nowS)
    {
        if (_streams.Count == MostStreams)
        {
            _streams.Clear();
        }

        (byte, uint) stream = (frame.ComponentId, frame.MessageId);
        return (_streams.GetValueOrDefault(stream) ?? (_streams[stream] = new(StreamBurst))).TrySpend(
            1,
            _streamHz,
            nowS
        );
    }

    private void Send(Laptop laptop, double nowS)
    {
        double bytesPerS = Math.Min(MostBytesPerS, laptop.Heard.Request.BytesPerS);
        List<byte> frames;
        do
        {
            frames = [];
            while (
                frames.Count < TunnelLimits.BatchBytes
                && laptop.Budget.IsOpen(bytesPerS, nowS)
                && laptop.Take(nowS) is { } frame
            )
            {
                laptop.Budget.Spend(frame.Length);
                frames.AddRange(frame);
            }

            if (frames.Count > 0 || nowS - laptop.SentAtS >= TunnelLimits.KeepAliveS)
            {
                var reply = new TunnelReply(
                    ushort.CreateSaturating(1000 * laptop.Heard.AgeS),
                    laptop.HasBacklog ? (byte)1 : default
                );
                toLaptop(laptop.Heard.Session, [.. WireStruct.BytesOf(in reply), .. frames]);
                laptop.SentAtS = nowS;
                laptop.Budget.Spend(HeaderBytes);
            }
        } while (frames.Count >= TunnelLimits.BatchBytes);
    }

    private sealed class Laptop
    {
        // Few packets for telemetry alone, and quick ones while somebody waits for answers.
        private const double IdlePeriodS = 0.1;
        private const double BacklogPeriodS = 0.05;
        private const double AskingPeriodS = 0.02;

        private readonly FrameQueue _news = new(mostBytes: 8000);
        private readonly FrameQueue _parameters = new(mostBytes: 80_000);
        private readonly FrameQueue _files = new(mostBytes: 500_000);

        public (TunnelRequest Request, ulong Session, double AgeS, double AtS) Heard { get; set; }

        public double AskedAtS { get; set; } = double.NegativeInfinity;

        public double SentAtS { get; set; } = double.NegativeInfinity;

        public TokenBucket Budget { get; } = new(burst: 5 * TunnelLimits.BatchBytes);

        public bool HasBacklog => _parameters.Bytes + _files.Bytes > TunnelLimits.BatchBytes;

        public bool IsDue(double nowS) =>
            nowS - SentAtS
            >= (
                HasBacklog ? BacklogPeriodS
                : nowS - AskedAtS < 1 ? AskingPeriodS
                : IdlePeriodS
            );

        public FrameQueue QueueFor(Cargo cargo) =>
            cargo switch
            {
                Cargo.File => _files,
                Cargo.Parameter => _parameters,
                _ => _news,
            };

        public byte[]? Take(double nowS) => _news.Take(nowS) ?? _parameters.Take(nowS) ?? _files.Take(nowS);
    }
}
