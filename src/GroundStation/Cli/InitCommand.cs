using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Ground.Outlines;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Ground.Cli;

internal static class InitCommand
{
    public static Command Create()
    {
        Option<string> preset = CommandLine.Parsed(
            "--preset",
            "lab, for motion capture; flow, for optical flow and markers on the floor; or outdoor, for GPS.",
            text => Choices.Pick(text, Preset.All, each => each.Name).Name,
            Preset.All[0].Name
        );
        Option<int> robots = CommandLine.Whole("--robots", "How many craft.", 2, 1, Limits.MaxRobots);
        Option<string> output = CommandLine.Parsed(
            "--out",
            "The file to write, which must not exist yet.",
            text => text.Length > 0 ? text : throw new FormatException("name a file."),
            "fleet.toml"
        );
        Option<string?> area = new("--area")
        {
            Description =
                "The field and its no-fly zones, as a QGroundControl plan, KML, GeoJSON, GPX, CSV, a shapefile, or a file of Mission Planner.",
            HelpName = "file",
        };
        Option<string[]> field = new("--field")
        {
            Description = "The shape of --area to survey, by its name or number. Repeat it for a field in parts.",
            HelpName = "name",
        };
        Option<double?> spacing = Metres(
            "--spacing",
            "Metres between nodes. [default: the preset's, or wider for a long field]",
            0.2,
            100
        );
        Option<double?> margin = Metres(
            "--margin",
            "How many metres outside the field craft may fly, to cover its edge. [default: up to a boundary, or else 0]",
            0,
            200
        );
        Option<double> span = CommandLine.Number(
            "--craft-span",
            "The largest craft's size in metres, from propeller tip to propeller tip across its middle. An x500 has 0.77.",
            Preset.UsualCraftSpanM,
            0.1,
            1.5
        );
        Option<Room?> room = CommandLine.Parsed<Room?>(
            "--room",
            "The clear space that you have, as width, length and height in metres, like 6x7.5x3. The grid is made to fit it.",
            Room.Parse,
            null
        );
        room.HelpName = "WxLxH";
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("init", "Write a fleet file that can fly.")
        {
            preset,
            robots,
            span,
            room,
            output,
            area,
            field,
            spacing,
            margin,
            json,
        };
        command.SetAction(given =>
        {
            Preset chosen = Preset.All.First(each => each.Name == given.GetValue(preset)) with
            {
                CraftSpanM = given.GetValue(span),
            };
            var request = new DraftRequest(chosen, given.GetValue(robots), given.GetValue(area))
            {
                FieldNames = given.GetValue(field) ?? [],
                SpacingM = given.GetValue(spacing),
                MarginM = given.GetValue(margin),
                Room = given.GetValue(room),
            };
            Draft draft = request.Make();
            Print(DraftFiles.Write(draft, given.GetValue(output)!, request.AreaPath), draft, given.GetValue(json));
        });
        return command;
    }

    private static Option<double?> Metres(string name, string description, double min, double max) =>
        CommandLine.Parsed<double?>(name, description, text => CommandLine.ParseNumber(text, min, max), null);

    private static void Print(DraftFiles files, Draft draft, bool json)
    {
        string path = files.FleetPath;
        int columns = draft.Site.Grid.Columns;
        int rows = draft.Site.Grid.Rows;
        var forecast = Forecast.Of(draft.Parse());
        Room? needed = draft.Site.Origin is null ? Room.NeededBy(draft) : null;
        if (json)
        {
            CommandLine.PrintJson(
                new JsonObject
                {
                    ["fleet_file"] = path,
                    ["robots"] = draft.PadsM.Length,
                    ["columns"] = columns,
                    ["rows"] = rows,
                    ["spacing_m"] = draft.Site.Grid.SpacingM,
                    ["altitude_m"] = draft.AltitudeM,
                    ["marker_size_m"] = draft.MarkerSizeM,
                    ["craft_span_m"] = draft.Preset.CraftSpanM,
                    ["room_m"] = needed is null
                        ? null
                        : new[] { needed.WidthM, needed.LengthM, needed.HeightM }.ToJsonArray(),
                    ["references"] = draft.References.Length,
                    ["notes"] = draft.Site.Notes.ToJsonArray(),
                    ["shapes"] = draft.Site.Shapes.Select(ToJson).ToJsonArray(),
                    ["field_m2"] = draft.Site.Cover?.FieldM2,
                    ["covered_share"] = draft.Site.Cover?.Share,
                    ["sorties"] = forecast?.Sorties,
                    ["survey_s"] = forecast is null ? null : Math.Ceiling(forecast.SurveyS),
                    ["out_of_reach"] = forecast?.OutOfReach,
                    ["drawing"] = files.DrawingPath,
                    ["fence_plan"] = files.FencePath,
                }
            );
            return;
        }

        Console.WriteLine(
            $"Wrote {path}: {draft.PadsM.Length} craft at {draft.AltitudeM} m over {columns} x {rows} nodes {draft.Site.Grid.SpacingM} m apart, with markers of {draft.MarkerSizeM} m."
        );
        Console.WriteLine(
            $"It is for craft that span up to {draft.Preset.CraftSpanM} m. For larger ones, give --craft-span."
        );
        if (needed is not null)
        {
            string hint =
                draft.Room is null && draft.Preset.CeilingM is not null ? " To fit another room, give --room." : "";
            Console.WriteLine(
                $"It needs a clear space of {needed}.{hint}{(files.DrawingPath is null ? "" : $" See {files.DrawingPath}")}"
            );
        }

        Console.WriteLine(forecast?.Text);
        if (draft.References.Length > 0)
        {
            Console.WriteLine(
                $"The craft navigate by {draft.References.Length} references. To print them, and a plan to lay them by: onboard-ground markers {path}"
            );
        }

        foreach (PlacedShape shape in draft.Site.Shapes)
        {
            Console.WriteLine(
                $"{shape.Listed}: {Choices.NameOf(shape.Role)}{(shape.Remark is null ? "" : $"; {shape.Remark}")}."
            );
        }

        Array.ForEach(draft.Site.Notes, Console.WriteLine);
        if (draft.Site.Origin is { } origin)
        {
            Console.WriteLine(
                $"Node 1 is at latitude {origin.LatitudeDeg:0.000000}, longitude {origin.LongitudeDeg:0.000000}. Check the drawing: {files.DrawingPath}"
            );
        }

        if (files.FencePath is not null)
        {
            Console.WriteLine($"For PX4's own fence, upload {files.FencePath} to each craft with QGroundControl.");
        }

        string sorties = forecast?.Sorties > 1 ? $" --sorties {2 * forecast.Sorties}" : "";
        Console.WriteLine($"Try it: onboard-sim fly {path} --virtual{sorties} --out flight --report");
    }

    private static JsonNode ToJson(PlacedShape shape) =>
        new JsonObject
        {
            ["name"] = shape.Shape.Name,
            ["role"] = Choices.NameOf(shape.Role),
            ["remark"] = shape.Remark,
        };
}
