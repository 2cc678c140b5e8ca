using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Files.Calibrations;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cli;

internal static class ConfigCommand
{
    public static Command Create()
    {
        FleetArgument file = new();
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("config", "Print the settings in force, and every reason why they cannot fly.")
        {
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = file.Load(given);
            List<string> warnings = [];
            SortedSet<string> otherFiles = [];
            string[] problems = [.. Flyability.Problems(fleet, robot => CameraOf(robot, warnings, otherFiles))];
            Print(fleet, [.. warnings.Distinct()], problems, given.GetValue(json));

            // tools/deploy copies these too.
            foreach (string path in otherFiles.Where(_ => !given.GetValue(json)))
            {
                Console.WriteLine($"# also read: {CommandLine.Printable(path)}");
            }

            InputException.ThrowIfAny(problems.Select(problem => $"{file.PathIn(given)}: {problem}"));
        });
        return command;
    }

    private static void Print(Fleet fleet, string[] warnings, string[] problems, bool json)
    {
        if (json)
        {
            (fleet.InForce["mission_id"], fleet.InForce["grid_id"]) = (fleet.Identity.MissionId, fleet.Identity.GridId);
            (fleet.InForce["warnings"], fleet.InForce["problems"]) = (warnings.ToJsonArray(), problems.ToJsonArray());
            CommandLine.PrintJson(fleet.InForce);
            return;
        }

        Console.Write(TomlText.Of(fleet.InForce));

        // Standard output stays a fleet file.
        Array.ForEach(warnings, warning => Console.Error.WriteLine($"Warning: {warning}"));
    }

    /// <summary>
    /// The calibrated model, or the fleet file's field of view if the calibration is absent, refused or has warnings.
    /// That is no error, since a craft needs only its own calibration file.
    /// </summary>
    private static CameraModel CameraOf(RobotSettings robot, List<string> warnings, SortedSet<string> otherFiles)
    {
        CameraModel stated = CameraModel.AsStated(robot.CameraSettings);
        try
        {
            if (robot.CameraSettings.CalibrationPath is { } path && File.Exists(path))
            {
                CalibrationReading reading = robot.CalibrationOf();
                warnings.AddRange(reading.WarningTexts.Select(warning => $"{path}: {warning}"));
                otherFiles.UnionWith(reading.OtherPath is null ? [] : [reading.OtherPath]);
                return reading.WarningTexts.Any() ? stated : reading.Model;
            }
        }
        catch (InputException error)
        {
            warnings.Add(error.Message);
        }

        return stated;
    }
}
