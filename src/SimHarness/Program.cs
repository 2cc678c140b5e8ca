using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Sim.Cli;

namespace OnboardConsensus.Sim;

internal static class Program
{
    private static int Main(string[] args) =>
        CommandLine.Run(
            new RootCommand("The simulator: point-mass experiments, and whole flights of the real agent.")
            {
                FlyCommand.Create(),
                BenchCommand.Create(),
                ExperimentCommand.Create(),
                PlanCommand.Create(),
            },
            args
        );
}
