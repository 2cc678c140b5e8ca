using System.Text;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Tests;

public class FleetFileTests
{
    private static readonly string Paper = File.ReadAllText(Paths.Example("paper.toml"));

    [Theory]
    [InlineData("spacing_m = 0.7", "spaceing_m = 0.7", ":7: grid.spaceing_m: unknown key. Did you mean 'spacing_m'?")]
    [InlineData("spacing_m = 0.7", "spacing = 0.7", "Did you mean 'spacing_m'?")]
    [InlineData("spacing_m = 0.7", "", ":4: grid.spacing_m: this is required")]
    [InlineData("spacing_m = 0.7", "spacing_m = 0,7", ":7: not valid TOML at 'spacing_m = 0,7'")]
    [InlineData("spacing_m = 0.7", "spacing_m = \"0.7\"", ":7: grid.spacing_m: expected a number")]
    [InlineData("spacing_m = 0.7", "spacing_m = nan", "out of range")]
    [InlineData("[markers]", "[marker]", "Did you mean 'markers'?")]
    [InlineData("rows = 8", "rows = 129", ":6: grid.rows: 129 is out of range. Use a value from 1 to 128.")]
    [InlineData("rows = 8", "rows = 8.5", "whole number")]
    [InlineData("rows = 8", "rows = 8\nROWS = 8", "given twice")]
    [InlineData("rows = 8", "rows = 8\nsize_m = 1", "Move it under [markers]")]
    [InlineData("\"chernoff\"", "\"chernov\"", "Did you mean 'chernoff'?")]
    [InlineData("DICT_4X4_50", "DICT_4X4_51", "Did you mean 'DICT_4X4_50'?")]
    [InlineData("format = 1", "format = 2", "Install a newer one")]
    [InlineData("id = 2", "id = 1", "another robot has 1 too")]
    [InlineData("5602", "5601", "another robot has tcp://127.0.0.1:5601 too")]
    [InlineData("[-1.5, 4.9]", "[4.9]", "expected 2 numbers")]
    [InlineData("921600", "921601", "not a baud rate")]
    [InlineData("serial:///dev/serial0:921600", "udp://:14540", "udpin://HOST:PORT")]
    [InlineData("frame = \"pad\"", "frame = \"global\"", "grid.latitude_deg: this is required")]
    [InlineData(
        "id = 2",
        "id = 2\ncamera_settings = { yaw = 1 }",
        "robot.camera_settings.yaw: unknown key. Did you mean 'yaw_deg'?"
    )]
    [InlineData(
        "id = 2",
        "id = 2\ncamera_settings = { tilt_deg = 60 }",
        "robot.camera_settings.tilt_deg: 60 is out of range"
    )]
    [InlineData("id = 2", "id = 2\ncamera_settings = 3", "robot.camera_settings: expected a table")]
    [InlineData(
        "id = 2",
        "id = 2\ncalibration = \"a\"\ncamera_settings = { calibration = \"b\" }",
        "Remove one of the two"
    )]
    public void A_mistake_gets_its_line_key_and_remedy(string from, string to, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Fleets.Parse(Paper.Replace(from, to))).Message);

    [Fact]
    public void One_robot_changes_only_the_camera_keys_that_it_gives_and_its_record_keeps_them()
    {
        Fleet given = Fleets.Parse(
            Fleets
                .Text(more: "[camera]\nrate_hz = 15\ntilt_deg = 3\ncalibration = \"wide.yaml\"")
                .Replace("id = 2", "id = 2\ncamera_settings = { yaw_deg = 90, fov_deg = 80, offset_m = [0.1, 0, 0] }")
        );

        Assert.All([given, Fleets.Parse(FleetFile.TextOf(given))], fleet =>
        {
            CameraSettings own = fleet.Robot(2).CameraSettings;
            Assert.Equal(fleet.Camera, fleet.Robot(1).CameraSettings);
            Assert.Equal(new CameraExtrinsics(90, 3, new(0.1f, 0, 0)), own.Extrinsics);
            Assert.Equal((15, 80, null), (own.RateHz, own.FovDeg, own.CalibrationPath));
        });
    }

    [Fact]
    public void A_bad_file_ends_the_program_with_exit_two_and_no_stack_trace()
    {
        using var folder = new TempFolder();
        string path = folder.Write("fleet.toml", Paper.Replace("columns", "colums"));
        Assert.Equal(
            $"{path}:5: grid.colums: unknown key. Did you mean 'columns'?\n",
            Programs.Agent("run", "--config", path, "--robot", "1").Expect(2).Errors
        );
        Assert.Contains("no such file", Programs.Sim("fly", folder["none.toml"]).Expect(2).Errors);
        Assert.Contains(
            "no robot 3",
            Programs.Agent("run", "--config", Paths.Example("paper.toml"), "--robot", "3").Expect(2).Errors
        );
        Assert.Contains("larger than the limit", Programs.Agent("config", "--config", "/dev/zero").Expect(2).Errors);
    }

    [Theory]
    [InlineData("utf-8", "\r\n", true)]
    [InlineData("utf-16", "\r\n", true)]
    [InlineData("utf-16", "\n", false)]
    [InlineData("utf-16BE", "\n", true)]
    [InlineData("utf-32", "\n", true)]
    [InlineData("latin1", "\r", false)]
    public void Other_encodings_line_endings_and_letter_case_read_the_same(
        string encodingName,
        string newline,
        bool byteOrderMark
    )
    {
        using var folder = new TempFolder();
        string plain = Paper.Replace("id = 2", "id = 2\nname = \"café\"");
        string typed = plain
            .Replace("[grid]", "[Grid]")
            .Replace("rows", "ROWS")
            .Replace("\"chernoff\"", "\"Chernoff\"")
            .Replace("DICT_4X4", "dict_4x4")
            .Replace("\n", newline);
        var encoding = Encoding.GetEncoding(encodingName);
        File.WriteAllBytes(
            folder["fleet.toml"],
            [.. byteOrderMark ? encoding.Preamble : [], .. encoding.GetBytes(typed)]
        );
        Assert.Equal(
            Fleets.Parse(plain).InForce.ToJsonString(),
            FleetFile.Load(folder["fleet.toml"]).InForce.ToJsonString()
        );
    }

    [Fact]
    public void An_unknown_code_page_is_harmless_in_a_comment_and_refused_in_a_value()
    {
        using var folder = new TempFolder();
        Encoding cyrillic = CodePagesEncodingProvider.Instance.GetEncoding(1251);
        File.WriteAllBytes(folder["comment.toml"], cyrillic.GetBytes(Paper + "# второй"));
        File.WriteAllBytes(folder["value.toml"], cyrillic.GetBytes(Paper + "name = \"второй\""));
        Assert.Equal(2, FleetFile.Load(folder["comment.toml"]).Robots.Count);
        Assert.Contains(
            "Save the file as UTF-8",
            Assert.Throws<InputException>(() => FleetFile.Load(folder["value.toml"])).Message
        );
    }

    [Fact]
    public void The_settings_in_force_are_themselves_a_fleet_file()
    {
        using var folder = new TempFolder();
        string path = folder.Write(
            "fleet.toml",
            Paper.Replace("id = 2", "id = 2\nname = \"a \\\"b\\\" \\\\ \\u0007 ☂\"")
        );
        string printed = Programs.Agent("config", "--config", path).Expect(0).Output;
        Assert.Contains("confirm_frames = 3", printed);
        Assert.Equal("a \"b\" \\ \a ☂", Fleets.Parse(printed).Robots[1].Name);
        Assert.Equal(printed, TomlText.Of(Fleets.Parse(printed).InForce));
    }
}
