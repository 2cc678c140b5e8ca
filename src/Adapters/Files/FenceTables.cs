using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Adapters.Files;

/// <summary>The fleet file's [[fence]] tables: polygons that craft stay inside or outside.</summary>
internal static class FenceTables
{
    public const int MostPolygons = 200;
    public const int MostCorners = 4000;

    private const string Key = "fence";
    private const string Include = "include_m";
    private const string Exclude = "exclude_m";
    private const double FurthestM = 100_000;

    public static FencePolygon[] Read(SettingsTable root)
    {
        List<SettingsTable> tables = root.Tables(Key, MostPolygons);
        if (tables.Count == 0)
        {
            // Earlier releases do not know the key, and must still read a file that does without it.
            root.InForce.Remove(Key);
        }

        FencePolygon[] polygons = [.. tables.Select(ReadOne).OfType<FencePolygon>()];
        if (polygons.Sum(polygon => polygon.CornersM.Length) is > MostCorners and var corners)
        {
            root.Refuse(Key, $"the polygons have {corners} corners and the limit is {MostCorners}. Simplify them.");
            return [];
        }

        return polygons;
    }

    /// <summary>The numbers of the nodes that the polygons leave no room to fly over.</summary>
    public static IEnumerable<int> NumbersClosedBy(FencePolygon[] polygons, Grid grid) =>
        from zone in polygons.Select(polygon => FenceZone.Of(polygon, grid))
        from node in grid.OpenNodes
        let nodeM = grid.PositionM(node)
        where !zone.Allows(nodeM) || !zone.IsClear(new(nodeM, nodeM))
        select node + 1;

    private static FencePolygon? ReadOne(SettingsTable table)
    {
        Vector2[]? includeM = table.OptionalPoints(Include, FurthestM, MostCorners);
        Vector2[]? excludeM = table.OptionalPoints(Exclude, FurthestM, MostCorners);
        string key = table.Has(Exclude) ? Exclude : Include;
        if (table.Has(Include) && table.Has(Exclude))
        {
            table.Refuse(Exclude, $"this table has {Include} too. Give each polygon a [[fence]] of its own.");
        }

        table.Require(key, $"{Include} = [[0, 0], [9, 0], [0, 9]], or the same with {Exclude}");
        if ((includeM ?? excludeM) is not { } cornersM || !table.IsSound)
        {
            return null;
        }

        if (Flaw(cornersM) is { } flaw)
        {
            table.Refuse(key, $"{flaw}. List three or more corners, in order round the edge.");
            return null;
        }

        // As decimals, so that the file in force shows them as they were typed.
        table.InForce[key] = new JsonArray([
            .. cornersM.Select(atM => new JsonArray((double)(decimal)atM.X, (double)(decimal)atM.Y)),
        ]);
        return new(cornersM, Includes: key == Include);
    }

    private static string? Flaw(Vector2[] cornersM)
    {
        Segment[] edges = cornersM.Length < 3 ? [] : Polygon.Through(cornersM).Edges;
        if (edges.Any(edge => Array.Exists(edges, edge.Crosses)))
        {
            return "this polygon crosses itself";
        }

        return edges.Sum(edge => edge.Side(cornersM[0])) > 0 ? null : "this polygon has no area";
    }
}
