using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Agent.Cli;

namespace OnboardConsensus.Agent;

internal static class Program
{
    private static int Main(string[] args) =>
        CommandLine.Run(
            new RootCommand(
                "The agent on the craft: flies PX4 over a grid, maps the markers below, and fuses its map with its peers'."
            )
            {
                RunCommand.Create(),
                CheckCommand.Create(),
                ConfigCommand.Create(),
                DetectCommand.Create(),
            },
            args
        );
}
