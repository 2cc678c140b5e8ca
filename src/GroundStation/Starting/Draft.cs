using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Starting;

/// <summary>A fleet file in the making.</summary>
internal sealed record Draft(Preset Preset, Site Site, Vector2[] PadsM, double AltitudeM, double MarkerSizeM)
{
    private const int CommentColumn = 28;

    public int DurationS { get; init; } = 600;

    /// <summary>The room that it was made to fit, or null.</summary>
    public Room? Room { get; init; }

    public Reference[] References { get; init; } = [];

    /// <summary>How many of the dictionary's ids the references need.</summary>
    public int ReferenceCount { get; init; }

    public string Text => string.Join('\n', Lines().Select(Aligned)) + "\n";

    /// <summary>Each pad and reference takes an id, and some ids do not suit a pad.</summary>
    private string Dictionary =>
        (PadsM.Length + ReferenceCount) switch
        {
            <= 12 => "DICT_4X4_100",
            <= Limits.MaxRobots => "DICT_4X4_250",
            _ => "DICT_4X4_1000",
        };

    public Fleet Parse() => FleetFile.Parse(Text, "the new fleet file");

    private static string Aligned(string line) =>
        line.Split("  # ") is [var setting, var comment] ? $"{setting.PadRight(CommentColumn)} # {comment}" : line;

    private static string Metres(double value) => $"{Places.Rounded(value, 2):0.0#}";

    private string[] Lines() =>
        $"""
            # {Preset.Purpose}
            # Keep the same file on every craft and on the laptop. After a change, onboard-sim plan says whether it can fly.
            format = {FleetFile.Format}

            [grid]
            columns = {Site.Grid.Columns}
            rows = {Site.Grid.Rows}
            spacing_m = {Site.Grid.SpacingM}
            {Placement()}
            {$"{Preset.GridKeys}\n{KeepOut(Site.Grid)}".Trim()}

            [mission]
            name = "{Preset.Name}"
            walk = "informed"
            fusion = "evidence"
            range = "mesh"
            sensing = "footprint"
            duration_s = {DurationS}  # a limit: the craft land as soon as the map is complete

            [markers]
            dictionary = "{Dictionary}"
            size_m = {MarkerSizeM}  # the black square; onboard-ground markers prints them
            {$"on_pads = true  # each craft checks its place, heading and camera by a marker on its pad\n{Preset.MarkerKeys}".Trim()}

            {Preset.OtherTables}{Ceiling()}
            craft_radius_m = {Math.Round(
                Preset.CraftSpanM / 2,
                3
            )}  # half of the span from propeller tip to propeller tip: measure yours
            separation_m = {Preset.SeparationM}  # between two craft's centres, so more than that span

            # As it stands, all craft are on this computer. For real ones, run onboard-ground keygen and name their network:
            # [mesh]
            # interface = "wlan0"

            # Each id is a PX4 system id. The craft share one altitude, and divide the ground between them.
            # The defaults are autopilot = "serial:///dev/serial0:921600" and camera = "rpicam".
            {string.Join("\n\n", PadsM.Select(Robot))}{Field()}{Fence()}{ReferenceTables()}
            """.ReplaceLineEndings(
            "\n"
        ).Split('\n');

    private string Robot(Vector2 padM, int index) =>
        $"[[robot]]\nid = {index + 1}\naltitude_m = {AltitudeM}\npad_m = [{Metres(padM.X)}, {Metres(padM.Y)}]"
        + (index == 0 ? "  # x along a row and y ahead, from node 1" : "");

    private string Ceiling() =>
        Preset.CeilingM is { } ceilingM
            ? $"\nceiling_m = {ceilingM}  # above the pads{(Room is null ? ": measure yours" : "")}"
            : "";

    private string ReferenceTables() =>
        References.Length == 0
            ? ""
            : "\n\n# Markers to navigate by. onboard-ground markers prints them, and a floor plan to lay them by.\n"
                + string.Join(
                    "\n\n",
                    References.Select(each =>
                        $"[[reference]]\nid = {each.Id}\nposition_m = [{Metres(each.PositionM.X)}, {Metres(each.PositionM.Y)}]"
                    )
                );

    private string Field() =>
        Site.Cover is { } cover
            ? $"""


                # For a release before 0.3.0, leave out everything from here on: the grid stays the same.
                [field]
                area_m2 = {cover.FieldM2}  # as drawn, without its no-fly zones
                covered_share = {cover.Share}  # of that, in open cells: all that a verdict speaks for
                """
            : "";

    private string Fence() =>
        Site.Fence.Length == 0
            ? ""
            : "\n\n# Where craft may fly: inside the boundary, or else the field, and outside the no-fly zones."
                + string.Concat(
                    Site.Fence.Select(polygon =>
                        $"\n[[fence]]\n{(polygon.Includes ? "include_m" : "exclude_m")} = [\n{string.Concat(polygon.CornersM.Chunk(4).Select(line => $"  {string.Join(' ', line.Select(atM => $"[{Places.Rounded(atM.X, 3)}, {Places.Rounded(atM.Y, 3)}],"))}\n"))}]"
                    )
                );

    private string Placement() =>
        Site.Origin is { } origin
            ? $"""
                frame = "global"
                latitude_deg = {origin.LatitudeDeg:0.00000000}  # node 1
                longitude_deg = {origin.LongitudeDeg:0.00000000}
                heading_deg = {Places.Rounded(Site.HeadingDeg, 3)}  # the bearing of the grid's y axis
                """
        : Preset.UsesFlow ? "position_source = \"flow\"  # stand each craft on its pad with its nose along the y axis"
        : Preset.UsesMotionCapture
            ? """
                frame = "local"  # all craft share motion capture's origin
                origin_m = [0, 0]  # where node 1 is, north and east of that origin
                heading_deg = 0  # how far the grid's y axis points clockwise of motion capture's north
                """
        : """
            frame = "pad"  # each craft takes itself to be on its pad_m, so place it with care
            heading_deg = 0  # the bearing of the grid's y axis: measure it
            """;

    /// <summary>A rectangle for each run of closed nodes, joined with the same run in the rows that follow.</summary>
    private static string KeepOut(Grid grid)
    {
        List<(int First, int Last, int Bottom, int Top)> boxes = [];
        foreach (int node in Enumerable.Range(0, grid.NodeCount).Except(grid.OpenNodes))
        {
            (int column, int row) = (grid.ColumnOf(node), grid.RowOf(node));
            if (column > 0 && !grid.Open.Contains(node - 1))
            {
                continue;
            }

            int last =
                column
                + Enumerable
                    .Range(node + 1, grid.Columns - column - 1)
                    .TakeWhile(next => !grid.Open.Contains(next))
                    .Count();
            int below = boxes.FindIndex(box => (box.First, box.Last, box.Top) == (column, last, row - 1));
            if (below < 0)
            {
                boxes.Add((column, last, row, row));
            }
            else
            {
                boxes[below] = boxes[below] with { Top = row };
            }
        }

        string Corner(double column, double row) =>
            $"[{Metres(column * grid.SpacingM)}, {Metres(row * grid.SpacingM)}]";
        return boxes.Count == 0
            ? "keep_out = []  # node numbers, or rectangles like { from_m = [1, 1], to_m = [2, 3] }"
            : $"keep_out = [  # the no-fly zones, and what lies outside the field\n{string.Concat(boxes.Select(box => $"  {{ from_m = {Corner(box.First - 0.5, box.Bottom - 0.5)}, to_m = {Corner(box.Last + 0.5, box.Top + 0.5)} }},\n"))}]";
    }
}
