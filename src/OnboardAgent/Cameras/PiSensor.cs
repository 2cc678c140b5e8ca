using System.Numerics;
using System.Text.RegularExpressions;

namespace OnboardConsensus.Agent.Cameras;

/// <param name="CropPx">The part of the sensor that it reads, in the sensor's own pixels.</param>
internal sealed record SensorMode(int Width, int Height, int Bits, double RateHz, Vector2 CropPx)
{
    public override string ToString() => $"{Width}:{Height}:{Bits}";

    /// <summary>What is left of the crop once it has been cut to the frame's shape.</summary>
    public Vector2 ViewPx(int frameWidth, int frameHeight) =>
        new Vector2(frameWidth, frameHeight) * Math.Min(CropPx.X / frameWidth, CropPx.Y / frameHeight);
}

/// <summary>A Pi camera as `rpicam-vid --list-cameras` describes it.</summary>
/// <param name="Path">Its place in the device tree.</param>
internal sealed partial record PiSensor(int Index, string Name, int WidthPx, string Path, SensorMode[] Modes)
{
    /// <summary>Across the whole sensor, by Raspberry Pi's specifications. The HQ and global shutter cameras take any lens.</summary>
    private static readonly (string Name, double FovDeg)[] StockLenses =
    [
        ("ov5647", 53.5),
        ("imx219", 62.2),
        ("imx708_wide", 102),
        ("imx708", 66),
    ];

    /// <summary>In the sensor's own pixels. Null for an unknown lens.</summary>
    public double? FocalPx =>
        Array.Find(StockLenses, lens => Name.StartsWith(lens.Name, StringComparison.Ordinal))
            is { Name: not null, FovDeg: var fovDeg }
            ? WidthPx / 2.0 / Math.Tan(double.DegreesToRadians(fovDeg) / 2)
            : null;

    /// <summary>Whether its lens has a motor.</summary>
    public bool HasFocus => Name.StartsWith("imx708", StringComparison.Ordinal) || Name is "imx519" or "ov64a40";

    /// <summary>A Pi 5's camera hangs off its RP1 chip, and its image processor pads rows further than the earlier ones.</summary>
    public int RowAlignmentBytes => Path.Contains("/rp1/", StringComparison.Ordinal) ? 128 : 64;

    public static IEnumerable<PiSensor> Parse(string listing) =>
        CameraPattern()
            .Matches(listing)
            .Select(camera => new PiSensor(
                Whole(camera, "index"),
                camera.Groups["name"].Value,
                Whole(camera, "width"),
                camera.Groups["path"].Value,
                [.. ParseModes(camera.Groups["modes"].Value)]
            ))
            .Where(sensor => sensor.Modes.Length > 0);

    private static IEnumerable<SensorMode> ParseModes(string text)
    {
        int bits = 10;
        foreach (Match mode in ModePattern().Matches(text))
        {
            bits = mode.Groups["bits"].Success ? Whole(mode, "bits") : bits;
            yield return new SensorMode(
                Whole(mode, "width"),
                Whole(mode, "height"),
                bits,
                double.Parse(mode.Groups["rate"].Value),
                new Vector2(Whole(mode, "cropWidth"), Whole(mode, "cropHeight"))
            );
        }
    }

    private static int Whole(Match match, string group) => int.Parse(match.Groups[group].Value);

    [GeneratedRegex(
        @"^(?<index>\d{1,2}) : (?<name>\S+) \[(?<width>[1-9]\d{1,4})x[^\]]*\] \((?<path>.*)\)(?<modes>(\n\s+.*)*)",
        RegexOptions.Multiline
    )]
    private static partial Regex CameraPattern();

    [GeneratedRegex(
        @"('[A-Z]+(?<bits>\d{1,2})\w*' : )?(?<width>[1-9]\d{1,4})x(?<height>[1-9]\d{1,4}) \[(?<rate>\d{1,4}(\.\d+)?) fps - \(\d+, \d+\)/(?<cropWidth>[1-9]\d{1,4})x(?<cropHeight>[1-9]\d{1,4}) crop\]"
    )]
    private static partial Regex ModePattern();
}
