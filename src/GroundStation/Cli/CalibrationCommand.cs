using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Files.Calibrations;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Cli;

internal static class CalibrationCommand
{
    public static Command Create()
    {
        Argument<string> file = new("file")
        {
            Description =
                "From OpenCV, ROS or Kalibr: YAML, JSON, XML, ost.txt, NumPy .npz, or either of a pair of .txt or .npy files.",
        };
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("calibration", "Show a calibration file as the agent reads it.") { file, json };
        command.SetAction(given =>
        {
            CalibrationReading reading = CalibrationFile.Read(given.GetValue(file)!);
            Console.WriteLine(given.GetValue(json) ? ToJson(reading).ToJsonString() : Describe(reading));
        });
        return command;
    }

    public static JsonObject ToJson(CalibrationReading reading)
    {
        CameraModel model = reading.Model;
        return new()
        {
            ["fx"] = model.Fx,
            ["fy"] = model.Fy,
            ["cx"] = model.Cx,
            ["cy"] = model.Cy,
            ["width"] = model.Width > 0 ? model.Width : null,
            ["height"] = model.Height > 0 ? model.Height : null,
            ["model"] = Choices.NameOf(model.Model),
            ["distortion"] = model.Distortion.ToJsonArray(),
            ["warnings"] = reading.WarningTexts.ToJsonArray(),
        };
    }

    public static string Describe(CalibrationReading reading)
    {
        CameraModel model = reading.Model;
        return $"{Choices.NameOf(model.Model)}, {(model.Width > 0 ? $"{model.Width} x {model.Height}" : "no image size")}\n"
            + $"fx {model.Fx:0.##}  fy {model.Fy:0.##}  cx {model.Cx:0.##}  cy {model.Cy:0.##}\n"
            + $"distortion {string.Join(' ', model.Distortion.Select(value => $"{value:0.#####}").DefaultIfEmpty("none"))}"
            + string.Concat(reading.WarningTexts.Select(warning => $"\nWarning: {warning}"));
    }
}
