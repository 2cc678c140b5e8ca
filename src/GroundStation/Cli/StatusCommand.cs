using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Ground.Live;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using Spectre.Console;

namespace OnboardConsensus.Ground.Cli;

internal static class StatusCommand
{
    public static Command Create()
    {
        FleetArgument file = new();
        Option<bool> follow = new("--follow") { Description = "Show it again every second until Ctrl+C." };
        Option<double> timeout = CommandLine.Number(
            "--timeout",
            "Seconds to wait for every craft to be heard.",
            5,
            0.5,
            600
        );
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("status", "Show a table of the fleet. Exit 1 if a craft is not heard.")
        {
            follow,
            timeout,
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = file.Load(given);
            using var client = new FleetClient(fleet, Console.Error.WriteLine);
            client.WaitUntil(crafts => crafts.All(craft => craft.Report is not null), given.GetValue(timeout));
            if (client.MeshProblem() is { } problem)
            {
                Console.Error.WriteLine(problem);
            }

            using var stop = new StopRequest();
            bool allLive;
            do
            {
                bool redraws = given.GetValue(follow) && !given.GetValue(json) && !Console.IsOutputRedirected;
                Console.Write(
                    (redraws ? "\e[H\e[J" : "")
                        + client.Read(crafts =>
                            given.GetValue(json)
                                ? JsonLines(fleet, crafts, client.NowS)
                                : Table(fleet, crafts, client.NowS)
                        )
                );
                allLive = client.Read(crafts => crafts.All(craft => craft.IsLive(client.NowS)));
            } while (given.GetValue(follow) && !stop.Token.WaitHandle.WaitOne(1000));

            return allLive ? CommandLine.Success : CommandLine.Failed;
        });
        return command;
    }

    private static string JsonLines(Fleet fleet, IReadOnlyList<CraftView> crafts, double nowS)
    {
        (Verdict, Warning?) claim = CraftSummary.FleetClaim(crafts, nowS) ?? (Verdict.Incomplete, null);
        UnknownNode[]? unknown = LiveUnknown.Of(crafts, nowS);
        return string.Concat(crafts.Select(Line));

        string Line(CraftView craft)
        {
            JsonObject json = CraftSummary.AddClaim(CraftSummary.ToJson(craft, nowS), claim);
            json["covered_share"] = fleet.Cover?.Share;
            json["unknown"] = unknown is null ? null : UnknownReasons.ByNode(unknown);
            json["why_unknown"] = unknown is null ? null : UnknownReasons.ByReason(unknown);
            return json.ToJsonString() + "\n";
        }
    }

    private static string Table(Fleet fleet, IReadOnlyList<CraftView> crafts, double nowS)
    {
        Table table = new Table()
            .Border(TableBorder.Simple)
            .AddColumns("id", "name", "state", "battery", "position, m", "markers", "peers", "remark");
        foreach (CraftView craft in crafts)
        {
            string[] cells =
            [
                $"{craft.Settings.Id}",
                craft.Settings.Name,
                craft.Status is null || craft.IsLive(nowS)
                    ? CraftSummary.State(craft)
                    : $"STALE {nowS - craft.HeardAtS:0} s, was {CraftSummary.State(craft)}",
                craft.Status is { BatteryPercent: >= 0 and var percent } ? $"{percent}%" : "-",
                craft.Status is { PositionM: var at }
                    ? $"{Places.Rounded(at.X, 1):0.0} {Places.Rounded(at.Y, 1):0.0} {Math.Max(0, at.Z):0.0}"
                    : "-",
                $"{craft.Map.Occupied.Count}",
                craft.Report is { Links: var links }
                    ? $"{links.Count(link => link.Quality > 0.3)}/{links.Length}"
                    : "-",
                craft.Report?.Reason ?? "",
            ];
            table.AddRow(cells.Select(cell => new Text(CommandLine.Printable(cell))));
        }

        using var text = new StringWriter();
        IAnsiConsole plain = AnsiConsole.Create(
            new AnsiConsoleSettings { Out = new AnsiConsoleOutput(text), Ansi = AnsiSupport.No }
        );
        plain.Profile.Width = Console.IsOutputRedirected || Console.WindowWidth < 40 ? 160 : Console.WindowWidth;
        plain.Write(table);
        string claim = CraftSummary.FleetClaim(crafts, nowS) is var (verdict, cause)
            ? CommandLine.Printable(ResultJson.InWords(verdict, cause, fleet)) + "\n"
            : "";
        return text
            + claim
            + UnknownReasons.Lines(LiveUnknown.Of(crafts, nowS) ?? [])
            + Surveys(crafts)
            + string.Concat(crafts.Select(CraftSummary.Calibration).OfType<string>().Select(line => line + "\n"))
            + string.Concat(
                crafts.SelectMany(craft =>
                    CraftSummary
                        .Problems(craft)
                        .Select(check =>
                            CommandLine.Printable(
                                $"robot {craft.Settings.Id} {Choices.NameOf(check.Level).ToUpperInvariant()} {check}"
                            ) + "\n"
                        )
                )
            );
    }

    private static string Surveys(IReadOnlyList<CraftView> crafts)
    {
        IEnumerable<string> held = crafts
            .Where(craft => craft.Status is { RunId: not 0 })
            .GroupBy(craft => craft.Status!.Value.RunId, craft => craft.Settings.Id)
            .Select(holders => $"Survey {holders.Key:x8} is on robot {string.Join(", ", holders)}.\n");
        IEnumerable<string> kept = SurveyChoice
            .Kept(crafts)
            .Select(survey =>
                $"Survey {survey.RunId:x8} is kept, with {survey.DecidedNodes} nodes decided and {survey.Markers} occupied.\n"
            );
        return string.Concat(held.Concat(kept));
    }
}
