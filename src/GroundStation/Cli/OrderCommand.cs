using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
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
        Option<string> config = CommandLine.ConfigOption();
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
            Description = "Do not ask first. A script, with no terminal, is never asked.",
        };
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command(Choices.NameOf(kind), description) { config, robots, timeout, json };
        if (kind == CommandKind.Start)
        {
            command.Add(keepMap);
            command.Add(yes);
        }

        command.SetAction(given =>
        {
            Fleet fleet = FleetFile.Load(given.GetValue(config)!);
            byte[] ids = [.. (given.IfGiven(robots)?.Select(fleet.Robot) ?? fleet.Robots).Select(robot => robot.Id)];
            if (ids.Length == 0)
            {
                throw new InputException("--robot: name at least one id, or leave the option out for every craft.");
            }

            using var client = new FleetClient(fleet, Console.Error.WriteLine);
            if (
                kind == CommandKind.Start
                && !(PassesPreflight(client, ids, given.GetValue(json)) && (given.GetValue(yes) || Confirmed(ids)))
            )
            {
                return CommandLine.Failed;
            }

            return Send(
                client,
                kind == CommandKind.Start && given.GetValue(keepMap) ? CommandKind.Continue : kind,
                ids,
                given.GetValue(timeout),
                given.GetValue(json)
            );
        });
        return command;
    }

    // A craft that is out of reach cannot be asked, but runs its own checks when the start is relayed to it.
    private static bool PassesPreflight(FleetClient client, byte[] ids, bool json)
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
            unfit.ForEach(craft => Print(craft, CommandResult.PreflightFailed, json));
            Console.Error.Write(
                unfit.Count > 0 ? "Nothing was started. Mend the above, or start the others with --robot.\n" : ""
            );
            return unfit.Count == 0;
        });
    }

    private static bool Confirmed(byte[] ids)
    {
        if (Console.IsInputRedirected || Console.IsErrorRedirected)
        {
            return true;
        }

        Console.Error.Write(
            $"Robot {string.Join(", ", ids)} will arm and take off. Type yes if everybody is outside the fence: "
        );
        return Console.ReadLine()?.Trim().ToLowerInvariant() is "yes" or "y";
    }

    private static int Send(FleetClient client, CommandKind kind, byte[] ids, double timeoutS, bool json)
    {
        Order order = client.Command(kind, ids, timeoutS);
        client.WaitUntil(_ => order.IsAnswered, timeoutS);
        client.WaitUntil(
            crafts =>
                crafts.All(craft =>
                    order.Answers.GetValueOrDefault(craft.Settings.Id) != CommandResult.PreflightFailed
                    || craft.Report is not null
                ),
            2
        );
        return client.Read(crafts =>
        {
            foreach ((byte id, CommandResult? answer) in order.Answers)
            {
                Print(crafts.First(craft => craft.Settings.Id == id), answer, json);
            }

            // A craft that is already on the ground has nothing to stop, which is no failure of a hold or a landing.
            return order.Answers.Values.All(answer =>
                answer == CommandResult.Accepted || (answer == CommandResult.NotFlying && kind != CommandKind.Resume)
            )
                ? CommandLine.Success
                : CommandLine.Failed;
        });
    }

    private static void Print(CraftView craft, CommandResult? answer, bool json)
    {
        int id = craft.Settings.Id;
        string[] failures =
        [
            .. CraftSummary
                .Problems(craft)
                .Where(check => answer == CommandResult.PreflightFailed && check.Level == CheckLevel.Fail)
                .Select(check => $"{check}"),
        ];
        string result = answer is { } given ? Choices.NameOf(given) : "no_answer";
        if (json)
        {
            CommandLine.PrintJson(
                new JsonObject
                {
                    ["robot"] = id,
                    ["result"] = result,
                    ["failures"] = failures.Select(text => (JsonNode)text).ToJsonArray(),
                }
            );
            return;
        }

        Console.WriteLine($"robot {id}: {result.Replace('_', ' ')}");
        Array.ForEach(failures, failure => Console.WriteLine($"  {CommandLine.Printable(failure)}"));
    }
}
