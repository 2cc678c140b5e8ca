using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Radio;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Flights;

/// <summary>A time, on the rig's clock, in which some craft hear only each other.</summary>
internal sealed record Partition(double FromS, double UntilS, byte[] Robots)
{
    public bool Parts(byte robot, byte other, double nowS) =>
        nowS >= FromS && nowS < UntilS && Robots.Contains(robot) != Robots.Contains(other);
}

/// <summary>One simulated flight.</summary>
internal sealed record FlightOptions(Fleet Fleet, NodeSet Features, ulong Seed)
{
    public World World { get; init; } = World.UsualFor(Fleet);

    public IReadOnlyList<Fault> Faults { get; init; } = [];

    /// <summary>Where the agents keep their records. A virtual flight keeps none without it.</summary>
    public string? OutFolder { get; init; }

    /// <summary>Simulated seconds per real second, for agents that are processes.</summary>
    public double Speed { get; init; } = 1;

    public bool OverPty { get; init; }

    /// <summary>False to work out what a virtual camera would see without drawing it.</summary>
    public bool RendersPixels { get; init; } = true;

    /// <summary>A virtual radio takes only the loss from this, and drops whole messages.</summary>
    public RadioConditions Radio { get; init; } = new();

    /// <summary>For a virtual radio.</summary>
    public IReadOnlyList<Partition> Partitions { get; init; } = [];

    /// <summary>Whether each agent process gets a network namespace, and finds its peers by beacon.</summary>
    public bool InNamespaces { get; init; }

    /// <summary>Whether to send the fleet home once all maps are true, where its method cannot know that.</summary>
    public bool LandsAtConsensus { get; init; } = true;

    /// <summary>How long every craft must have been ready before the start is given.</summary>
    public double SteadyForS { get; init; }

    /// <summary>Whether to start when the truth does not arrive. Only craft with cameras of their own can.</summary>
    public bool FliesWithoutTruth { get; init; }

    /// <summary>The most flights that an operator gives the survey. Null for one flight, in which nobody is retired either.</summary>
    public int? Sorties { get; init; }

    /// <summary>Whether somebody else gives the start command.</summary>
    public bool WaitsForStart { get; init; }

    /// <summary>For the agents of a virtual flight, in place of the fleet file's.</summary>
    public AirspaceLayout? Airspace { get; init; }

    /// <summary>
    /// For a virtual flight: changes what the mission is told of each frame, so that a control flight can switch checks
    /// off.
    /// </summary>
    public Action<SeenFrame>? AlterFrame { get; init; }

    /// <summary>For the agents of a virtual flight that were given another fleet file.</summary>
    public Dictionary<byte, Fleet> OtherFleets { get; init; } = [];

    /// <summary>For the agents of a virtual flight that have flown before.</summary>
    public Dictionary<byte, SavedCalibration> Calibrations { get; init; } = [];

    public double CameraRateHz(RobotSettings robot) => World.For(robot).Camera.RateHz ?? robot.CameraSettings.RateHz;

    /// <param name="rateHz">Null for the camera's own.</param>
    public Shutter ShutterOf(RobotSettings robot, double? rateHz = null) =>
        new(
            robot.CameraSettings,
            World.For(robot).Camera,
            rateHz ?? CameraRateHz(robot),
            SeededRandom.ForStream(Seed, 8000UL + robot.Id)
        );

    public bool Plans(FaultKind kind, byte robot) => Faults.Any(fault => fault.Kind == kind && fault.Robot == robot);
}
