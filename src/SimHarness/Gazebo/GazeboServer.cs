using System.Numerics;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>A model's pose in Gazebo's east-north-up world, or a link's pose in its model.</summary>
internal readonly record struct GazeboPose(Vector3 PositionM, Quaternion Turn)
{
    public static GazeboPose Of(Protobuf pose)
    {
        (Protobuf at, Protobuf turn) = (pose[4], pose[5]);
        return new(
            new(at.Real(2), at.Real(3), at.Real(4)),
            new(turn.Real(2), turn.Real(3), turn.Real(4), turn.Real(5))
        );
    }

    /// <summary>The pose of a part, given its pose within this one.</summary>
    public GazeboPose Then(GazeboPose part) =>
        new(PositionM + Vector3.Transform(part.PositionM, Turn), Turn * part.Turn);
}

/// <summary>One running `gz sim` with no window, and its clock.</summary>
internal sealed class GazeboServer : IDisposable
{
    private const double StartsWithinS = 180;
    private const int WaitMs = 100;
    private readonly GazeboNode _node;
    private readonly Child _process;
    private readonly object _tick = new();
    private double _timeS;

    public GazeboServer(GazeboSetup setup, string worldPath, string worldName, string logPath)
    {
        string partition = $"onboard-{Nonce.Next():x}";
        WorldName = worldName;
        Environment = setup.EnvironmentFor(partition, Path.GetDirectoryName(worldPath)!);
        File.Delete(logPath);
        _node = new GazeboNode(partition);
        _process = new Child(
            [setup.Program, "sim", "-s", "-r", "--headless-rendering", worldPath],
            logPath,
            Environment
        );
        _node.Listen($"/world/{worldName}/clock", clock =>
        {
            lock (_tick)
            {
                _timeS = Math.Max(_timeS, clock[4].Seconds);
                Monitor.PulseAll(_tick);
            }
        });
    }

    public string WorldName { get; }

    /// <summary>With which another program finds this Gazebo.</summary>
    public Dictionary<string, string> Environment { get; }

    public int ProcessId => _process.Id;

    public void Listen(string topic, Action<Protobuf> handle) => _node.Listen(topic, handle);

    /// <param name="handle">Takes the time, and the models and links that can move, by name.</param>
    public void ListenForPoses(Action<double, ILookup<string, Protobuf>> handle) =>
        Listen($"/world/{WorldName}/dynamic_pose/info", poses =>
            handle(poses[1][1].Seconds, poses.All(2).ToLookup(pose => pose[2].Text))
        );

    /// <summary>Waits for this time, but not for long, and gives the time reached.</summary>
    public double AwaitTime(double timeS)
    {
        lock (_tick)
        {
            // A paused Gazebo goes on sending the same time.
            long giveUpAtMs = System.Environment.TickCount64 + WaitMs;
            while (_timeS < timeS && System.Environment.TickCount64 < giveUpAtMs)
            {
                Monitor.Wait(_tick, WaitMs);
            }

            return _timeS >= timeS || _process.IsRunning ? _timeS : throw Failure("has exited");
        }
    }

    /// <param name="what">Completes "Gazebo did not ...".</param>
    public void Await(Func<bool> condition, string what, string remedy, CancellationToken stopping)
    {
        var real = new MonotonicClock();
        while (!condition())
        {
            if (!_process.IsRunning || real.NowS > StartsWithinS || stopping.WaitHandle.WaitOne(50))
            {
                throw Failure($"did not {what}", remedy);
            }
        }
    }

    public void Dispose()
    {
        _process.Dispose();
        _node.Dispose();
    }

    private IOException Failure(string what, string remedy = "") =>
        new(string.Join('\n', [$"Gazebo {what}. {remedy}".TrimEnd(), .. _process.LastErrors()]));
}
