using System.CommandLine;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Cli;

/// <summary>hold, resume, land and on-pad.</summary>
internal static class OrderCommand
{
    public static Command Create(CommandKind kind, string description)
    {
        var arguments = new OrderArguments(needsRobots: kind == CommandKind.OnPad);
        Option<bool> here = new("--here")
        {
            Description =
                "Land on the spot, for when the way home is the danger. Craft below that can hear it make way.",
        };
        Command command = arguments.NewCommand(Choices.NameOf(kind).Replace('_', '-'), description);
        if (kind == CommandKind.Land)
        {
            command.Add(here);
        }

        command.SetAction(given =>
        {
            OrderRequest request = arguments.Read(given);
            if (kind == CommandKind.OnPad && request.Fleet.Placement.Frame != FrameKind.Pad)
            {
                throw new InputException(
                    "on-pad is for frame = \"pad\". This fleet file has another frame, in which each craft measures where it stands."
                );
            }

            using var client = new FleetClient(request.Fleet, Console.Error.WriteLine);
            return request.Send(client, kind == CommandKind.Land && given.GetValue(here) ? CommandKind.LandHere : kind);
        });
        return command;
    }
}
