using System.Globalization;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Parameters;

/// <summary>The files in examples/px4 that users load. Simulated craft and PX4 SITL fly with the same ones.</summary>
internal sealed class ParameterFiles(string folder)
{
    public static ParameterFiles BeforeV118 { get; } = new("");

    public static ParameterFiles FromV118 { get; } = new("v1.18/");

    public IReadOnlyDictionary<string, double> MotionCapture { get; } = Shipped($"{folder}motion-capture");

    public IReadOnlyDictionary<string, double> Rtk { get; } = Shipped($"{folder}rtk");

    public IReadOnlyDictionary<string, double> Gps { get; } = Shipped($"{folder}gps");

    public IReadOnlyDictionary<string, double> Flow { get; } = Shipped($"{folder}flow");

    public static Dictionary<string, double> Read(Stream file)
    {
        using var reader = new StreamReader(file);
        return reader
            .ReadToEnd()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Where(line => !line.StartsWith('#'))
            .Select(line => line.Split('\t'))
            .ToDictionary(columns => columns[2], columns => double.Parse(columns[3], CultureInfo.InvariantCulture));
    }

    /// <param name="source">Null for the failsafes alone.</param>
    public IReadOnlyDictionary<string, double> For(PositionSource? source) =>
        source switch
        {
            PositionSource.MotionCapture => MotionCapture,
            PositionSource.Rtk => Rtk,
            PositionSource.Gps => Gps,
            PositionSource.Flow => Flow,
            _ => MotionCapture.Intersect(Gps).ToDictionary(),
        };

    private static Dictionary<string, double> Shipped(string name) =>
        Read(typeof(ParameterFiles).Assembly.GetManifestResourceStream($"{name}.params")!);
}
