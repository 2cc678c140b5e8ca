using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Sim.Worlds;

/// <summary>Every key of the world file, with its range. docs/simulator.md explains them.</summary>
internal static class WorldFile
{
    /// <summary>How far a hovering craft wanders on the GPS of PX4's own simulator.</summary>
    public const double SihGpsDriftM = 0.3;

    private const int Format = 1;
    private const int MaxMarkers = 20_000;
    private const double FurthestM = 15_000;

    public static World Load(string path, Fleet fleet) => Parse(UserFile.ReadText(path), path, fleet);

    public static World Parse(string text, string path, Fleet fleet)
    {
        var root = new SettingsTable(path, "", new TomlTree(path).Parse(text));
        root.AdmitFormat(Format);
        SettingsTable markers = root.Table("markers"),
            camera = root.Table("camera"),
            position = root.Table("position");
        List<SettingsTable> robots = root.Tables("robot", Limits.MaxRobots);
        (int? Id, double[] OffM)[] moved =
        [
            .. robots.Select(robot =>
                (
                    robot.Require("id", "id = 1").OptionalWhole("id", 1, Limits.MaxRobotId),
                    robot.Numbers("off_pad_m", [0, 0], -100, 100)
                )
            ),
        ];
        bool usesGps = position.OptionalFlag("gps") ?? false;
        double usualDriftM = usesGps ? SihGpsDriftM : 0;
        var world = new World
        {
            HeadingErrorDeg = root.Number("heading_error_deg", 0, -360, 360),
            SwapPads = ReadSwap(root, fleet),
            Slope = root.Number("slope", 0, -0.3, 0.3),
            MarkerSizeM = markers.OptionalNumber("size_m", 0.01, 10),
            MarkersAtM = markers.OptionalPoints("at_m", FurthestM, MaxMarkers),
            PadMarkerTurnDeg = markers.Number("pad_turn_deg", 0, -360, 360),
            Camera = new RealCamera(
                camera.OptionalNumber("fov_deg", 10, 150),
                camera.OptionalNumber("yaw_deg", -360, 360),
                camera.OptionalNumber("tilt_deg", -45, 45),
                camera.OptionalFlag("mirrored"),
                camera.Whole("black_level", 0, 0, 255)
            ),
            UsesGps = usesGps,
            DriftM = position.Number("drift_m", usualDriftM, 0, 20),
            HeightDriftM = position.Number("height_drift_m", usualDriftM, 0, 20),
            AccuracySwing = position.Number("accuracy_swing", World.UsualAccuracySwing, 0, 0.9),
            HeightErrorM = position.Number("height_error_m", 0, -20, 20),
        };
        foreach ((SettingsTable table, (int? id, double[] offM)) in robots.Zip(moved).Where(each => each.First.IsSound))
        {
            if (
                !world.OffPadM.TryAdd(Known(table, "id", id!.Value, fleet), new Vector2((float)offM[0], (float)offM[1]))
            )
            {
                table.Refuse("id", $"robot {id} is listed twice. Keep one table for it.");
            }
        }

        root.RefuseUnknownAndMissingKeys();
        root.ThrowIfRefused();
        return world;
    }

    private static byte[] ReadSwap(SettingsTable root, Fleet fleet)
    {
        byte[] ids =
        [
            .. root.Wholes("swap_pads", 1, Limits.MaxRobotId).Select(id => Known(root, "swap_pads", id, fleet)),
        ];
        if (ids.Length > 0 && (ids.Length != 2 || ids[0] == ids[1]))
        {
            root.Refuse("swap_pads", "name two different robots, like [1, 2].");
        }

        return ids;
    }

    private static byte Known(SettingsTable table, string key, int id, Fleet fleet)
    {
        if (fleet.Robots.All(robot => robot.Id != id))
        {
            table.Refuse(
                key,
                $"the fleet file has no robot {id}. Its ids are: {string.Join(", ", fleet.Robots.Select(robot => robot.Id))}."
            );
        }

        return (byte)id;
    }
}
