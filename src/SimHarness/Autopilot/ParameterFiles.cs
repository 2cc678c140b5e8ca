using System.Globalization;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>The files in examples/px4 that users load. Simulated craft and PX4 SITL fly with the same ones.</summary>
internal sealed class ParameterFiles(string folder)
{
    public static ParameterFiles BeforeV118 { get; } = new("");

    public static ParameterFiles FromV118 { get; } = new("v1.18/");

    public static IReadOnlyDictionary<string, double> Sih { get; } = Read("sih");

    public IReadOnlyDictionary<string, double> MotionCapture { get; } = Read($"{folder}motion-capture");

    public IReadOnlyDictionary<string, double> Rtk { get; } = Read($"{folder}rtk");

    public IReadOnlyDictionary<string, double> Gps { get; } = Read($"{folder}gps");

    public IReadOnlyDictionary<string, double> Flow { get; } = Read($"{folder}flow");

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
