using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Sim.Radio;

/// <param name="Loss">The share of Ethernet frames dropped, in each direction.</param>
internal sealed record RadioConditions(double Loss = 0, double DelayMs = 0, double JitterMs = 0);

/// <summary>
/// Gives each agent a network namespace whose one interface leads to a switch in this process, which loses and delays frames.
/// The harness's own port is spared, since it is the measuring instrument. Make it only inside a namespace of the harness's own.
/// </summary>
internal sealed class SimulatedMesh : IDisposable
{
    public const string InterfaceName = "mesh0";
    private const int HarnessHost = 254;
    private readonly List<Port> _ports = [];
    private readonly PriorityQueue<(Port To, byte[] Frame), double> _inTheAir = new();
    private readonly RadioConditions _conditions;
    private readonly SeededRandom _random;
    private readonly WorkerThread _thread;

    public SimulatedMesh(Fleet fleet, RadioConditions conditions, ulong seed, string scratch)
    {
        (_conditions, _random) = (conditions, SeededRandom.ForStream(seed, 4000));
        foreach (RobotSettings robot in fleet.Robots)
        {
            var port = new Port(
                robot.Id,
                new Tap($"tap{robot.Id}"),
                new Child(
                    ["unshare", "--net", "sh", "-c", "echo inside && exec cat"],
                    Path.Combine(scratch, "namespaces.log")
                )
            );
            _ports.Add(port);
            SpinWait.SpinUntil(() => port.Holder!.LastLine != "" || !port.Holder.IsRunning);
            Run(["ip", "link", "set", $"tap{robot.Id}", "netns", $"{port.Holder!.Id}", "name", InterfaceName]);
            Configure(Enter(robot.Id), robot.Id);
        }

        _ports.Add(new Port(HarnessHost, new Tap(InterfaceName), null));
        Configure([], HarnessHost);
        _thread = new WorkerThread("switch", Forward);
    }

    /// <summary>The words that run a program inside this robot's namespace.</summary>
    public string[] Enter(byte robot) => ["nsenter", $"--net=/proc/{PortOf(robot).Holder!.Id}/ns/net"];

    public void SetCut(byte robot, bool cut) => PortOf(robot).IsCut = cut;

    public void Dispose()
    {
        _thread.Dispose();
        foreach (Port port in _ports)
        {
            port.Tap.Dispose();
            port.Holder?.Dispose();
        }
    }

    private static void Configure(string[] enter, int host)
    {
        Run([.. enter, "ip", "link", "set", "lo", "up"]);
        Run([.. enter, "ip", "address", "add", $"10.77.0.{host}/24", "dev", InterfaceName]);
        Run([.. enter, "ip", "link", "set", InterfaceName, "address", $"02:00:00:00:00:{host:x2}", "up"]);
    }

    private static void Run(string[] command)
    {
        if (!Tool.TryRun(command[0], command[1..]))
        {
            throw new IOException($"Setting up the namespaces failed at: {string.Join(' ', command)}");
        }
    }

    private Port PortOf(byte robot) => _ports.Find(port => port.Host == robot)!;

    private void Forward(CancellationToken stopping)
    {
        WorkerThread.RaiseOwnPriority();
        var clock = new MonotonicClock();
        var frame = new byte[2048];
        Libc.PollRequest[] requests =
        [
            .. _ports.Select(port => new Libc.PollRequest { Descriptor = port.Tap.Descriptor, Events = Libc.PollIn }),
        ];
        while (!stopping.IsCancellationRequested)
        {
            _ = Libc.Poll(
                ref requests[0],
                (nuint)requests.Length,
                _inTheAir.TryPeek(out _, out double dueS)
                    ? (int)Math.Max(0, Math.Ceiling((dueS - clock.NowS) * 1000))
                    : 100
            );
            foreach (Port from in _ports.Where((_, index) => requests[index].Returned != 0))
            {
                while (from.Tap.Read(frame) is > 0 and var length)
                {
                    Route(from, frame[..length], clock.NowS);
                }
            }

            while (_inTheAir.TryPeek(out (Port To, byte[] Frame) next, out dueS) && dueS <= clock.NowS)
            {
                _inTheAir.Dequeue();
                next.To.Tap.Write(next.Frame);
            }
        }
    }

    private void Route(Port from, byte[] frame, double nowS)
    {
        bool toEveryone = (frame[0] & 1) != 0;
        foreach (Port to in _ports.Where(port => port != from && (toEveryone || port.Host == frame[5])))
        {
            if (from.Holder is null || to.Holder is null)
            {
                to.Tap.Write(frame);
            }
            else if (!from.IsCut && !to.IsCut && !_random.NextChance(_conditions.Loss))
            {
                _inTheAir.Enqueue(
                    (to, frame),
                    nowS
                        + (
                            (_conditions.DelayMs + _random.NextBetween(-_conditions.JitterMs, _conditions.JitterMs))
                            / 1000
                        )
                );
            }
        }
    }

    /// <param name="Holder">A process that keeps the namespace alive while its agent is dead.</param>
    private sealed record Port(int Host, Tap Tap, Child? Holder)
    {
        public bool IsCut { get; set; }
    }
}
