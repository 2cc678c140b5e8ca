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
            if (given.GetValue(json))
            {
                (fleet.InForce["mission_id"], fleet.InForce["grid_id"]) = (
                    fleet.Identity.MissionId,
                    fleet.Identity.GridId
                );
                CommandLine.PrintJson(fleet.InForce);
                return;
            }

            Console.Write(TomlText.Of(fleet.InForce));
        });
        return command;
    }
}
