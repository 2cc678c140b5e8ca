using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Ground.Live;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Cli;

/// <summary>start, hold, resume and land.</summary>
internal static class OrderCommand
{
    public static Command Create(CommandKind kind, string description)
    {
        FleetArgument file = new();
        Option<int[]> robots = CommandLine.Wholes(
            "--robot",
            "Ids, with commas between. [default: every craft]",
            1,
            Limits.MaxRobotId
        );
        Option<double> timeout = CommandLine.Number(
            "--timeout",
            "Seconds to wait for the answers.",
            FleetClient.DefaultTimeoutS,
            0.5,
            600
        );
        Option<bool> keepMap = new("--continue")
        {
            Description = "Keep the map of the last flight, as after a change of battery.",
        };
        Option<bool> yes = new("--yes")
        {
            Description =
                "Do not ask first. Without this a script starts too, unless its input holds an answer other than yes.",
        };
        Option<bool> here = new("--here")
        {
            Description =
                "Land on the spot, for when the way home is the danger. Craft below that can hear it make way.",
        };
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command(Choices.NameOf(kind), description) { robots, timeout, json };
        if (kind == CommandKind.Start)
        {
            command.Add(keepMap);
            command.Add(yes);
        }
        else if (kind == CommandKind.Land)
        {
            command.Add(here);
        }

        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = file.Load(given);
            byte[] ids = [.. (given.IfGiven(robots)?.Select(fleet.Robot) ?? fleet.Robots).Select(robot => robot.Id)];
            if (ids.Length == 0)
            {
                throw new InputException("--robot: name at least one id, or leave the option out for every craft.");
            }

            using var client = new FleetClient(fleet, Console.Error.WriteLine);
            if (kind == CommandKind.Start && !MayStart(client, ids, given.GetValue(yes), given.GetValue(json)))
            {
                return CommandLine.Failed;
            }

            CommandKind sent = kind switch
            {
                CommandKind.Start when given.GetValue(keepMap) => CommandKind.Continue,
                CommandKind.Land when given.GetValue(here) => CommandKind.LandHere,
                _ => kind,
            };
            return Send(client, sent, ids, given.GetValue(timeout), given.GetValue(json));
        });
        return command;
    }

    private static bool MayStart(FleetClient client, byte[] ids, bool isConfirmed, bool json)
    {
        string? refusal = PreflightRefusal(client, ids, json)
            ?? (
                isConfirmed || StartConsent.IsGiven(ids)
                    ? null
                    : "The answer was not yes. To start without one, give --yes."
            );
        Console.Error.Write(refusal is null ? "" : $"Nothing was started. {CommandLine.Printable(refusal)}\n");
        return refusal is null;
    }

    // A craft that is out of reach cannot be asked, but runs its own checks when the start is relayed to it.
    private static string? PreflightRefusal(FleetClient client, byte[] ids, bool json)
    {
        client.WaitUntil(
            crafts => crafts.All(craft => !ids.Contains(craft.Settings.Id) || craft.Report is not null),
            timeoutS: 3
        );
        return client.Read(crafts =>
        {
            List<CraftView> unfit =
            [
                .. crafts.Where(craft =>
                    ids.Contains(craft.Settings.Id) && CraftSummary.FailsPreflight(craft, client.NowS)
                ),
            ];
            unfit.ForEach(craft =>
                Print(craft, OrderAnswer.Of(CommandKind.Start, CommandResult.PreflightFailed, craft), json)
            );
            return unfit.Count > 0
                ? "Mend the above, or start the others with --robot."
                : CraftSummary.PlanDifference(crafts, client.NowS);
        });
    }

    private static int Send(FleetClient client, CommandKind kind, byte[] ids, double timeoutS, bool json)
    {
        const double ExplainsWithinS = 2;
        Order order = client.Command(kind, ids, timeoutS);
        IEnumerable<CraftView> Asked(IReadOnlyList<CraftView> crafts) =>
            ids.Distinct().Select(id => crafts.First(craft => craft.Settings.Id == id));
        client.WaitUntil(
            crafts =>
                Asked(crafts)
                    .All(craft =>
                        order.Answers[craft.Settings.Id] is not null || OrderAnswer.CannotBeSent(kind, craft)
                    ),
            timeoutS
        );
        client.WaitUntil(
            crafts =>
                order.Unchecked.Count == 0
                && Asked(crafts).All(craft => order.Answers[craft.Settings.Id] is null || craft.Report is not null),
            ExplainsWithinS
        );
        return client.Read(crafts =>
        {
            foreach (CraftView craft in Asked(crafts))
            {
                Print(craft, OrderAnswer.Of(kind, order.Answers[craft.Settings.Id], craft), json);
            }

            // A craft that is already on the ground has nothing to stop, which is no failure of a hold or a landing.
            return order.Answers.Values.All(answer =>
                answer == CommandResult.Accepted || (answer == CommandResult.NotFlying && kind != CommandKind.Resume)
            )
                ? CommandLine.Success
                : CommandLine.Failed;
        });
    }

    private static void Print(CraftView craft, OrderAnswer answer, bool json)
    {
        if (json)
        {
            CommandLine.PrintJson(answer.ToJson(craft));
            return;
        }

        Console.WriteLine($"robot {craft.Settings.Id}: {answer.Result.Replace('_', ' ')}");
        Array.ForEach(answer.Failures, failure => Console.WriteLine($"  {CommandLine.Printable(failure)}"));
    }
}
