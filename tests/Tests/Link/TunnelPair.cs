using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Tunnel;

namespace OnboardConsensus.Tests;

/// <summary>A laptop's end of the tunnel and each craft's, joined by a radio that only delays, on a virtual clock.</summary>
internal sealed class TunnelPair
{
    public const double StepS = 0.005;

    // The mesh's header and tag, and those of UDP and IP.
    private const int OverheadBytes = 41 + 16 + 28;
    private readonly PriorityQueue<Action, (double DueS, long Number)> _inTheAir = new();
    private long _sent;

    public TunnelPair(int robots, double wireBytesPerS = 92_160, bool sparesFlight = false)
    {
        byte[] ids = [.. Enumerable.Range(1, robots).Select(id => (byte)id)];
        Laptop = new(ids, ids, client: 1, Up) { SparesFlight = sparesFlight };
        Crafts = ids.ToDictionary(
            id => id,
            id => new CraftTunnel(
                id,
                wireBytesPerS,
                frame => ToAutopilots.Add((id, NowS, frame.ToArray())),
                (_, body) => Down(id, body)
            )
        );
        Wait(0.5);
    }

    public LaptopTunnel Laptop { get; }

    public Dictionary<byte, CraftTunnel> Crafts { get; }

    public double NowS { get; private set; }

    public double DelayS { get; set; }

    public (long Up, long Down) RadioBytes { get; set; }

    public List<(byte Robot, double AtS, byte[] Frame)> ToAutopilots { get; } = [];

    public List<(byte Robot, double AtS, byte[] Frame)> ToPrograms { get; } = [];

    /// <summary>A frame of any message, as a program with its own definition would write it.</summary>
    public static byte[] Frame(uint id, byte[] payload, byte system = 255, byte component = 190, byte extra = 77)
    {
        extra = MessageCatalog.TryFind(id, out MessageInfo info) ? info.CrcExtra : extra;
        byte[] covered =
        [
            (byte)payload.Length,
            0,
            0,
            0,
            system,
            component,
            (byte)id,
            (byte)(id >> 8),
            (byte)(id >> 16),
            .. payload,
        ];
        return [MavlinkFrame.Version2Start, .. covered, .. BitConverter.GetBytes(Checksum.Compute(covered, extra))];
    }

    public static uint IdOf((byte Robot, double AtS, byte[] Frame) carried) =>
        new MavlinkFrame(carried.Frame).MessageId;

    public bool Send(ReadOnlySpan<byte> frame) => Laptop.FromProgram(new MavlinkFrame(frame), NowS);

    public void Hear(byte robot, ReadOnlySpan<byte> frame) =>
        Crafts[robot].FromAutopilot(new MavlinkFrame(frame), NowS);

    /// <param name="eachStep">Takes the number of the step.</param>
    public void Wait(double seconds, Action<int> eachStep = null)
    {
        for (int step = 0; step < seconds / StepS; step++)
        {
            NowS += StepS;
            eachStep?.Invoke(step);
            Laptop.Tick(NowS);
            while (_inTheAir.TryPeek(out Action arrive, out var at) && at.DueS <= NowS)
            {
                _inTheAir.Dequeue();
                arrive();
            }

            Crafts.Values.ToList().ForEach(craft => craft.Tick(NowS));
        }
    }

    private void Up(byte robot, ReadOnlySpan<byte> body)
    {
        (byte[] copy, double ageS) = (body.ToArray(), DelayS);
        RadioBytes = (RadioBytes.Up + body.Length + OverheadBytes, RadioBytes.Down);
        _inTheAir.Enqueue(() => Crafts[robot].FromLaptop(session: 1, copy, ageS, NowS), (NowS + ageS, _sent++));
    }

    private void Down(byte robot, ReadOnlySpan<byte> body)
    {
        (byte[] copy, double ageS) = (body.ToArray(), DelayS);
        RadioBytes = (RadioBytes.Up, RadioBytes.Down + body.Length + OverheadBytes);
        _inTheAir.Enqueue(() => Arrive(robot, copy, ageS), (NowS + ageS, _sent++));
    }

    private void Arrive(byte robot, byte[] body, double ageS)
    {
        ReadOnlySpan<byte> frames = Laptop.FromCraft(robot, body, ageS, NowS);
        while (MavlinkParser.TryTakeFromDatagram(ref frames, out MavlinkFrame frame))
        {
            ToPrograms.Add((robot, NowS, frame.Bytes.ToArray()));
        }
    }
}
