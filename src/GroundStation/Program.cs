using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Ground.Cli;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground;

internal static class Program
{
    private static int Main(string[] args) =>
        CommandLine.Run(
            new RootCommand("The ground station: prepare, watch, command and understand a flight.")
            {
                InitCommand.Create(),
                WatchCommand.Create(),
                StatusCommand.Create(),
                StartCommand.Create(),
                OrderCommand.Create(CommandKind.Hold, "Stop and hover."),
                OrderCommand.Create(CommandKind.Resume, "Carry on after a hold."),
                OrderCommand.Create(CommandKind.Land, "Return to the pad and land, or with --here land on the spot."),
                OrderCommand.Create(
                    CommandKind.OnPad,
                    "Say that a craft which landed elsewhere now stands on its pad."
                ),
                RetireCommand.Create(),
                LinkCommand.Create(),
                ParamsCommand.Create(),
                ReportCommand.Create(),
                ReplayCommand.Create(),
                KeygenCommand.Create(),
                MarkersCommand.Create(),
                CalibrateCommand.Create(),
                CalibrationCommand.Create(),
                TlogCommand.Create(),
            },
            args
        );
}
