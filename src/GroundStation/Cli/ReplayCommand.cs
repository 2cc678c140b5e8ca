using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Cli;

internal static class ReplayCommand
{
    public static Command Create()
    {
        Argument<string> folder = new("folder") { Description = "A record, or a folder of them." };
        FleetArgument file = new("Other settings, to see where they would first have made a difference.");
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command(
            "replay",
            "Feed recorded inputs through the mission code, and report the first decision that differs."
        )
        {
            folder,
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet? fleet = file.PathIfGiven(given) is { } path ? FleetFile.Load(path) : null;
            bool passes = true;
            void LeaveOut(string warning)
            {
                Console.Error.WriteLine(warning);
                passes = false;
            }

            foreach (FlightRecord record in FlightRecord.FindAll(given.GetValue(folder)!, LeaveOut))
            {
                var replay = Replay.Of(record, fleet);
                passes &= replay.Passes;
                Console.WriteLine(
                    given.GetValue(json)
                        ? ToJson(record, replay).ToJsonString()
                        : $"{record.Folder}: {Describe(record, replay)}{ReleaseNote(record)}{ArithmeticNote(replay)}"
                );
            }

            return passes ? CommandLine.Success : CommandLine.Failed;
        });
        return command;
    }

    private static string Describe(FlightRecord record, Replay replay)
    {
        if (replay.FirstDifference is { } first)
        {
            return $"after {replay.Decisions} equal decisions, a difference at {first.TimeS} s\n  recorded: {first.Recorded}\n  replayed: {first.Replayed ?? "nothing"}";
        }

        if (replay.Gap is { } gap)
        {
            return $"{replay.Decisions} of {record.Events.Length} recorded decisions are the same, but a part was not compared: {gap.Cause}";
        }

        return $"{replay.Decisions} decisions are the same, {(replay.MapsMatch ? "and so is the map" : "but the saved map differs")}";
    }

    private static string ReleaseNote(FlightRecord record) =>
        record.Release == Release.Current
            ? ""
            : $"\n  It was written by release {CommandLine.Printable(record.Release)}, and this is {Release.Current}, which may decide differently.";

    private static string ArithmeticNote(Replay replay) =>
        replay.Passes || replay.HasSameArithmetic != false ? ""
        : Arithmetic.FusesMultiplyAdd
            ? "\n  The agent calculated without fused multiply-add, so rounding may be the cause. Replay on an x64 computer with DOTNET_EnableAVX2=0 set."
        : "\n  The agent calculated with fused multiply-add, so rounding may be the cause. Replay on a computer that has it, without DOTNET_EnableAVX2=0.";

    private static JsonObject ToJson(FlightRecord record, Replay replay) =>
        new()
        {
            ["record"] = record.Folder,
            ["robot"] = record.Robot,
            ["identical"] = replay.IsIdentical,
            ["decisions"] = replay.Decisions,
            ["recorded_decisions"] = record.Events.Length,
            ["uncompared"] = replay.Gap?.Cause,
            ["release"] = record.Release,
            ["same_release"] = record.Release == Release.Current,
            ["same_arithmetic"] = replay.HasSameArithmetic,
            ["map_matches"] = replay.MapsMatch,
            ["torn"] = replay.IsTorn,
            ["occupied"] = replay.Occupied.ToJsonArray(),
            ["first_difference"] = replay.FirstDifference is not { } first
                ? null
                : new JsonObject
                {
                    ["time_s"] = first.TimeS,
                    ["recorded"] = JsonNode.Parse(first.Recorded ?? "null"),
                    ["replayed"] = JsonNode.Parse(first.Replayed ?? "null"),
                },
        };
}
