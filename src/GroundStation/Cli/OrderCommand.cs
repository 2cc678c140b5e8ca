using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Agent.Cli;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Mesh;
using OnboardConsensus.Agent.Safety.Preflight;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Cli;

/// <summary>start, hold, resume and land.</summary>
internal static class OrderCommand
{
    public static Command Create(CommandKind kind, string description)
    {
        Option<string> config = CommandLine.ConfigOption();
        Option<int[]> robots = CommandLine.Wholes("--robot", "Ids, with commas between. [default: every craft]", 1, Limits.MaxRobotId);
        Option<double> timeout = CommandLine.Number("--timeout", "Seconds to wait for the answers.", FleetClient.DefaultTimeoutS, 0.5, 600);
        Option<bool> keepMap = new("--continue") { Description = "Keep the map of the last flight, as after a change of battery." };
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command(Choices.NameOf(kind), description) { config, robots, timeout, json };
        if (kind == CommandKind.Start)
        {
            command.Add(keepMap);
        }

        command.SetAction(given =>
        {
            Fleet fleet = FleetFile.Load(given.GetValue(config)!);
            byte[] ids = [.. (given.IfGiven(robots)?.Select(fleet.Robot) ?? fleet.Robots).Select(robot => robot.Id)];
            return Send(fleet, kind == CommandKind.Start && given.GetValue(keepMap) ? CommandKind.Continue : kind, ids, given.GetValue(timeout), given.GetValue(json));
        });
        return command;
    }

    private static int Send(Fleet fleet, CommandKind kind, byte[] ids, double timeoutS, bool json)
    {
        using var client = new FleetClient(fleet, Console.Error.WriteLine);
        Order order = client.Command(kind, ids, timeoutS);
        client.WaitUntil(_ => order.IsAnswered, timeoutS);
        client.WaitUntil(crafts => crafts.All(craft => order.Answers.GetValueOrDefault(craft.Settings.Id) != CommandResult.PreflightFailed || craft.Report is not null), 2);
        return client.Read(crafts =>
        {
            foreach ((byte id, CommandResult? answer) in order.Answers)
            {
                CheckResult[] checks = answer == CommandResult.PreflightFailed ? crafts.First(craft => craft.Settings.Id == id).Report?.Checks ?? [] : [];
                Print(id, answer, [.. checks.Where(check => check.Level == CheckLevel.Fail).Select(check => check.ToString())], json);
            }

            // A craft that is already on the ground has nothing to stop, which is no failure of a hold or a landing.
            return order.Answers.Values.All(answer => answer == CommandResult.Accepted || (answer == CommandResult.NotFlying && kind != CommandKind.Resume))
                ? CommandLine.Success
                : CommandLine.Failed;
        });
    }

    private static void Print(byte id, CommandResult? answer, string[] failures, bool json)
    {
        string result = answer is { } given ? Choices.NameOf(given) : "no_answer";
        if (json)
        {
            CommandLine.PrintJson(new JsonObject { ["robot"] = id, ["result"] = result, ["failures"] = failures.Select(text => (JsonNode)text).ToJsonArray() });
            return;
        }

        Console.WriteLine($"robot {id}: {result.Replace('_', ' ')}");
        Array.ForEach(failures, failure => Console.WriteLine($"  {CommandLine.Printable(failure)}"));
    }
}
