using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Ground.Calibration;
using OnboardConsensus.Ground.Printing;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Ground.Cli;

internal static class MarkersCommand
{
    public static Command Create()
    {
        FleetArgument file = new();
        Option<int[]> features = CommandLine.Wholes(
            "--features",
            "The nodes that will hold a marker, with commas between.",
            1,
            Limits.MaxGridSide * Limits.MaxGridSide
        );
        Option<int> count = CommandLine.Whole(
            "--count",
            "How many markers to print when no nodes are named.",
            12,
            1,
            1000
        );
        Option<Paper?> paper = CommandLine.Parsed<Paper?>(
            "--paper",
            $"{string.Join(", ", Paper.All.Select(each => each.Name))}. [default: the smallest A size that fits]",
            text => Choices.Pick(text, Paper.All, each => each.Name),
            null
        );
        Option<string?> output = CommandLine.Folder("--out", "Where to write the PDF files. [default: print]");
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("markers", "Write true-size marker sheets, the calibration board, and a floor plan.")
        {
            features,
            count,
            paper,
            output,
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = file.Load(given);
            int[] nodes = [.. (given.IfGiven(features) ?? []).Distinct().Order().Select(number => number - 1)];
            if (nodes.Length > 0 && nodes[^1] >= fleet.Grid.NodeCount)
            {
                throw new InputException(
                    $"--features: node {nodes[^1] + 1} is not on this grid, whose nodes are 1 to {fleet.Grid.NodeCount}."
                );
            }

            Paper chosen = MarkerSheets.PaperFor(fleet.Markers, given.GetValue(paper));
            string folder = Directory.CreateDirectory(given.GetValue(output) ?? "print").FullName;
            (string sheets, string board, string plan) = (
                Path.Combine(folder, "markers.pdf"),
                Path.Combine(folder, "board.pdf"),
                Path.Combine(folder, "floor-plan.pdf")
            );
            MarkerSheets.Write(
                sheets,
                fleet.Markers,
                chosen,
                [
                    .. fleet.Markers.AreObjects ? []
                    : nodes.Length > 0
                        ? nodes.Select(node => new MarkerPage(
                            fleet.Markers.IdFor(node),
                            $"Node {node + 1}. ",
                            $"For node {node + 1}"
                        ))
                    : Enumerable
                        .Range(0, given.GetValue(count))
                        .Select(index => new MarkerPage(fleet.Markers.IdFor(index), "", "To be found")),
                    .. fleet
                        .Robots.Where(robot => robot.PadMarkerId is not null)
                        .Select(robot => new MarkerPage(
                            robot.PadMarkerId!.Value,
                            $"Pad {robot.Id}. ",
                            $"For pad {robot.Id}",
                            IsPad: true
                        )),
                    .. fleet.Markers.References.Select(each => new MarkerPage(
                        each.Id,
                        $"Reference at {Places.Text(each.PositionM)}. ",
                        $"Reference {each.Id}"
                    )),
                ]
            );
            Board.Standard.Write(board);
            FloorPlan.Write(plan, fleet, nodes);
            Console.WriteLine(
                given.GetValue(json)
                    ? new JsonObject
                    {
                        ["markers"] = sheets,
                        ["board"] = board,
                        ["floor_plan"] = plan,
                        ["paper"] = chosen.Name,
                    }.ToJsonString()
                    : $"{sheets}: print on {chosen.Name} at 100%, on matt paper\n{board}\n{plan}"
            );
        });
        return command;
    }
}
