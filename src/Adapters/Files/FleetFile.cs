using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files.Calibrations;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Adapters.Files;

/// <summary>Every key of the fleet file, with its default and range. docs/fleet-file.md explains them.</summary>
/// <remarks>Keys added since 0.1.0 are optional, so that a file or record which does not use them still opens there.</remarks>
internal static class FleetFile
{
    public const int Format = 1;

    public static Fleet Load(string path) => Parse(UserFile.ReadText(path), path);

    /// <summary>The same fleet with some settings changed, checked like any other.</summary>
    public static Fleet Edit(Fleet fleet, Action<JsonObject> edit)
    {
        JsonObject settings = SettingsOf(fleet);
        edit(settings);
        return Parse(TomlText.Of(settings), "the fleet file as overridden");
    }

    /// <summary>A file that means the same.</summary>
    public static string TextOf(Fleet fleet) => TomlText.Of(SettingsOf(fleet));

    public static Fleet Parse(string text, string path)
    {
        var root = new SettingsTable(path, "", new TomlTree(path).Parse(text));
        root.Require("format", $"format = {Format}").AdmitFormat(Format);
        SettingsTable gridTable = root.Table("grid");
        SettingsTable mission = root.Table("mission");
        FencePolygon[] fence = FenceTables.Read(root);
        Grid grid = ReadGrid(gridTable, fence);
        GridPlacement placement = ReadPlacement(gridTable, hasReferences: root.Has(ReferenceTables.Key));
        bool usesFlow = placement.Source == PositionSource.Flow;
        SettingsTable markersTable = root.Table("markers");
        MarkerSettings markers = ReadMarkers(markersTable, gridTable.IsSound ? grid.SpacingM : double.PositiveInfinity);
        bool padMarkers = markersTable.OptionalFlag("on_pads") ?? usesFlow;
        if (usesFlow && !padMarkers)
        {
            markersTable.Refuse("on_pads", "on optical flow, a craft finds its pad by that marker. Set this to true.");
        }

        CameraSettings camera = CameraTable.Read(root.Table("camera"), CameraTable.Defaults);
        SafetySettings safety = ReadSafety(root.Table("safety"));
        MeshSettings mesh = ReadMesh(root.Table("mesh"));
        GpioSettings gpio = ReadGpio(root.Table("gpio"));
        int recordsLimitMb = root.Table("records").Whole("limit_mb", 1024, 16, 1_000_000);
        List<SettingsTable> robots = root.Require("robot", "a [[robot]] table for each craft")
            .Tables("robot", Limits.MaxRobots);
        Method method = ReadMethod(mission);
        var fleet = new Fleet(
            grid,
            placement,
            method,
            ReadMission(mission, method),
            markers,
            camera,
            safety,
            mesh,
            gpio,
            recordsLimitMb,
            [.. robots.Select(robot => ReadRobot(robot, mesh, camera, usesFlow))],
            root.InForce
        )
        {
            Fence = fence,
            Cover = FieldTable.Read(root, grid),
        };
        if (robots.Count == 0 && root.IsSound)
        {
            root.Refuse("robot", "the list is empty. Add a [[robot]] table for each craft.");
        }

        RefuseRepeats(robots, "id", [.. fleet.Robots.Select(robot => $"{robot.Id}")]);
        RefuseRepeats(
            robots,
            "address",
            [.. fleet.Robots.Select(robot => robot.Address.IsDiscovered ? $"{robot.Id}" : $"{robot.Address}")]
        );
        fleet =
            markersTable.IsSound && robots.All(robot => robot.IsSound)
                ? PadMarkers.Assign(fleet, padMarkers, robots)
                : fleet;
        fleet = ReferenceTables.AddTo(fleet, root, canJudgeIds: markersTable.IsSound);
        root.RefuseUnknownAndMissingKeys();
        root.ThrowIfRefused();
        return fleet;
    }

    /// <summary>Reads the calibration only now, because each craft need hold no file but its own.</summary>
    public static CalibrationReading CalibrationOf(this RobotSettings robot) =>
        robot.CameraSettings is { CalibrationPath: { } path } camera
            ? CalibrationFile.LoadFor(path, camera.WidthPx, camera.HeightPx)
            : new(CameraModel.AsStated(robot.CameraSettings), []);

    public static CameraModel CameraModelOf(this RobotSettings robot) => robot.CalibrationOf().Model;

    private static JsonObject SettingsOf(Fleet fleet)
    {
        JsonObject settings = fleet.InForce.DeepClone().AsObject();
        if (!fleet.Camera.FovIsStated)
        {
            settings["camera"]!.AsObject().Remove("fov_deg");
        }

        return settings;
    }

    private static Grid ReadGrid(SettingsTable table, FencePolygon[] fence)
    {
        int columns = table
            .Require("columns", "columns = 8")
            .Whole("columns", Limits.MaxGridSide, 1, Limits.MaxGridSide);
        int rows = table.Require("rows", "rows = 8").Whole("rows", Limits.MaxGridSide, 1, Limits.MaxGridSide);
        double spacingM = table.Require("spacing_m", "spacing_m = 0.7").Number("spacing_m", 100, 0.2, 100);
        var whole = new Grid(columns, rows, spacingM);
        if (table.IsSound)
        {
            return KeepOut.Apply(table, whole, FenceTables.NumbersClosedBy(fence, whole));
        }

        table.Skip("keep_out");
        return whole;
    }

    private static GridPlacement ReadPlacement(SettingsTable grid, bool hasReferences)
    {
        FrameKind frame = grid.Choice("frame", FrameKind.Pad);
        if (frame == FrameKind.Global)
        {
            grid.Require("latitude_deg", "latitude_deg = 47.3977420")
                .Require("longitude_deg", "longitude_deg = 8.5455940");
        }

        PositionSource? source = grid.OptionalChoice<PositionSource>("position_source")
            ?? (hasReferences ? PositionSource.Flow : null);
        if (source == PositionSource.Flow && frame != FrameKind.Pad)
        {
            grid.Refuse(
                "frame",
                "on optical flow, which [[reference]] tables imply, each craft has an origin of its own. Use \"pad\", or name another position_source."
            );
        }

        return new GridPlacement(
            frame,
            grid.Number("heading_deg", 0, -360, 360),
            ToVector(grid.Numbers("origin_m", [0, 0], -10_000, 10_000)),
            grid.OptionalNumber("latitude_deg", -85, 85) ?? 0,
            grid.OptionalNumber("longitude_deg", -180, 180) ?? 0
        )
        {
            ReliefM = grid.OptionalNumber("relief_m", 0, 100) ?? 0,
            Source = source,
        };
    }

    private static Method ReadMethod(SettingsTable mission) =>
        new()
        {
            Walk = mission.Choice("walk", WalkKind.Uniform),
            Fusion = mission.Choice("fusion", FusionKind.Chernoff),
            Range = mission.Parsed("range", "node", Choices.ParseRange),
            Sensing = mission.Choice("sensing", SensingKind.Node),
            OccupiedValue = mission.Number("occupied_value", FeaturePmf.PublishedOccupiedValue, 0.501, 0.999),
            MissRate = mission.Number("miss_rate", new Method().MissRate, 0, 0.49),
            FalseAlarmRate = mission.Number("false_alarm_rate", new Method().FalseAlarmRate, 0, 0.49),
            MapConfidence = mission.Number("map_confidence", new Method().MapConfidence, 0.5, 0.99999),
        };

    private static MissionSettings ReadMission(SettingsTable mission, Method method) =>
        new(
            mission.Parsed("name", "survey", name =>
                name.Length is > 0 and <= 64 && name.All(letter => letter is >= ' ' and <= '~')
                    ? name
                    : throw new FormatException(
                        "craft compare this name exactly, so use 1 to 64 plain ASCII letters, digits or signs."
                    )
            ),
            mission.Number("duration_s", 550, 1, 86_400),
            mission.Choice("start", StartKind.Command)
        )
        {
            WalkProgram = ProgramCommand.Read(
                mission,
                "walk",
                method.Walk == WalkKind.External,
                "python3 levy_walk.py"
            ),
        };

    private static MarkerSettings ReadMarkers(SettingsTable markers, double spacingM)
    {
        MarkerDictionary dictionary = markers.Parsed("dictionary", "DICT_4X4_50", MarkerDictionaries.Named);
        markers.InForce["dictionary"] = dictionary.Name;
        double sizeM = markers.Number("size_m", 0.2, 0.02, 10);
        if (sizeM > 0.75 * spacingM && markers.IsSound)
        {
            markers.Refuse(
                "size_m",
                $"markers of {sizeM} m leave no white margin on nodes {spacingM} m apart. Use at most {0.75 * spacingM:0.###}."
            );
        }

        int[] ids = markers.Wholes("ids", 0, markers.IsSound ? dictionary.Count - 1 : ushort.MaxValue);
        int confirmFrames = markers.Whole("confirm_frames", 3, 2, 30);
        DetectorKind detector = markers.Choice("detector", DetectorKind.Builtin);
        string[] labels = markers.OptionalWords("labels", label => [label], CheckedLabels) ?? [];
        if (labels.Length > 0 && markers.IsSound && (detector != DetectorKind.External || ids.Length > 0))
        {
            markers.Refuse("labels", "these take the place of ids, and need detector = \"external\".");
        }

        return new MarkerSettings(
            dictionary,
            sizeM,
            labels.Length > 0 ? [.. Enumerable.Range(0, labels.Length)] : ids,
            confirmFrames,
            detector,
            markers.OptionalChoice<MarkerPlacement>("placement") ?? MarkerPlacement.Nodes,
            PadIds: [],
            References: []
        )
        {
            DetectorProgram = ProgramCommand.Read(
                markers,
                "detector",
                detector == DetectorKind.External,
                "python3 colour_detector.py"
            ),
            Labels = labels,
            RepeatsIds = markers.OptionalFlag("repeat_ids") ?? false,
        };
    }

    private static string[] CheckedLabels(string[] labels)
    {
        const int MostLabels = 30,
            MostLetters = 32;
        bool IsPlain(string label) =>
            label.Length is > 0 and <= MostLetters && label.All(letter => letter is >= ' ' and <= '~');
        return
            labels.Length <= MostLabels
            && labels.All(IsPlain)
            && labels.Distinct(StringComparer.OrdinalIgnoreCase).Count() == labels.Length
            ? labels
            : throw new FormatException(
                $"give at most {MostLabels} different labels, each of 1 to {MostLetters} ASCII characters."
            );
    }

    private static SafetySettings ReadSafety(SettingsTable safety) =>
        new(
            safety.Number("speed_m_s", 1, 0.1, 5),
            safety.Number("climb_m_s", 0.8, 0.3, 3),
            safety.Number("acceleration_m_s2", 2, 0.3, 5),
            safety.Number("separation_m", 0.5, 0.3, 20),
            safety.Number("craft_radius_m", 0.2, 0.05, 2),
            safety.Number("fence_margin_m", 1, 0.5, 100),
            safety.Number("battery_reserve_percent", 20, 5, 80),
            safety.Number("endurance_s", 900, 60, 86_400)
        )
        {
            CeilingM = safety.OptionalNumber("ceiling_m", 0.5, 500) ?? double.PositiveInfinity,
        };

    private static MeshSettings ReadMesh(SettingsTable mesh) =>
        new(
            mesh.OptionalPath("key_file") ?? mesh.FullPath("key_file", MeshSettings.DefaultKeyName),
            mesh.Has("key_file"),
            mesh.OptionalText("interface"),
            mesh.Whole("beacon_port", 5599, 1, ushort.MaxValue)
        );

    private static GpioSettings ReadGpio(SettingsTable gpio)
    {
        string[] keys = ["led_pin", "buzzer_pin", "button_pin"];
        int?[] pins = [.. keys.Select(key => gpio.OptionalWhole(key, 0, 1023))];
        if (
            Array.FindIndex(pins, pin => pin is not null && pins.Count(other => other == pin) > 1) is var shared
            && shared >= 0
        )
        {
            gpio.Refuse(keys[shared], $"pin {pins[shared]} is given two jobs. Give each its own.");
        }

        return new GpioSettings(gpio.Text("chip", "/dev/gpiochip0"), pins[0], pins[1], pins[2]);
    }

    private static RobotSettings ReadRobot(
        SettingsTable robot,
        MeshSettings mesh,
        CameraSettings usualCamera,
        bool usesFlow
    )
    {
        int id = robot.Require("id", "id = 1").Whole("id", 1, 1, Limits.MaxRobotId);
        string name = robot.Parsed("name", $"robot {id}", text =>
            text.Length <= 64
                ? text
                : throw new FormatException("this is longer than the limit of 64 letters. Shorten it.")
        );
        MeshAddress address = robot.Parsed(
            "address",
            $"tcp://{(mesh.Interface is null ? "127.0.0.1" : "*")}:{5600 + id}",
            MeshAddress.Parse
        );
        if (address.IsDiscovered && mesh.Interface is null)
        {
            robot.Refuse("address", "peers cannot find this craft. Give its host, or set interface under [mesh].");
        }

        CameraAddress camera = robot.Parsed("camera", "rpicam", CameraAddress.Parse);
        if (camera.Kind == CameraKind.File)
        {
            camera = camera with { Detail = robot.FullPath("camera", camera.Detail) };
            robot.InForce["camera"] = $"file:{camera.Detail}";
        }

        return new RobotSettings(
            (byte)id,
            name,
            (float)robot.Require("altitude_m", "altitude_m = 1.0").Number("altitude_m", 1, 0.5, 120),
            ToVector(robot.Require("pad_m", "pad_m = [-1.5, 0.0]").Numbers("pad_m", [0, 0], -15_000, 15_000)),
            // A craft that flies on flow has no compass to trust.
            robot.OptionalNumber("pad_heading_deg", -360, 360) ?? (usesFlow ? 0 : null),
            robot.Parsed("autopilot", "serial:///dev/serial0:921600", AutopilotAddress.Parse),
            address,
            camera,
            CameraTable.ReadOwn(robot, usualCamera),
            robot.OptionalPath("gpio_chip")
        )
        {
            PadMarkerId = robot.OptionalWhole("pad_marker_id", 0, ushort.MaxValue),
        };
    }

    private static void RefuseRepeats(List<SettingsTable> robots, string key, string[] values)
    {
        for (int index = 0; index < values.Length; index++)
        {
            if (
                Array.IndexOf(values, values[index]) is var first
                && first < index
                && robots[first].IsSound
                && robots[index].IsSound
            )
            {
                robots[index].Refuse(key, $"another robot has {values[index]} too. Give each its own.");
            }
        }
    }

    private static Vector2 ToVector(double[] pair) => new((float)pair[0], (float)pair[1]);
}
