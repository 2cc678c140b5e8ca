using System.Collections.Concurrent;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Real agent processes whose simulated craft run in the background while a test plays the operator.</summary>
internal sealed class LiveFleet : IDisposable
{
    private readonly WorkerThread _world;
    private readonly ConcurrentQueue<Action> _pending = [];

    public LiveFleet(FlightOptions options, RigSetup setup = null)
    {
        Rig = new ProcessRig(options with { OutFolder = Folder.Path }, setup ?? new RigSetup());
        _world = new WorkerThread("world", stopping =>
        {
            WorkerThread.RaiseOwnPriority();
            while (!stopping.IsCancellationRequested)
            {
                Rig.Advance();
                while (_pending.TryDequeue(out Action action))
                {
                    action();
                }
            }
        });
    }

    public TempFolder Folder { get; } = new();

    public ProcessRig Rig { get; }

    public void OnWorldThread(Action action) => _pending.Enqueue(action);

    public int Port(int id = 1) => Rig.Fleet.Robot(id).Address.Port;

    public string Log(int id = 1) => File.ReadAllText(Folder[$"robot-{id}.log"]);

    public Dictionary<string, long> Rejected(int id = 1) =>
        Rig.Client.Read(crafts => crafts[id - 1].Report?.Rejected ?? []);

    public LiveFleet Ready()
    {
        Programs.Await(() => Enumerable.Range(0, Rig.Crafts.Count).All(index => Rig.ViewOf(index).Ready), "preflight");
        return this;
    }

    public void AwaitPhase(FlightPhase phase, int id = 1) =>
        Programs.Await(() => Rig.ViewOf(id - 1).Phase == phase, $"robot {id} to be {phase}", 120);

    /// <summary>
    /// Kills an agent, starts another, and waits for the new one's status and report.
    /// It goes by the boot's id, because an agent can pass preflight before an observer has reconnected.
    /// </summary>
    public void Restart(int id = 1)
    {
        uint Life() => Rig.Client.Read(crafts => crafts[id - 1].Held.Epoch >> MapKeeper.EpochCountBits);
        CraftReport Report() => Rig.Client.Read(crafts => crafts[id - 1].Report);
        uint oldLife = Life();
        OnWorldThread(() => Rig.Disturb(id - 1, FaultKind.AgentRestart, active: false));
        Programs.Await(() => Life() != oldLife, $"robot {id}'s new agent");
        CraftReport earlier = Report();
        Programs.Await(() => !ReferenceEquals(Report(), earlier), $"a report from robot {id}'s new agent");
    }

    /// <summary>A copy of the fleet file in which one robot is at another port.</summary>
    public string FleetVia(int id, int port) =>
        Folder.Write(
            $"via-{port}.toml",
            TomlText.Of(
                FleetFile
                    .Edit(Rig.Fleet, settings => settings["robot"][id - 1]["address"] = $"tcp://127.0.0.1:{port}")
                    .InForce
            )
        );

    public void Dispose()
    {
        _world.Dispose();
        Rig.Dispose();
        Folder.Dispose();
    }
}
