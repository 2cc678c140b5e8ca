using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Cli;

internal static class SharedOptions
{
    /// <summary>Refuses at once a layout that preflight would refuse on every craft.</summary>
    public static Fleet LoadFlyable(string path)
    {
        Fleet fleet = FleetFile.Load(path);
        InputException.ThrowIfAny(Flyability.LayoutProblems(fleet).Select(problem => $"{path}: {problem}"));
        return fleet;
    }

    public static Option<ulong> Seed() =>
        CommandLine.Parsed(
            "--seed",
            "Fixes every random choice.",
            text =>
                ulong.TryParse(text, out ulong seed)
                    ? seed
                    : throw new FormatException($"'{text}' is not a whole number of zero or more."),
            1UL
        );

    public static Option<int[]> Features() =>
        CommandLine.Wholes(
            "--features",
            "The nodes that hold a marker, from 1, with commas between. [default: the published ring]",
            1,
            Limits.MaxGridSide * Limits.MaxGridSide
        );

    public static Option<string?> World() =>
        new("--world")
        {
            Description = "How the simulated world differs from the fleet file. The agents never see it.",
            HelpName = "file",
        };

    public static Option<double?> Speed() =>
        CommandLine.Parsed<double?>(
            "--speed",
            "Simulated seconds per real second. [default: 1]",
            text => CommandLine.ParseNumber(text, 0.1, 50),
            null
        );

    public static NodeSet FeaturesIn(World world, Fleet fleet, int[]? numbers) =>
        world.MarkersAtM is not { } markersM ? Sim.Features.For(fleet, numbers)
        : numbers is null ? Sim.Features.Under(fleet.Grid, markersM)
        : throw new InputException("The world file's markers.at_m takes the place of --features. Leave one out.");

    public static Option<int> Threads() =>
        CommandLine.Whole(
            "--threads",
            "How many cores to use. The results are the same for any.",
            Environment.ProcessorCount,
            1,
            1024
        );

    public static string MakeFolder(string path) => Directory.CreateDirectory(path).FullName;
}
