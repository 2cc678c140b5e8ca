using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cli;

internal static class ConfigCommand
{
    public static Command Create()
    {
        Option<string> config = CommandLine.ConfigOption();
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("config", "Print the settings in force, with defaults filled in.") { config, json };
        command.SetAction(given =>
        {
            Fleet fleet = FleetFile.Load(given.GetValue(config)!);
            // A craft need hold no calibration but its own.
            List<string> warnings =
            [
                .. fleet
                    .Robots.Select(fleet.CalibrationPathOf)
                    .OfType<string>()
                    .Distinct()
                    .Where(File.Exists)
                    .SelectMany(path => WarningsOf(path, fleet.Camera)),
            ];
            if (given.GetValue(json))
            {
                (fleet.InForce["mission_id"], fleet.InForce["grid_id"]) = (
                    fleet.Identity.MissionId,
                    fleet.Identity.GridId
                );
                fleet.InForce["warnings"] = warnings.ToJsonArray();
                CommandLine.PrintJson(fleet.InForce);
                return;
            }

            Console.Write(TomlText.Of(fleet.InForce));

            // Standard output stays a fleet file.
            warnings.ForEach(warning => Console.Error.WriteLine($"Warning: {warning}"));
        });
        return command;
    }

    /// <summary>A calibration that the agent would refuse is only a warning here, so that the settings can still be seen.</summary>
    private static IEnumerable<string> WarningsOf(string path, CameraSettings camera)
    {
        try
        {
            return CalibrationFile
                .LoadFor(path, camera.WidthPx, camera.HeightPx)
                .WarningTexts.Select(warning => $"{path}: {warning}");
        }
        catch (InputException error)
        {
            return [error.Message];
        }
    }
}
