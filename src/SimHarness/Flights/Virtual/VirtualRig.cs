using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Camera;

namespace OnboardConsensus.Sim.Flights;

/// <summary>The whole fleet in one thread on a virtual clock. Nothing in it depends on real time, so a seed fixes the flight.</summary>
internal sealed class VirtualRig : IFleetRig
{
    private const int StepsPerTick = 3;
    private const float StepS = (float)InputBatch.TickS / StepsPerTick;
    private readonly FlightOptions _options;
    private readonly SeededRandom _radioRandom;
    private long _steps;
    private uint _commands;

    public VirtualRig(FlightOptions options)
    {
        (_options, _radioRandom) = (options, SeededRandom.ForStream(options.Seed, 4000));
        var floor = new Floor(options.Fleet, options.Features, options.Seed, options.World);
        Crafts = [.. options.Fleet.Robots.Select(robot => new SimulatedCraft(options, robot))];
        foreach (SimulatedCraft craft in Crafts.Cast<SimulatedCraft>())
        {
            // The streams that the agent does not read would take a third of a virtual flight's time.
            craft.Px4.SendsOnlyWhatTheAgentReads = true;
        }

        Agents =
        [
            .. Crafts.Select(craft => new VirtualAgent(
                options,
                craft,
                new VirtualCamera(options, floor, craft, Crafts),
                Transmit
            )),
        ];
    }

    public double NowS => _steps * InputBatch.TickS / StepsPerTick;

    public IReadOnlyList<Craft> Crafts { get; }

    public IReadOnlyList<VirtualAgent> Agents { get; }

    /// <summary>The bytes that agents have sent each other, headers and tags included.</summary>
    public long RadioBytes { get; private set; }

    public static FlightResult Fly(FlightOptions options)
    {
        using var rig = new VirtualRig(options);
        return new FlightDirector(options, rig).Fly();
    }

    public void Advance()
    {
        foreach (Craft craft in Crafts)
        {
            craft.FeelOthers(Crafts);
        }

        for (int step = 1; step <= StepsPerTick; step++)
        {
            _steps++;
            for (int index = 0; index < Crafts.Count; index++)
            {
                Agents[index].NowS = NowS;
                Crafts[index].Step(StepS);
            }

            foreach (VirtualAgent agent in Agents)
            {
                agent.Step(tick: step == StepsPerTick);
            }
        }
    }

    public AgentView ViewOf(int index) => Agents[index].View();

    public void Command(CommandKind kind, IEnumerable<byte> robots, byte? about = null)
    {
        _commands++;
        foreach (VirtualAgent agent in robots.Select(AgentOf))
        {
            var command = new OperatorCommand(
                Origin: 1,
                _commands,
                Attempt: 1,
                kind,
                agent.Id,
                agent.Nonce,
                RunId: about ?? (uint)SeededRandom.Mix(_options.Seed + _commands) | 1
            );
            agent.Hear(PeerHeader.Observer, 1, PeerMessageType.Command, WireStruct.BytesOf(in command));
        }
    }

    public void Disturb(int index, FaultKind fault, bool active) => Agents[index].Suffer(fault, active);

    public SavedMap?[] Finish() => [.. Agents.Select(agent => agent.Finish())];

    public void Dispose()
    {
        foreach (VirtualAgent agent in Agents)
        {
            agent.Dispose();
        }
    }

    private VirtualAgent AgentOf(byte id) => Agents.First(agent => agent.Id == id);

    private void Transmit(VirtualAgent from, PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body)
    {
        if (to.Id == PeerHeader.Observer || !Agents.Any(agent => agent.Id == to.Id))
        {
            return;
        }

        RadioBytes += PeerHeader.Bytes + body.Length + PeerCodec.TagBytes;
        if (
            AgentOf(to.Id) is { RadioDown: false } receiver
            && !from.RadioDown
            && !_options.Partitions.Any(partition => partition.Parts(from.Id, to.Id, NowS))
            && !_radioRandom.NextChance(_options.Radio.Loss)
        )
        {
            receiver.Hear(from.Id, from.Nonce, type, body);
        }
    }
}
