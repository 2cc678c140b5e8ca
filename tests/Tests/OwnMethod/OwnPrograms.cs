namespace OnboardConsensus.Tests;

/// <summary>Fleet files for the example programs.</summary>
internal static class OwnPrograms
{
    public static readonly string Levy = Paths.Example("levy_walk.py"),
        ColourDetector = Paths.Example("colour_detector.py");

    public static string Command(string example) => $"/usr/bin/python3 '{example}'";

    /// <param name="onceFile">Given this, it fails only the first time.</param>
    public static string Failing(string example, string how, int answers, string onceFile = null) =>
        $"{Command(Path.Combine(Paths.Root, "tests/stand-ins/failing-program"))} {how} {answers} '{example}' {onceFile}";

    public static string Walking(string command, int robots = 1, string grid = "") =>
        Fleets.Text(
            robots: robots,
            grid: grid,
            mission: $"walk = \"external\"\nwalk_program = \"{command}\"\nfusion = \"evidence\"\nrange = \"mesh\""
        );

    public static string Detecting(string command, string labels = "labels = [\"red\", \"Blue\"]", int side = 4) =>
        Fleets
            .Text(
                side,
                robots: 1,
                mission: RecordTests.Recommended,
                more: $"[markers]\ndetector = \"external\"\ndetector_program = \"{command}\"\n{labels}\non_pads = true\n[camera]\nwidth_px = 320\nheight_px = 240\nrate_hz = 10"
            )
            .Replace("altitude_m = 1", "altitude_m = 1.6");
}
