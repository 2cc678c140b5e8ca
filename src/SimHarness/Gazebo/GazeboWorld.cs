using System.Numerics;
using System.Xml.Linq;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>Writes a flight's world. Node 1 lies at its origin, and the grid's y axis has its true bearing.</summary>
internal sealed class GazeboWorld(FlightOptions options)
{
    private const double StepS = 0.004;
    private static readonly string[] MovingSystems = ["physics Physics", "scene-broadcaster SceneBroadcaster"];
    private static readonly string[] SensingSystems =
    [
        "user-commands UserCommands",
        "imu Imu",
        "air-pressure AirPressure",
        "navsat NavSat",
        "magnetometer Magnetometer",
        "sensors Sensors",
    ];

    private float HeadingRad =>
        (float)double.DegreesToRadians(options.Fleet.Placement.HeadingDeg + options.World.HeadingErrorDeg);

    public Quaternion WorldToGrid => Quaternion.CreateFromAxisAngle(Vector3.UnitZ, HeadingRad);

    public static string ModelName(RobotSettings robot) => $"robot_{robot.Id}";

    /// <summary>Level ground with nothing to see, and no sensors.</summary>
    public static XElement Bare(string name, params XElement[] content)
    {
        XElement world = Sdf.Named(
            "world",
            name,
            Sdf.Parse(
                """
                <gravity>0 0 -9.8</gravity>
                <model name="ground_plane">
                  <static>true</static>
                  <link name="link"><collision name="collision"><geometry><plane><normal>0 0 1</normal></plane></geometry></collision></link>
                </model>
                """
            ),
            content
        );
        SetPhysics(world, speed: 1);
        AddSystems(world, MovingSystems);
        return world;
    }

    /// <summary>Clockwise from north. A craft faces north, unless the fleet file says how it stands on its pad.</summary>
    public float StartYawRad(RobotSettings robot) =>
        options.Fleet.Placement is { Frame: FrameKind.Pad } grid && robot.PadHeadingDeg is { } noseDeg
            ? (float)double.DegreesToRadians(grid.HeadingDeg + noseDeg)
            : 0;

    /// <returns>The world's file, and its name.</returns>
    public (string Path, string Name) Write(
        string folder,
        string? ownWorldPath,
        CraftModel model,
        IReadOnlyList<GazeboCamera> cameras
    )
    {
        Fleet fleet = options.Fleet;
        XElement world = ownWorldPath is null ? Bare("survey", [.. Daylight()]) : Sdf.Load(ownWorldPath, "world");
        SetPhysics(world, options.Speed);
        AddSystems(world, [.. MovingSystems, .. SensingSystems]);
        if (fleet.Placement.Frame == FrameKind.Global || world.Element("spherical_coordinates") is null)
        {
            world.Elements("spherical_coordinates").Remove();
            world.Add(Site(Craft.SiteOf(fleet)));
        }

        var floor = new Floor(fleet, options.Features, options.Seed, options.World);
        Sdf.Save(
            new FloorModel(fleet, floor, folder).Write(hasGround: ownWorldPath is null),
            Path.Combine(folder, "floor.sdf")
        );
        world.Add(Sdf.Include("floor.sdf", Sdf.Pose(default, -HeadingRad)));
        foreach ((RobotSettings robot, GazeboCamera camera) in fleet.Robots.Zip(cameras))
        {
            string file = $"{ModelName(robot)}.sdf";
            CameraExtrinsics mount = options.World.For(robot).Camera.Mount(robot.CameraSettings.Extrinsics);
            Sdf.Save(model.WithCamera(ModelName(robot), mount, camera), Path.Combine(folder, file));
            Vector3 standM = Vector3.Transform(options.World.StandM(fleet, robot), Quaternion.Conjugate(WorldToGrid));
            world.Add(
                Sdf.Include(
                    file,
                    Sdf.Pose(standM with { Z = model.StandsM + 0.002f }, (Math.PI / 2) - StartYawRad(robot))
                )
            );
        }

        string path = Path.Combine(folder, "world.sdf");
        world.SetAttributeValue("name", (string?)world.Attribute("name") ?? "survey");
        Sdf.Save(world, path);
        return (path, (string)world.Attribute("name")!);
    }

    /// <summary>The step is PX4's, whose models sample their inertial sensors at 250 Hz.</summary>
    private static void SetPhysics(XElement world, double speed)
    {
        if (world.Element("physics") is null)
        {
            world.AddFirst(new XElement("physics", new XAttribute("type", "ode")));
        }

        foreach (XElement physics in world.Elements("physics"))
        {
            physics.SetElementValue(
                "max_step_size",
                Math.Min(
                    StepS,
                    double.TryParse(physics.Element("max_step_size")?.Value, out double ownS) ? ownS : StepS
                )
            );
            physics.SetElementValue("real_time_factor", speed);
            physics.SetElementValue("real_time_update_rate", null);
        }
    }

    private static void AddSystems(XElement world, string[] systems)
    {
        foreach (string[] names in systems.Select(system => system.Split(' ')))
        {
            bool IsIt(XElement plugin) =>
                ((string?)plugin.Attribute("name"))?.EndsWith($"::{names[1]}", StringComparison.Ordinal) == true;
            if (!world.Elements("plugin").Any(IsIt))
            {
                world.Add(
                    Sdf.Named(
                        "plugin",
                        $"gz::sim::systems::{names[1]}",
                        new XAttribute("filename", $"gz-sim-{names[0]}-system")
                    )
                );
            }
        }
    }

    private static IEnumerable<XElement> Daylight() =>
        Sdf.Parse(
            """
            <scene><grid>false</grid><ambient>0.6 0.6 0.6 1</ambient><background>0.7 0.8 0.9 1</background><shadows>true</shadows></scene>
            <light name="sun" type="directional">
              <cast_shadows>true</cast_shadows><direction>0.3 0.4 -0.87</direction><diffuse>0.8 0.8 0.8 1</diffuse><specular>0.1 0.1 0.1 1</specular>
            </light>
            """
        );

    private static IEnumerable<XElement> Site(Geodesy site) =>
        Sdf.Parse(
            $"""
            <spherical_coordinates>
              <surface_model>EARTH_WGS84</surface_model><world_frame_orientation>ENU</world_frame_orientation>
              <latitude_deg>{site.LatitudeDeg}</latitude_deg><longitude_deg>{site.LongitudeDeg}</longitude_deg><elevation>0</elevation>
            </spherical_coordinates>
            """
        );
}
