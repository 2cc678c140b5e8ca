using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Sim.Worlds;

internal enum WorldSource
{
    MotionCapture,
    Gps,
    Flow,
}

/// <summary>Every key of the world file, with its range. docs/simulator.md explains them.</summary>
internal static class WorldFile
{
    /// <summary>How far a hovering craft wanders on the GPS of PX4's own simulator.</summary>
    public const double SihGpsDriftM = 0.3;

    private const int Format = 1;
    private const int MaxMarkers = 20_000;
    private const int MaxDecals = 2000;
    private const int MaxLamps = 100;
    private const double FurthestM = 15_000;

    public static World Load(string path, Fleet fleet) => Parse(UserFile.ReadText(path), path, fleet);

    public static World Parse(string text, string path, Fleet fleet)
    {
        var root = new SettingsTable(path, "", new TomlTree(path).Parse(text));
        root.AdmitFormat(Format);
        SettingsTable markers = root.Table("markers");
        SettingsTable position = root.Table("position");
        var pictures = new Dictionary<string, Picture>();
        World world = World.UsualFor(fleet) with
        {
            HeadingErrorDeg = root.Number("heading_error_deg", 0, -360, 360),
            SwapPads = ReadSwap(root, fleet),
            Slope = root.Number("slope", 0, -0.3, 0.3),
            MarkerSizeM = markers.OptionalNumber("size_m", 0.01, 10),
            MarkersAtM = markers.OptionalPoints("at_m", FurthestM, MaxMarkers),
            PadMarkerTurnDeg = markers.Number("pad_turn_deg", 0, -360, 360),
            ReferenceSdM = markers.Number("reference_sd_m", World.UsualReferenceSdM, 0, 10),
            ReferencesAtM = ReadReferences(root, fleet),
            Camera = ReadCamera(root.Table("camera"), new RealCamera(), pictures),
            Floor = ReadFloor(root, pictures),
            Decals = [.. root.Tables("decal", MaxDecals).Select(table => ReadDecal(table, pictures)).OfType<Decal>()],
            Lamps = [.. root.Tables("lamp", MaxLamps).Select(ReadLamp)],
            CraftGrey = root.Whole("craft_grey", World.UsualCraftGrey, 0, 255),
        };
        world = WithPosition(world, position, position);
        foreach (SettingsTable robot in root.Tables("robot", Limits.MaxRobots))
        {
            int? id = robot.Require("id", "id = 1").OptionalWhole("id", 1, Limits.MaxRobotId);
            Vector2 offM = ToVector(robot.Numbers("off_pad_m", [0, 0], -100, 100)).AsVector2();
            RealCamera camera = ReadCamera(robot.Table("camera"), world.Camera, pictures);
            World own = WithPosition(world with { Camera = camera }, robot.Table("position"), position);
            if (id is null || !robot.IsSound)
            {
                continue;
            }

            world.ByRobot[Known(robot, "id", id.Value, fleet)] = own;
            if (!world.OffPadM.TryAdd((byte)id, offM))
            {
                robot.Refuse("id", $"robot {id} is listed twice. Keep one table for it.");
            }
        }

        root.RefuseUnknownAndMissingKeys();
        root.ThrowIfRefused();
        return world;
    }

    /// <param name="usual">For the keys that the table leaves out.</param>
    private static RealCamera ReadCamera(SettingsTable camera, RealCamera usual, Dictionary<string, Picture> pictures)
    {
        Vector3 offsetM = ToVector(camera.Numbers("offset_m", [0, 0, 0], -1, 1));
        return new RealCamera
        {
            FovDeg = camera.OptionalNumber("fov_deg", 10, 150) ?? usual.FovDeg,
            YawDeg = camera.OptionalNumber("yaw_deg", -360, 360) ?? usual.YawDeg,
            TiltDeg = camera.OptionalNumber("tilt_deg", -45, 45) ?? usual.TiltDeg,
            RollDeg = camera.Number("roll_deg", usual.RollDeg, -45, 45),
            OffsetM = camera.Has("offset_m") ? offsetM : usual.OffsetM,
            Mirrored = camera.OptionalFlag("mirrored") ?? usual.Mirrored,
            BlackLevel = camera.Whole("black_level", usual.BlackLevel, 0, 255),
            K1 = camera.OptionalNumber("k1", -0.5, 0.5) ?? usual.K1,
            RateHz = camera.OptionalNumber("rate_hz", 0.5, 120) ?? usual.RateHz,
            LatencyS = camera.OptionalNumber("latency_s", 0, 2) ?? usual.LatencyS,
            LatencyJitterS = camera.Number("latency_jitter_s", usual.LatencyJitterS, 0, 0.5),
            ReadoutS = camera.Number("readout_s", usual.ReadoutS, 0, 0.2),
            BlurPx = camera.Number("blur_px", usual.BlurPx, 0, 20),
            Mask = ReadPicture(camera, "mask", pictures) ?? usual.Mask,
        };
    }

    /// <param name="shared">The table for all craft, whose values the world already has.</param>
    private static World WithPosition(World world, SettingsTable position, SettingsTable shared)
    {
        WorldSource? source = position.OptionalChoice<WorldSource>("source");
        bool? saysGps = position.OptionalFlag("gps");
        if (source is not null && saysGps is not null && saysGps != (source == WorldSource.Gps))
        {
            position.Refuse("gps", "this contradicts source. Keep one of the two.");
        }

        bool usesGps = source is null ? saysGps ?? world.UsesGps : source == WorldSource.Gps;
        bool usesFlow = source is null ? world.Flow is not null && !usesGps : source == WorldSource.Flow;
        double DriftM(string key, double sharedM) =>
            position.Number(
                key,
                shared.Has(key) ? sharedM
                    : usesGps ? SihGpsDriftM
                    : 0,
                0,
                20
            );
        return world with
        {
            UsesGps = usesGps,
            Flow = ReadFlow(position, usesFlow, world.Flow ?? new()),
            DriftM = DriftM("drift_m", world.DriftM),
            HeightDriftM = DriftM("height_drift_m", world.HeightDriftM),
            AccuracySwing = position.Number("accuracy_swing", world.AccuracySwing, 0, 0.9),
            HeightErrorM = position.Number("height_error_m", world.HeightErrorM, -20, 20),
            CompassErrorDeg = position.Number("heading_error_deg", world.CompassErrorDeg, -180, 180),
        };
    }

    private static RealFlow? ReadFlow(SettingsTable position, bool usesFlow, RealFlow usual)
    {
        string[] keys = ["flow_scale_error", "drift_m_s", "heading_drift_deg_s", "flow_quality"];
        var flow = new RealFlow
        {
            ScaleError = position.Number(keys[0], usual.ScaleError, -0.5, 0.5),
            DriftMS = position.Number(keys[1], usual.DriftMS, 0, 0.5),
            HeadingDriftDegS = position.Number(keys[2], usual.HeadingDriftDegS, 0, 5),
            Quality = position.Whole(keys[3], usual.Quality, 0, byte.MaxValue),
        };
        if (!usesFlow && Array.Find(keys, position.Has) is { } idle)
        {
            position.Refuse(idle, "this is for optical flow. Add source = \"flow\", or remove it.");
        }

        return usesFlow ? flow : null;
    }

    private static Dictionary<int, Vector2[]> ReadReferences(SettingsTable root, Fleet fleet)
    {
        const int MostSheets = 10;
        Dictionary<int, Vector2[]> placesM = [];
        foreach (SettingsTable table in root.Tables(ReferenceTables.Key, ReferenceTables.MostReferences))
        {
            int id = table.Require("id", "id = 80").Whole("id", 0, 0, ushort.MaxValue);
            Vector2[]? atM = table.Require("at_m", "at_m = [[1.4, 0.8]]").OptionalPoints("at_m", FurthestM, MostSheets);
            if (table.IsSound && !fleet.Markers.IsReference(id))
            {
                table.Refuse("id", $"the fleet file has no [[reference]] with id {id}.");
            }
            else if (table.IsSound && !placesM.TryAdd(id, atM!))
            {
                table.Refuse("id", $"reference {id} is listed twice. Put all of its places in one at_m.");
            }
        }

        return placesM;
    }

    private static FloorTile? ReadFloor(SettingsTable root, Dictionary<string, Picture> pictures)
    {
        SettingsTable floor = root.Table("floor");
        if (floor.Has("metres_per_px"))
        {
            floor.Require("image", "image = \"tiles.png\"");
        }

        float metresPerPx = (float)floor.Number("metres_per_px", 0.005, 0.0001, 10);
        return ReadPicture(floor, "image", pictures) is { } picture ? new(picture, metresPerPx) : null;
    }

    private static Decal? ReadDecal(SettingsTable decal, Dictionary<string, Picture> pictures)
    {
        decal
            .Require("image", "image = \"tape.png\"")
            .Require("at_m", "at_m = [1.4, 0.8]")
            .Require("width_m", "width_m = 0.3");
        Vector2 centreM = ToVector(decal.Numbers("at_m", [0, 0], -FurthestM, FurthestM)).AsVector2();
        float widthM = (float)decal.Number("width_m", 1, 0.001, FurthestM);
        double turnDeg = decal.Number("turn_deg", 0, -360, 360);
        return ReadPicture(decal, "image", pictures) is { } picture ? new(picture, centreM, widthM, turnDeg) : null;
    }

    private static Lamp ReadLamp(SettingsTable lamp)
    {
        lamp.Require("at_m", "at_m = [1.4, 0.7]").Require("height_m", "height_m = 4").Require("width_m", "width_m = 1");
        Vector3 atM = ToVector(lamp.Numbers("at_m", [0, 0], -FurthestM, FurthestM));
        atM.Z = (float)lamp.Number("height_m", 4, 0.1, FurthestM);
        return new(atM, (float)lamp.Number("width_m", 1, 0.001, FurthestM));
    }

    private static Picture? ReadPicture(SettingsTable table, string key, Dictionary<string, Picture> loaded)
    {
        if (table.OptionalPath(key) is not { } path)
        {
            return null;
        }

        try
        {
            return loaded.TryGetValue(path, out Picture? picture) ? picture : loaded[path] = Picture.Load(path);
        }
        catch (InputException error)
        {
            table.Refuse(key, error.Message);
            return null;
        }
    }

    private static Vector3 ToVector(double[] values) =>
        new((float)values[0], (float)values[1], (float)values.ElementAtOrDefault(2));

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
