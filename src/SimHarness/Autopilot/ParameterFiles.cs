using System.Globalization;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>The files in examples/px4 that users load. Simulated craft and PX4 SITL fly with the same ones.</summary>
internal static class ParameterFiles
{
    public static IReadOnlyDictionary<string, double> MotionCapture { get; } = Read("motion-capture");

    public static IReadOnlyDictionary<string, double> Rtk { get; } = Read("rtk");

    public static IReadOnlyDictionary<string, double> Gps { get; } = Read("gps");

    private static Dictionary<string, double> Read(string name)
    {
        using var reader = new StreamReader(
            typeof(ParameterFiles).Assembly.GetManifestResourceStream($"{name}.params")!
        );
        return reader
            .ReadToEnd()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Where(line => !line.StartsWith('#'))
            .Select(line => line.Split('\t'))
            .ToDictionary(columns => columns[2], columns => double.Parse(columns[3], CultureInfo.InvariantCulture));
    }
}
