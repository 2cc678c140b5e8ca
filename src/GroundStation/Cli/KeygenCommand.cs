using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Cli;

internal static class KeygenCommand
{
    public static Command Create()
    {
        FleetArgument file = new("Write the key where this fleet file looks for it.");
        Option<string?> output = new("--out")
        {
            Description = $"Write the key here. [default: {MeshSettings.DefaultKeyName}]",
            HelpName = "file",
        };
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("keygen", "Make the secret key that a fleet's craft and ground stations share.")
        {
            output,
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            string path =
                given.GetValue(output) is { Length: > 0 } named ? named
                : file.PathIfGiven(given) is { } fleet ? FleetFile.Load(fleet).Mesh.KeyPath
                : MeshSettings.DefaultKeyName;
            FleetKey.Create(path);
            Console.WriteLine(
                given.GetValue(json)
                    ? new JsonObject { ["key_file"] = path }.ToJsonString()
                    : $"Wrote {path}. Keep it beside the fleet file on every craft, and out of version control."
            );
        });
        return command;
    }
}
