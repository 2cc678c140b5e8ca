using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Craft with ordinary errors measure them, finish, and remember.</summary>
public sealed class OrdinaryCraftTests : IDisposable
{
    private static readonly string FieldText = File.ReadAllText(Paths.Example("field.toml"));
    private static readonly Fleet Field = Fleets.Parse(FieldText);
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_marker_whose_cell_a_peer_has_called_empty_goes_to_the_nearest_cell_that_is_left()
    {
        FlightOptions flight = OrdinaryCraft.Outdoors(OrdinaryCraft.Preset("outdoor", robots: 2), driftM: 1, seed: 83);

        FlightResult result = VirtualRig.Fly(flight);

        Assert.Equal((Verdict.Complete, false), (result.Claim.Verdict, MapReferee.IsWrong(flight, result)));
        Assert.Contains(result.Claim.Found, marker =>
            marker.Id == 66 && result.Robots[0].Empty.Contains(flight.Fleet.Grid.CellOf(marker.CentreM()).Value + 1)
        );
        Assert.Contains(66, result.Robots[0].Occupied);
    }

    [Fact]
    public void They_finish_and_each_estimate_is_as_near_to_the_truth_as_it_says()
    {
        List<double> errorsSd = [];
        foreach (ulong seed in Enumerable.Range(1, 12).Select(seed => (ulong)seed))
        {
            FlightOptions flight = OrdinaryCraft.Indoors(Field, seed);
            foreach (RobotResult robot in FlyToTheTrueMap(flight).Robots)
            {
                World own = flight.World.For(Field.Robot(robot.Id));
                (string Name, double? Truth, double LargestSd)[] expected =
                [
                    ("latency_s", own.Camera.LatencyS, 0.01),
                    ("yaw_deg", own.Camera.YawDeg - own.CompassErrorDeg, 0.6),
                    ("tilt_deg", own.Camera.TiltDeg, 0.8),
                    ("roll_deg", own.Camera.RollDeg, 0.8),
                    ("offset_down_m", own.Camera.OffsetM.Value.Z, 0.05),
                    ("fov_deg", own.Camera.FovDeg, 1.2),
                    ("k1", own.Camera.K1, 0.03),
                    ("grid_heading_deg", 0, 0.7),
                ];
                Assert.All(expected, each =>
                    Assert.InRange(robot.Calibration.Estimates[each.Name].Sd, 0, each.LargestSd)
                );
                errorsSd.AddRange(
                    from each in expected
                    let estimate = robot.Calibration.Estimates[each.Name]
                    select Math.Abs(estimate.Value - each.Truth.Value) / estimate.Sd
                );
            }
        }

        Assert.InRange(Math.Sqrt(errorsSd.Average(error => error * error)), 0.3, 1.2);
        Assert.InRange(errorsSd.Max(), 0, 4);
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(1)]
    public void Outdoors_a_narrow_and_tilted_view_is_flown_beside_its_lines(double driftM)
    {
        FlightOptions flight = OrdinaryCraft.Outdoors(OrdinaryCraft.Preset("outdoor", robots: 2), driftM, seed: 1);
        World narrow = flight.World with
        {
            ByRobot = [],
            CompassErrorDeg = 8,
            Camera = new(FovDeg: 59.4, TiltDeg: 5) { RollDeg = -5, LatencyS = 0.2 },
        };
        using var rig = new VirtualRig(flight with { World = narrow });

        FlightResult result = new FlightDirector(flight with { World = narrow }, rig).Fly(
            stopping: TestContext.Current.CancellationToken
        );

        Assert.All(rig.Agents, agent => Assert.True(agent.Core.Calibrator.Calibration.IsAimed));
        Assert.Equal(
            (Verdict.Complete, false, 0),
            (result.Claim.Verdict, MapReferee.IsWrong(flight, result), result.Violations.Length)
        );
    }

    [Theory]
    [InlineData(8, 0)]
    [InlineData(0, 3)]
    public void Neither_a_compass_nor_a_sheet_that_was_laid_by_eye_turns_a_grid_that_gps_has_fixed(
        double compassDeg,
        double sheetDeg
    )
    {
        Fleet fleet = Fleets.Parse(
            File.ReadAllText(Paths.Data("twelve-hectares.toml")).Replace("duration_s = 2040", "duration_s = 130")
        );
        FlightOptions flight = Fleets.Flight(FleetFile.TextOf(fleet), seed: 2) with
        {
            World = new()
            {
                DriftM = 0.3,
                HeightDriftM = 0.5,
                CompassErrorDeg = compassDeg,
                PadMarkerTurnDeg = sheetDeg,
            },
        };

        FlightResult result = VirtualRig.Fly(flight);

        Assert.Equal("nodes_unknown", result.Claim.Cause.Code);
        Assert.All(result.Robots, robot =>
        {
            Assert.Equal(CalibrationStatus.Verified, robot.Calibration.Status);
            Assert.Equal(0, robot.Calibration.Estimates["grid_heading_deg"].Value, 0.01);
            Assert.Equal(-compassDeg, robot.Calibration.Estimates["yaw_deg"].Value, 1.5);
        });
    }

    [Fact]
    public void The_second_flight_is_quicker_and_a_camera_that_was_knocked_in_between_is_noticed()
    {
        FlightOptions flight = OrdinaryCraft.Indoors(Field, seed: 2);
        FlightResult first = FlyToTheTrueMap(flight);
        FlightOptions again = OrdinaryCraft.Again(flight, first);
        World own = flight.World.ByRobot[2];
        World knocked = flight.World with
        {
            ByRobot = new(flight.World.ByRobot)
            {
                [2] = own with { Camera = own.Camera with { YawDeg = own.Camera.YawDeg + 4 } },
            },
        };

        FlightResult second = FlyToTheTrueMap(again);
        FlightResult third = FlyToTheTrueMap(again with { World = knocked });

        Assert.InRange(second.ConsensusS.Value, 0, first.ConsensusS.Value - 2);
        Assert.DoesNotContain(second.Claim.Warnings, warning => warning.Code == "calibration_changed");
        Warning changed = Assert.Single(third.Claim.Warnings, warning => warning.Code == "calibration_changed");
        Assert.Equal(2, changed.Robot);
        Assert.Contains("camera.yaw_deg", changed.Text);
    }

    [Fact]
    public void What_was_measured_under_other_camera_settings_is_not_used()
    {
        FlightOptions flight = OrdinaryCraft.Indoors(Field, seed: 2);
        FlightOptions again = OrdinaryCraft.Again(flight, FlyToTheTrueMap(flight));

        using var trial = new Trial(
            again with
            {
                Fleet = Fleets.Parse(FieldText + "\ncamera_settings = { fov_deg = 80 }"),
            }
        );

        Assert.Equal(
            [CalibrationStatus.Remembered, CalibrationStatus.Stated],
            trial.Rig.Agents.Select(agent => agent.Core.Calibrator.Record.Status)
        );
    }

    [Fact]
    public void A_calibration_file_is_kept_as_it_is_unless_the_flight_plainly_contradicts_it()
    {
        _folder.Write("lens.yaml", CalibrationFile.ToYaml(CameraModel.FromFieldOfView(640, 480, 66)));
        Fleet fleet = FleetFile.Load(
            _folder.Write("fleet.toml", FieldText + "\n[camera]\ncalibration = \"lens.yaml\"")
        );
        Measured ViewDeg(RealCamera real) =>
            FlyToTheTrueMap(OrdinaryCraft.Indoors(fleet, seed: 1) with { World = new() { Camera = real } })
                .Robots[0]
                .Calibration.Estimates["fov_deg"];

        Assert.Equal(66, ViewDeg(new() { OffsetM = new(0, 0, -0.17f) }).Value, 0.15);
        Assert.Equal(75, ViewDeg(new(FovDeg: 75)).Value, 1.5);
    }

    [Fact]
    public void One_robots_camera_settings_are_what_it_flies_by()
    {
        Fleet fleet = Fleets.Parse(
            FieldText + "\ncamera_settings = { yaw_deg = 90, mirrored = true, width_px = 800, height_px = 600 }"
        );

        FlightResult result = FlyToTheTrueMap(OrdinaryCraft.Indoors(fleet, seed: 1) with { World = new() });

        Assert.Empty(result.Claim.Warnings);
        Assert.Equal(
            [0, 90],
            result.Robots.Select(robot => 10 * Math.Round(robot.Calibration.Estimates["yaw_deg"].Value / 10))
        );
    }

    [Fact]
    public void Preflight_refuses_an_accuracy_with_which_no_marker_could_be_placed()
    {
        FlightOptions flight = Fleets.Flight(Fleets.Text(robots: 1, mission: RecordTests.Recommended));
        FlightResult At(double driftM) =>
            VirtualRig.Fly(
                flight with
                {
                    World = new() { DriftM = driftM, AccuracySwing = 0 },
                }
            );

        Assert.Contains("position is known to 0.15 m, and this spacing needs 0.08 m", At(0.15).Problem);
        Assert.Equal(Verdict.Complete, At(0.05).Claim.Verdict);
    }

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void The_calibration_is_saved_reported_replayed_and_set_aside_if_it_cannot_be_read()
    {
        string world = _folder.Write("world.toml", "[camera]\nlatency_s = 0.15\ntilt_deg = 3");
        Outcome Fly() =>
            Programs
                .Sim(
                    "fly",
                    Paths.Example("field.toml"),
                    "--virtual",
                    "--camera",
                    "geometric",
                    "--world",
                    world,
                    "--out",
                    _folder["out"],
                    "--json"
                )
                .Expect(0);
        static double LatencyS(JsonNode calibration) => (double)calibration["estimates"]["latency_s"]["value"];
        JsonNode first = Fly().Json;
        File.WriteAllText(_folder["out/robot-2/calibration.json"], "{\"format\": 2}");

        Outcome second = Fly();

        Assert.Equal(0.15, LatencyS(first["robots"][0]["calibration"]), 0.015);
        Assert.Contains("format 2 needs a newer release", second.Errors);
        Assert.Single(Directory.GetFiles(_folder["out/robot-2"], "calibration.json.unreadable*"));
        Assert.Equal(0.15, LatencyS(Programs.Ground("report", _folder["out"], "--json").Json["calibration"][1]), 0.015);
        Assert.Equal(
            CalibrationStatus.Verified,
            RecordFolder.ReadMap(_folder["out/robot-1/map.json"]).Calibration.Status
        );
        Programs.Ground("replay", _folder["out"]).Expect(0);
    }

    private static FlightResult FlyToTheTrueMap(FlightOptions flight)
    {
        FlightResult result = VirtualRig.Fly(flight);
        Assert.Equal(
            (Verdict.Complete, true, false),
            (result.Claim.Verdict, result.Succeeded, MapReferee.IsWrong(flight, result))
        );
        Assert.DoesNotContain(result.Claim.Warnings, warning => warning.Code == "pad_check_failed");
        return result;
    }
}
