using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Reports;

/// <summary>One robot's final map in the forms that other tools read.</summary>
internal sealed class MapExport(Fleet fleet, RobotRun robot)
{
    private readonly Grid _grid = fleet.Grid;
    private readonly double[] _pmf = FeaturePmf.Of(robot.Map.Occupied, fleet.Method.OccupiedValue);

    private IEnumerable<int> Nodes => Enumerable.Range(0, _grid.NodeCount);

    public void WriteAll(string folder)
    {
        string stem = Path.Combine(folder, $"robot-{robot.Settings.Id}");
        Csv.Write(
            $"{stem}.csv",
            "robot,name,node,x_m,y_m,state,confidence,pmf,marker_ids,observers",
            Nodes.Select(CsvRow)
        );
        File.WriteAllText(
            $"{stem}.json",
            new JsonObject
            {
                ["format"] = 1,
                ["robot"] = robot.Settings.Id,
                ["name"] = robot.Settings.Name,
                ["columns"] = _grid.Columns,
                ["rows"] = _grid.Rows,
                ["spacing_m"] = _grid.SpacingM,
                ["occupied"] = robot.Map.Occupied.ToNumbers().ToJsonArray(),
                ["verdict"] = robot.Saved?.Verdict is { } verdict ? Choices.NameOf(verdict) : null,
                ["cause"] = ResultJson.Of(robot.Saved?.Cause),
                ["unknown"] = UnknownReasons.ByNode(FleetUnknown.Of(fleet, robot.Saved is { } saved ? [saved] : [])),
                ["calibration"] = ResultJson.Of(robot.Saved?.Calibration),
                ["found"] = FindingLog
                    .Of(fleet, robot.Saved?.Findings ?? [])
                    .Markers.Select(JsonNode (marker) => ResultJson.Of(fleet, marker))
                    .ToJsonArray(),
                ["nodes"] = Nodes.Select(Properties).ToJsonArray(),
            }.ToJsonString()
        );
        WriteForMapServer(stem);
        if (fleet.Placement.Frame == FrameKind.Global)
        {
            File.WriteAllText(
                $"{stem}.geojson",
                new JsonObject
                {
                    ["type"] = "FeatureCollection",
                    ["features"] = Nodes.Select(Feature).ToJsonArray(),
                }.ToJsonString()
            );
        }
    }

    private string StateOf(int node) => _grid.Open.Contains(node) ? Choices.NameOf(robot.StateOf(node)) : "keep_out";

    private string CsvRow(int node)
    {
        (NodeSummary summary, Vector2 atM) = (robot.Map.Describe(node), _grid.PositionM(node));
        return $"{robot.Settings.Id},{Csv.Text(robot.Settings.Name)},{node + 1},{atM.X:0.###},{atM.Y:0.###},{StateOf(node)},{summary.Confidence:0.######},{_pmf[node]:0.#########},"
            + $"{string.Join(' ', summary.MarkerIds)},{string.Join(' ', summary.Observers)}";
    }

    private JsonNode Properties(int node)
    {
        NodeSummary summary = robot.Map.Describe(node);
        return new JsonObject
        {
            ["node"] = node + 1,
            ["position_m"] = new[]
            {
                Math.Round(_grid.PositionM(node).X, 3),
                Math.Round(_grid.PositionM(node).Y, 3),
            }.ToJsonArray(),
            ["state"] = StateOf(node),
            ["confidence"] = summary.Confidence,
            ["pmf"] = _pmf[node],
            ["marker_ids"] = summary.MarkerIds.ToJsonArray(),
            ["observers"] = summary.Observers.ToJsonArray(),
        };
    }

    private JsonNode Feature(int node)
    {
        Geodesy at = Geodesy.Of(fleet.Placement, _grid.PositionM(node));
        return new JsonObject
        {
            ["type"] = "Feature",
            ["geometry"] = new JsonObject
            {
                ["type"] = "Point",
                ["coordinates"] = new[] { Math.Round(at.LongitudeDeg, 8), Math.Round(at.LatitudeDeg, 8) }.ToJsonArray(),
            },
            ["properties"] = Properties(node),
        };
    }

    // A pixel for each node, with the last row at the top, in the three greys that map_saver writes.
    private void WriteForMapServer(string stem)
    {
        var image = new GrayImage(_grid.Columns, _grid.Rows);
        foreach (int node in Nodes)
        {
            image.Row(_grid.Rows - 1 - _grid.RowOf(node))[_grid.ColumnOf(node)] = robot.StateOf(node) switch
            {
                NodeState.Occupied => 0,
                NodeState.Empty => 254,
                _ => 205,
            };
        }

        File.WriteAllBytes($"{stem}.pgm", ImageFile.ToPgm(image));
        File.WriteAllText(
            $"{stem}.yaml",
            $"""
            image: {Path.GetFileName(stem)}.pgm
            mode: trinary
            resolution: {_grid.SpacingM:0.0#####}
            origin: [{-_grid.SpacingM / 2:0.0#####}, {-_grid.SpacingM / 2:0.0#####}, 0.0]
            negate: 0
            occupied_thresh: 0.65
            free_thresh: 0.196

            """
        );
    }
}
