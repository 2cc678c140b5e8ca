using System.Text.Json.Nodes;
using OnboardConsensus.Agent.Cameras;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(Waiting))]
public sealed class CalibrationWarningTests : IDisposable
{
    private const string Warning = "fx is 20 and fy is 100";
    private static readonly string Absurd = Paths.Data("calibration/absurd-focal.yaml");
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Calibration_prints_its_warnings() =>
        Assert.Contains(Warning, Programs.Ground("calibration", Absurd).Expect(0).Output);

    [Fact]
    public void Config_shows_them_and_still_prints_a_fleet_file()
    {
        string fleet = FleetWith(Absurd);
        Outcome plain = Programs.Agent("config", "--config", fleet).Expect(0);
        Assert.Contains(Warning, plain.Errors);
        Assert.Equal(Absurd, Fleets.Parse(plain.Output).Camera.CalibrationPath);
        Assert.Contains(Warning, (string)ConfigWarnings(fleet)[0]);
    }

    [Fact]
    public void Config_names_a_file_that_cannot_be_read_but_not_one_that_another_craft_holds()
    {
        Assert.Contains(
            "commas",
            (string)Assert.Single(ConfigWarnings(FleetWith(Paths.Data("calibration/no-commas.yaml"))))
        );
        Assert.Empty(ConfigWarnings(FleetWith(_folder["elsewhere.yaml"])));
        Assert.Empty(ConfigWarnings(FleetWith(Paths.Data("calibration/ost.txt"))));
    }

    [Fact]
    public async Task Check_warns_of_a_doubtful_calibration()
    {
        string text = Fleets.Text(
            robots: 1,
            more: $"[camera]\ncalibration = \"{Paths.Data("calibration/fisheye-kd.json")}\""
        );
        using var rig = new ProcessRig(Fleets.Flight(text) with { OutFolder = _folder.Path }, new RigSetup());
        Programs.Await(() => rig.ViewOf(0).Remark != "Its agent has not answered.", "the agent");
        Task<Outcome> checking = Task.Run(() =>
            Programs.Agent(
                "check",
                "--config",
                rig.FleetPath,
                "--robot",
                "1",
                "--records",
                _folder.Path,
                "--timeout",
                "15",
                "--json"
            )
        );
        while (!checking.IsCompleted)
        {
            rig.Advance();
        }

        JsonNode camera = (await checking).Lines.Single(line => (string)line["check"] == "camera");
        Assert.Equal("warn", (string)camera["level"]);
        Assert.Contains("fisheye-kd.json: no lens model is named", (string)camera["detail"]);
        Assert.Contains("distortion_model: equidistant", (string)camera["remedy"]);
    }

    [Fact]
    public void A_doubt_about_the_device_does_not_hide_one_about_the_calibration()
    {
        Fleet fleet = Fleets.Parse(
            Fleets.Text(robots: 1, robot: $"camera = \"rpicam:--camera 9\"\ncalibration = \"{Absurd}\"")
        );
        string problem = CameraSource.For(fleet, fleet.Robots[0]).Doubt.Problem;
        Assert.Contains("does not list the camera's modes", problem);
        Assert.Contains(Warning, problem);
    }

    private static JsonArray ConfigWarnings(string fleet) =>
        Programs.Agent("config", "--config", fleet, "--json").Expect(0).Json["warnings"].AsArray();

    private string FleetWith(string calibration) =>
        _folder.Write("fleet.toml", Fleets.Text(robots: 1) + $"\n[camera]\ncalibration = \"{calibration}\"\n");
}
